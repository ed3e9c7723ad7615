"""The one module that calls the chainladder package, which is slow to import.

The package reads zero as missing, missing as one, and guesses the valuation date. So it is given
our factors and a triangle dated at year ends, and its answer is kept only where a factor exists.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.triangles.pattern import Pattern
from decennale.triangles.triangle import Triangle

_LAST_YEAR = 2100  # leaves room for a few hundred periods within pandas' dates


@contextmanager
def _chainladder() -> Iterator[Any]:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # about the empty cells, which the callers report
        import chainladder

        yield chainladder


class Projector:
    """The package's methods on one triangle, with at least one step in its pattern."""

    def __init__(self, triangle: Triangle, pattern: Pattern) -> None:
        self._triangle, self._pattern = triangle, pattern
        # The package gets a square with one row for each age; origins past the last step have
        # nothing to come and stay out of it.
        self._open = triangle.reached < pattern.steps
        self._rows = pattern.steps - triangle.reached[self._open]
        size = pattern.steps + 1
        row, column = np.nonzero(np.add.outer(np.arange(size), np.arange(size)) < size)
        years = _LAST_YEAR - pattern.steps + row
        cells = pd.DataFrame(
            {
                "origin": pd.to_datetime({"year": years, "month": 1, "day": 1}),
                "date": pd.to_datetime({"year": years + column, "month": 12, "day": 31}),
                "amount": 1.0,
            }
        )
        with _chainladder() as cl:
            ones = cl.Triangle(cells, "origin", "date", "amount", cumulative=True)
            self._square = ones.set_backend("numpy")
            self._square.values[0, 0, self._rows] = triangle.values[self._open, :size]

    def chain_ladder(self) -> Floats:
        """The reserve of each origin."""
        with _chainladder() as cl:
            fit = cl.Chainladder().fit(self._with(self._pattern.factors))
            return self._reserves(fit, self._pattern.to_ultimate)

    def bornhuetter_ferguson(self, expected: Floats) -> Floats:
        """The reserve of each origin, given the ultimate that was expected of it."""
        shares = self._pattern.developed
        with _chainladder() as cl:
            weights = self._square.latest_diagonal
            weights.values = np.ones_like(weights.values)
            weights.values[0, 0, self._rows, 0] = expected[self._open]
            developed = self._with(shares[1:] / shares[:-1])
            fit = cl.BornhuetterFerguson().fit(developed, sample_weight=weights)
            reserves = self._reserves(fit, shares)
        return np.where(self._open & np.isnan(expected), np.nan, reserves)

    def exponential_tail(self) -> tuple[float, float]:
        """The tail factor from a line through log(factor - 1), and the slope of that line."""
        with _chainladder() as cl:
            fit = cl.TailCurve("exponential").fit(self._with(self._pattern.factors))
            return float(fit.tail_.iloc[0, 0]), float(fit.slope_.iloc[0, 0])

    def _reserves(self, fit: Any, by_age: Floats) -> Floats:
        ultimates = np.nan_to_num(fit.ultimate_.set_backend("numpy").values[0, 0, self._rows, 0])
        reserves = np.zeros(len(self._open))
        reserves[self._open] = ultimates - self._triangle.latest[self._open]
        return np.where(np.isnan(self._pattern.at_latest(by_age, self._triangle)), np.nan, reserves)

    def _with(self, factors: Floats) -> Any:
        known = np.where(np.isnan(factors), 1.0, factors)
        with _chainladder() as cl:
            by_age = dict(zip(self._square.development, known, strict=False))
            return cl.DevelopmentConstant(by_age).fit_transform(self._square)
