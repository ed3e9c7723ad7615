"""The first twelve months of a scenario, kept apart so that the book can be valued again then."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decennale.laws.arrays import Floats
from decennale.simulation.axes import Figure
from decennale.simulation.calendar import Paths

MONTHS = 12
_HARDLY_ANY = 1e-9
_MONEY = slice(Figure.PAID, None)  # the figures that are flows


class Group(IntEnum):
    """Claims, by when they are reported."""

    REPORTED = 0
    NEW = 1  # within the twelve months
    LATER = 2


class Observed(NamedTuple):
    """What the revaluation reads of some scenarios. Amounts are nominal and to ultimate.

    Each array has a first axis for the scenarios, before those named here.

    Attributes:
        reports: ``[cohort]``, the number of new claims.
        levels: The mean over the year of the log level of cost, then of recourse, each against
            its central path.
        surprises: ``[group, cohort, flow]``, for reported and for new claims: what they cost,
            less their mean given their number, the levels and the index.
        given_counts: ``[cohort, flow]``, the mean cost of all claims given the scenario's numbers
            of reports and its levels, at the central index.
        index_effect: ``[cohort, flow]``, what the year's index and its new forecast add.
    """

    reports: Floats
    levels: Floats
    surprises: Floats
    given_counts: Floats
    index_effect: Floats


def stacked(parts: Sequence[Observed]) -> Observed:
    """Blocks of scenarios, end to end."""
    return Observed(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


@dataclass(frozen=True)
class FirstYear:
    """The best estimate by group of claims.

    Attributes:
        reports: ``[cohort, report month]``, the expected reports.
        flows: ``[group, cohort, flow, month]``.
        rate_weight: The share of the year's surprise in inflation that goes into the rate
            forecast for later years.
    """

    reports: Floats
    flows: Floats
    rate_weight: float

    @cached_property
    def _all_flows(self) -> Floats:
        return np.asarray(self.flows.sum(axis=0))

    @cached_property
    def _expected(self) -> Floats:
        return self._by_group(np.ones((1, self.reports.shape[1])))

    def _by_group(self, factors: Floats) -> Floats:
        """``[scenario, group, cohort]``: expected reports, each times the factor of its month."""
        new, later = (
            np.einsum("cr,sr->sc", self.reports[:, months], factors[:, months])
            for months in np.split(np.arange(self.reports.shape[1]), [MONTHS])
        )
        return np.stack([np.zeros_like(new), new, later], axis=1)

    def _means(self, counts: Floats, paths: Paths) -> Floats:
        """``[scenario, group, cohort, flow]``, given the ``counts`` of reports and the paths."""
        by_flow = paths.by_flow
        # The level of cost acts on a reported claim as it pays, and on another as it is reported.
        factors = np.stack([by_flow * paths.cost[:, None], by_flow, by_flow], axis=1)  # by Group
        amounts = np.einsum("gcfm,sgfm->sgcf", self.flows, factors)
        expected, sized = self._expected, self._by_group(paths.cost)
        # Where hardly any report is expected, a ratio would be one of rounding errors.
        some = expected > _HARDLY_ANY
        moved = np.divide(counts * sized, expected**2, out=np.ones_like(sized), where=some)
        return np.asarray(amounts * moved[..., None])

    def mean_of_new(self, frequency: Floats, cost: Floats, paths: Paths) -> Floats:
        """``[scenario, cohort, figure]`` of the new claims, for scenarios that draw none.

        Args:
            frequency: ``[scenario, cohort]``, the factor on the number of reports.
            cost: ``[scenario, flow]``, the factor on the mean claim.
            paths: The calendar and the index.
        """
        counts = frequency[:, None] * self._by_group(paths.reports)
        amounts = self._means(counts, paths)[:, Group.NEW] * cost[:, None]
        return np.dstack([counts[:, Group.NEW], amounts])

    def revised_index(self, index: Floats) -> Floats:
        """Each path as a valuation sees it a year on: known, then going on at the new mean rate."""
        known = index[:, :MONTHS]
        years_on = np.arange(1, index.shape[1] - known.shape[1] + 1) / 12
        return np.hstack([known, known[:, -1:] ** (1 + self.rate_weight * years_on)])

    def observe(self, drawn: Floats, paths: Paths) -> Observed:
        """Reduce scenarios to what their revaluation needs.

        Args:
            drawn: ``[scenario, group, cohort, figure]``, the numbers of reports and the amounts.
            paths: The calendar and the index.
        """
        counts, central = drawn[..., Figure.CLAIMS], np.ones_like(paths.prices)
        return Observed(
            reports=counts[:, Group.NEW],
            levels=np.log([paths.cost[:, :MONTHS], paths.recourse[:, :MONTHS]]).mean(axis=2).T,
            surprises=(drawn[..., _MONEY] - self._means(counts, paths))[:, : Group.LATER],
            given_counts=self._means(counts, paths._replace(prices=central)).sum(axis=1),
            index_effect=np.einsum(
                "cfm,sm->scf", self._all_flows, self.revised_index(paths.prices) - 1
            ),
        )
