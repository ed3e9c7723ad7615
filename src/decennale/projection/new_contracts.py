"""Contracts with no history yet, each valued over its whole cover from its own DOC."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import Arrivals, ScaledArrivals
from decennale.learning.frequency.histories import Histories
from decennale.learning.settled import contract_caps
from decennale.months import DAYS_A_YEAR
from decennale.projection.levels import along_levels, contract_adjustments, highest_recourse_level
from decennale.projection.reported import with_claims
from decennale.projection.valuation import Valuation
from decennale.simulation.expected import Expectation, expect, within
from decennale.simulation.portfolio import Contracts

OPENING_AGE = 1 / DAYS_A_YEAR  # at the end of the day of the DOC, as a valuation counts ages


def as_new(histories: Histories) -> Histories:
    """The same contracts on the day of their DOC, with no report."""
    size = len(histories.end)
    no_report = np.zeros(size + 1, dtype=np.int64)
    return replace(histories, age=np.full(size, OPENING_AGE), first=no_report, times=np.zeros(0))


@dataclass(frozen=True)
class _Staggered(Arrivals):
    """Other arrivals, each contract's put off by its ``delay`` in months."""

    arrivals: Arrivals
    delay: Ints

    def expected(self, rows: slice, months: int) -> Floats:
        own_month = np.arange(months) - self.delay[rows, None]
        counts = np.take_along_axis(self.arrivals.expected(rows, months), own_month.clip(0), axis=1)
        return np.where(own_month >= 0, counts, 0.0)

    def draw(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        contract, time = self.arrivals.draw(rng)
        return contract, time + self.delay[contract] / 12


def expect_new(
    valuation: Valuation, contracts: pd.DataFrame, factors: pd.DataFrame, opening: Ints
) -> Expectation:
    """The best estimate of new contracts, by the same steps as the valuation's own.

    Args:
        valuation: It gives the model, the prices and the levels.
        contracts: As in a snapshot, with ``age`` at :data:`OPENING_AGE`.
        factors: Their rating factors.
        opening: The months from the valuation to each one's DOC; negative if it is past.

    Returns:
        Their expectation, of which ``parts["extrapolated"]`` falls at ages that the model has not
        seen. Its months count from the earliest DOC.
    """
    model, run, frequency = valuation.model, valuation.portfolio, valuation.model.frequency
    works, end = valuation.histories.cover.windows(contracts, factors)
    doc_year = contracts["doc_year"].to_numpy(np.int64)
    histories = as_new(
        replace(valuation.histories, factors=factors, doc_year=doc_year, works=works, end=end)
    )
    first = int(opening.min())
    delay = opening - first
    months = max(1, math.ceil((12 * (end - OPENING_AGE) + delay).max()))
    length = max(months + run.table.timing.shape[2], run.outlook.timing.shape[2])

    arrivals: Arrivals = _Staggered(frequency.steady_arrivals(histories), delay)
    if frequency.level:
        times = histories.now + (first + np.arange(months) + 0.5) / 12
        arrivals = ScaledArrivals(arrivals, frequency.level.at(times))
    classes = model.cost.tree.apply(factors)
    book = replace(valuation.book, contracts=contracts, factors=factors)
    adjustments = contract_adjustments(model, book, classes, months, length)
    portfolio = replace(
        with_claims(run, np.zeros(0, dtype=np.int64)),
        cohorts=1,
        contracts=Contracts(np.zeros_like(classes), classes, *contract_caps(contracts)),
        arrivals=arrivals,
        report_months=months,
        prices=np.ones(length),
        adjustments=adjustments._replace(age=-delay),
    )
    portfolio = along_levels(
        portfolio,
        model,
        valuation.levels,
        valuation.prices,
        book.as_of,
        first=first,
        highest_recourse=highest_recourse_level(model, run),
    )
    seen = 12 * (frequency.seen_age + works - OPENING_AGE) + delay
    return expect(portfolio, {"extrapolated": lambda rows: 1 - within(seen[rows, None], months)})
