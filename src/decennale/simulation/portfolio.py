"""A book at its valuation, as the arrays that means and scenarios are computed from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import Arrivals
from decennale.learning.cost.table import CostTable
from decennale.learning.reported.outlook import Outlook
from decennale.simulation.calendar import Adjustments


class Contracts(NamedTuple):
    """``limit`` is nominal and ``cap`` in constant euros; either may be infinite."""

    cohort: Ints
    severity_class: Ints
    limit: Floats
    cap: Floats


class OpenClaims(NamedTuple):
    """The reported claims that have a future, closed ones included, with their amounts to date.

    The imposed amounts are nominal and to come, NaN where none is. ``cap`` is the contract's, or
    infinite where the handler expects more.
    """

    contract: Ints
    paid: Floats
    recovered: Floats
    paid_constant: Floats
    recovered_constant: Floats
    imposed_paid: Floats
    imposed_recovered: Floats
    cap: Floats


@dataclass(frozen=True)
class Portfolio:
    """Time is in twelfths of a year from the valuation.

    Reports fall within ``report_months``. ``prices`` is the central price of claims in each
    month in which money can move.
    """

    cohorts: int
    contracts: Contracts
    arrivals: Arrivals
    report_months: int
    table: CostTable
    open_claims: OpenClaims
    outlook: Outlook
    prices: Floats
    adjustments: Adjustments

    @property
    def flow_prices(self) -> Floats:
        """``[flow, month]``: the prices, times the level of recourse for that flow."""
        return np.array([self.prices, self.prices * self.adjustments.recourse])

    @property
    def reported_prices(self) -> Floats:
        """``[flow, month]``: the same for reported claims, with their factor of cost."""
        return np.asarray(self.flow_prices * self.adjustments.reported)


@compiled
def mean_prices(timing: Floats, prices: Floats, months: int) -> Floats:
    """``[i, j, month]``: the mean price of flows that ``timing[i, j]`` spreads from that month."""
    means = np.zeros((timing.shape[0], timing.shape[1], months))
    for i, j in np.ndindex(timing.shape[:2]):
        row = means[i, j]
        for lag in range(timing.shape[2]):
            share, later = timing[i, j, lag], prices[lag:]
            if share > 0:
                for month in range(months):
                    row[month] += share * later[month]
    return means
