"""The modified Champernowne law (Doucet 2014, 2.5)."""

import math
from dataclasses import dataclass
from typing import Self, cast

import numpy as np
from scipy import special

from decennale.laws.arrays import Floats
from decennale.laws.families.family import LOG_POWER, LOG_SCALE, Family, Free
from decennale.laws.law import elementwise, log_density, require_positive


@dataclass(frozen=True)
class Champernowne(Family):
    """The odds of not exceeding x grow as (x + shift)^shape - shift^shape."""

    shape: float
    median: float
    shift: float

    name = "champernowne"
    bounds = (LOG_POWER, LOG_SCALE, (0.0, 100.0))

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, median=self.median)
        if not self.shift >= 0:
            raise ValueError(f"shift must not be negative, not {self.shift}")

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        return cls(math.exp(free[0]), unit * math.exp(free[1]), unit * free[2] ** 2)

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        shape = math.log(1.8 / spread)
        return [(shape, 0.0, 0.0), (shape + 0.3, 0.0, 0.7)]

    @property
    def tail_index(self) -> float:
        return self.shape

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return cast(Floats, special.expit(self._log_odds(x)))

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return cast(Floats, special.expit(-self._log_odds(x)))

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        slope = math.log(self.shape) + special.xlogy(self.shape - 1, x + self.shift)
        fall = 2 * np.logaddexp(0.0, self._log_odds(x))
        return cast(Floats, slope - self._log_growth(self.median) - fall)

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self._amount(special.logit(p))

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self._amount(-special.logit(q))

    def _log_growth(self, x: Floats | float) -> Floats:
        whole = self.shape * np.log(x + self.shift)
        if self.shift > 0:
            whole = whole + np.log(-np.expm1(-self.shape * np.log1p(x / self.shift)))
        return whole

    def _log_odds(self, x: Floats) -> Floats:
        return self._log_growth(x) - self._log_growth(self.median)

    def _amount(self, log_odds: Floats) -> Floats:
        growth = log_odds + self._log_growth(self.median)
        if self.shift == 0:
            return np.exp(growth / self.shape)
        relative = np.logaddexp(0.0, growth - self.shape * math.log(self.shift))
        return self.shift * np.expm1(relative / self.shape)
