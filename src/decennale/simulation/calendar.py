"""The calendar in the simulation: central factors, and random futures around them.

For a claim of contract c that is reported in month m, at the site's age a = age[c] + m:

    number of reports  x  reports[m]
    payment            x  size[m] x size_by_age[a]
    its recourse       x  contract_recourse[c] x recourse_by_age[a] x recourse[month of receipt]

The money that a reported claim moves in month m is multiplied by reported[m], and its recourse
also by recourse[m].
"""

from typing import NamedTuple

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.level import Level


class Adjustments(NamedTuple):
    """Central factors on the fitted models. Months count from the valuation, ages from the DOC.

    Attributes:
        reports: ``[report month]``, on the number of reports.
        size: ``[report month]``, on the amounts of an unknown claim.
        reported: ``[month]``, on all money of reported claims.
        recourse: ``[month]``, on all recourse received then, of reported claims too.
        age: ``[contract]``, in whole months at the valuation.
        contract_recourse: ``[contract]``, on the recourse of its unknown claims.
        size_by_age: ``[age]``, on the amounts of an unknown claim.
        recourse_by_age: ``[age]``, on its recourse.
    """

    reports: Floats
    size: Floats
    reported: Floats
    recourse: Floats
    age: Ints
    contract_recourse: Floats
    size_by_age: Floats
    recourse_by_age: Floats

    @classmethod
    def none(cls, contracts: int, report_months: int, months: int) -> "Adjustments":
        """Those of a book on which nothing moves."""
        flat, ages = np.ones(report_months), np.zeros(contracts, dtype=np.int64)
        return cls(
            flat, flat, np.ones(months), np.ones(months), ages, np.ones(contracts), flat, flat
        )


class Paths(NamedTuple):
    """Some futures, as ``[scenario, month]`` factors on the central one.

    Attributes:
        reports: On the number of reports of the month.
        cost: On the size of the claims reported in it, and on the money that claims already
            reported move in it.
        recourse: On the recourse received in it.
        prices: On all money that moves in it.
    """

    reports: Floats
    cost: Floats
    recourse: Floats
    prices: Floats

    @classmethod
    def central(cls, count: int, report_months: int, months: int) -> "Paths":
        """The central future itself, ``count`` times."""
        return cls(np.ones((count, report_months)), *np.ones((3, count, months)))

    @property
    def by_flow(self) -> Floats:
        """``[scenario, flow, month]``: the prices, times the level of recourse for that flow."""
        return np.stack(np.broadcast_arrays(self.prices, self.prices * self.recourse), axis=1)


class Levels(NamedTuple):
    """The three levels, each with the future that the run assumes."""

    frequency: Level
    cost: Level
    recourse: Level

    def stopped(self) -> "Levels":
        """With every trend stopped at the valuation."""
        return Levels(*(level.stopped() for level in self))

    def draw(self, rng: np.random.Generator, count: int, report_months: int, months: int) -> Paths:
        """``count`` futures of each level, of mean 1, independent of the others and of prices."""
        return Paths(
            self.frequency.draw(rng, count, report_months),
            self.cost.draw(rng, count, months),
            self.recourse.draw(rng, count, months),
            np.ones((count, months)),
        )
