"""The Coxian law of order two (Barde, 3.4.4)."""

import math
from dataclasses import dataclass
from typing import Self, cast

import numpy as np
from scipy import special

from decennale.laws.arrays import Floats
from decennale.laws.families.family import LOG_SCALE, Family, Free
from decennale.laws.law import elementwise, log_density, require_positive


@dataclass(frozen=True)
class Coxian2(Family):
    """An exponential amount, followed by a second one with probability 1 - ``stop``."""

    stop: float
    first_scale: float
    second_scale: float

    name = "coxian2"
    bounds = ((-15.0, 15.0), LOG_SCALE, LOG_SCALE)

    def __post_init__(self) -> None:
        require_positive(first_scale=self.first_scale, second_scale=self.second_scale)
        if not 0 <= self.stop <= 1:
            raise ValueError(f"stop must be between 0 and 1, not {self.stop}")

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        stop = float(special.expit(free[0]))
        return cls(stop, unit * math.exp(free[1]), unit * math.exp(free[2]))

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        return [(0.0, -spread / 2, spread), (3.0, 0.0, 2.5 * spread), (-3.0, -1.5, 0.0)]

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return np.maximum(-np.expm1(-x / self.first_scale) - self._in_second(x), 0.0)

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return np.minimum(np.exp(-x / self.first_scale) + self._in_second(x), 1.0)

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        first = np.log(self.stop / self.first_scale) - x / self.first_scale
        second = self._log_in_second(x) - math.log(self.second_scale)
        return cast(Floats, np.logaddexp(first, second))

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self._amount(special.logit(p))

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self._amount(-special.logit(q))

    def _log_in_second(self, x: Floats) -> Floats:
        """Log probability that the second stage is under way at x; sound for equal scales."""
        gap = abs(1 / self.first_scale - 1 / self.second_scale)
        entered = (1 - self.stop) * x / self.first_scale * special.exprel(-gap * x)
        return cast(Floats, np.log(entered) - x / max(self.first_scale, self.second_scale))

    def _in_second(self, x: Floats) -> Floats:
        return np.asarray(np.where(x < np.inf, np.exp(self._log_in_second(x)), 0.0))

    def _amount(self, log_odds: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root  # slow to import

        def miss(log_x: Floats, target: Floats) -> Floats:
            x = np.exp(log_x)
            odds: Floats = np.clip(np.log(self.cdf(x)) - np.log(self.sf(x)), -800, 800)
            return odds - target

        target = np.clip(log_odds, -700, 700)
        hazard = np.logaddexp(0.0, target)
        # The amount is at least its first stage, and its tail is lighter than a slow Erlang's.
        low = np.log(self.first_scale * hazard) - 1
        high = np.log(max(self.first_scale, self.second_scale) * (2 * hazard + 5))
        amounts = np.exp(find_root(miss, (low, high), args=(target,)).x)
        return np.asarray(np.where(np.isinf(log_odds), np.exp(log_odds), amounts))
