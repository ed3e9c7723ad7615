"""A law restricted to a range of amounts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decennale.laws.arrays import Floats
from decennale.laws.law import Law, elementwise, log_density


def range_mass(law: Law, lower: float, upper: float) -> float:
    """P(lower < X <= upper), taken from the end of the law where no digit is lost."""
    below = float(law.cdf(lower)) if lower > 0 else 0.0
    if below > 0.5:
        return float(law.sf(lower) - law.sf(upper))
    return (float(law.cdf(upper)) if upper < math.inf else 1.0) - below


def truncate(law: Law, lower: float, upper: float) -> Law:
    """``law`` given that the amount is in the range; the law itself if that is no restriction."""
    return law if lower == 0 and upper == math.inf else Truncated(law, lower, upper)


@dataclass(frozen=True)
class Truncated(Law):
    """``law`` given that the amount lies between ``lower`` and ``upper``."""

    law: Law
    lower: float = 0.0
    upper: float = math.inf

    name = "truncated"

    def __post_init__(self) -> None:
        if not 0 <= self.lower < self.upper:
            raise ValueError(f"need 0 <= lower < upper, not {self.lower} and {self.upper}")
        if not self.mass > 0:
            raise ValueError(f"{self.law} has no mass between {self.lower} and {self.upper}")

    @cached_property
    def mass(self) -> float:
        """The probability that the whole law gives to the range."""
        return range_mass(self.law, self.lower, self.upper)

    @property
    def tail_index(self) -> float:
        return self.law.tail_index if self.upper == math.inf else math.inf

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        before, after = self._cdf_ends[0], self._sf_ends[0]
        inside = after - self.law.sf(x) if before > 0.5 else self.law.cdf(x) - before
        return np.where(x >= self.upper, 1.0, np.clip(inside / self.mass, 0, 1) * (x > self.lower))

    @elementwise
    def sf(self, x: Floats) -> Floats:
        before, after = self._cdf_ends[1], self._sf_ends[1]
        inside = self.law.sf(x) - after if before > 0.5 else before - self.law.cdf(x)
        return np.where(x <= self.lower, 1.0, np.clip(inside / self.mass, 0, 1) * (x < self.upper))

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        outside = (x < self.lower) | (x > self.upper)
        return np.where(outside, -np.inf, self.law.logpdf(x) - math.log(self.mass))

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self._quantile(p, 1 - p)

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self._quantile(1 - q, q)

    @cached_property
    def _cdf_ends(self) -> Floats:
        return self.law.cdf([self.lower, self.upper])

    @cached_property
    def _sf_ends(self) -> Floats:
        return self.law.sf([self.lower, self.upper])

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        below = np.asarray(self._cdf_ends[0] + p * self.mass)
        above = np.asarray(self._sf_ends[1] + q * self.mass)
        low = below <= 0.5
        amounts = np.empty(below.shape)
        amounts[low] = self.law.ppf(below[low])
        amounts[~low] = self.law.isf(above[~low])
        return np.clip(amounts, self.lower, self.upper)
