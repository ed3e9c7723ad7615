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
        return self._by_group(np.ones(self.reports.shape[1]))

    def _by_group(self, factors: Floats) -> Floats:
        """``[group, cohort]``: the expected reports, each times the factor of its month."""
        weighted = self.reports * factors[: self.reports.shape[1]]
        new, later = weighted[:, :MONTHS].sum(axis=1), weighted[:, MONTHS:].sum(axis=1)
        return np.array([np.zeros_like(new), new, later])

    def _means(self, counts: Floats, paths: Paths) -> Floats:
        """``[group, cohort, flow]``, given ``counts[group, cohort]`` and the paths."""
        by_flow = np.array([paths.prices, paths.prices * paths.recourse])
        # The level of cost acts on a reported claim as it pays, and on another as it is reported.
        factors = np.array([by_flow * paths.cost, by_flow, by_flow])  # by Group
        amounts = np.einsum("gcfm,gfm->gcf", self.flows, factors)
        expected, sized = self._expected, self._by_group(paths.cost)
        # Where hardly any report is expected, a ratio would be one of rounding errors.
        some = expected > _HARDLY_ANY
        amounts[some] *= (counts[some] * sized[some] / expected[some] ** 2)[:, None]
        return np.asarray(amounts)

    def mean_of_new(self, frequency: Floats, cost: Floats, paths: Paths) -> Floats:
        """``[cohort, figure]`` of the new claims, for a scenario that draws none.

        Args:
            frequency: ``[cohort]``, its factor on the number of reports.
            cost: ``[flow]``, its factor on the mean claim.
            paths: Its calendar and index.
        """
        counts = frequency * self._by_group(paths.reports)
        return np.column_stack([counts[Group.NEW], self._means(counts, paths)[Group.NEW] * cost])

    def revised_index(self, index: Floats) -> Floats:
        """The path as a valuation sees it a year on: known, then going on at the new mean rate."""
        known = index[:MONTHS]
        years_on = np.arange(1, len(index) - len(known) + 1) / 12
        return np.concatenate([known, known[-1] ** (1 + self.rate_weight * years_on)])

    def observe(self, drawn: Floats, paths: Paths) -> Observed:
        """Reduce a scenario to what its revaluation needs.

        Args:
            drawn: ``[group, cohort, figure]``, its numbers of reports and its amounts.
            paths: Its calendar and index.
        """
        counts, central = drawn[..., Figure.CLAIMS], np.ones_like(paths.prices)
        found = Observed(
            reports=counts[Group.NEW],
            levels=np.log([paths.cost[:MONTHS], paths.recourse[:MONTHS]]).mean(axis=1),
            surprises=(drawn[..., _MONEY] - self._means(counts, paths))[: Group.LATER],
            given_counts=self._means(counts, paths._replace(prices=central)).sum(axis=0),
            index_effect=np.einsum(
                "cfm,m->cf", self._all_flows, self.revised_index(paths.prices) - 1
            ),
        )
        return Observed(*(array[None] for array in found))
