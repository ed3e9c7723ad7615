"""The generalized beta law of the second kind and its special cases: tails that fall as a power."""

import math
from dataclasses import dataclass
from typing import Self, cast

import numpy as np
from scipy import special

from decennale.laws.arrays import Floats
from decennale.laws.families.family import LOG_POWER, LOG_SCALE, LOG_SHAPE, Family, Free
from decennale.laws.law import elementwise, log_density, require_positive


class _Burr(Family):
    """Survival function (1 + (x / scale)^power)^-shape."""

    power: float
    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive(power=self.power, shape=self.shape, scale=self.scale)

    @property
    def tail_index(self) -> float:
        return self.power * self.shape

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self.shape * self._log_base(x))

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return np.exp(-self.shape * self._log_base(x))

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        rise = special.xlogy(self.power - 1, x / self.scale)
        constant = math.log(self.tail_index / self.scale)
        return cast(Floats, constant + rise - (self.shape + 1) * self._log_base(x))

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self._amount(-np.log1p(-p) / self.shape)

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self._amount(-np.log(q) / self.shape)

    def _moment(self, k: float) -> float:
        return GB2(self.power, 1.0, self.shape, self.scale).moment(k)

    def _log_base(self, x: Floats) -> Floats:
        return np.logaddexp(0.0, self.power * np.log(x / self.scale))

    def _amount(self, log_base: Floats) -> Floats:
        return self.scale * np.exp((log_base + np.log(-np.expm1(-log_base))) / self.power)


@dataclass(frozen=True)
class Burr(_Burr):
    """Burr XII. Geron's Burr(m, s, f) is ``Burr(power=s, shape=f, scale=m)``."""

    power: float
    shape: float
    scale: float

    name = "burr"
    bounds = (LOG_POWER, LOG_SHAPE, LOG_SCALE)

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        return cls(math.exp(free[0]), math.exp(free[1]), unit * math.exp(free[2]))

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        power = math.log(1.8 / spread)
        return [(power, 0.0, 0.0), (power + 1, -1.5, -spread)]


@dataclass(frozen=True)
class Pareto(_Burr):
    """Pareto II (Lomax). Above a deductible it tends to Pareto I as its scale tends to zero."""

    shape: float
    scale: float

    power = 1.0
    name = "pareto"
    bounds = (LOG_SHAPE, LOG_SCALE)

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        return cls(math.exp(free[0]), unit * math.exp(free[1]))

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        return [(0.5, 0.5)]


class _GeneralizedBeta(Family):
    """(X / scale)^power is the ratio of two gamma variables of shapes ``p`` and ``q``."""

    power: float
    p: float
    q: float
    scale: float

    def __post_init__(self) -> None:
        require_positive(power=self.power, p=self.p, q=self.q, scale=self.scale)

    @property
    def tail_index(self) -> float:
        return self.power * self.q

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return _beta_cdf(self.p, self.q, self._log_odds(x))

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return _beta_cdf(self.q, self.p, -self._log_odds(x))

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        constant = math.log(self.power / self.scale) - special.betaln(self.p, self.q)
        rise = special.xlogy(self.power * self.p - 1, x / self.scale)
        fall = (self.p + self.q) * np.logaddexp(0.0, self._log_odds(x))
        return cast(Floats, constant + rise - fall)

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self.scale * np.exp(_beta_log_odds(self.p, self.q, p) / self.power)

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self.scale * np.exp(-_beta_log_odds(self.q, self.p, q) / self.power)

    def _moment(self, k: float) -> float:
        step = k / self.power
        ratio = special.betaln(self.p + step, self.q - step) - special.betaln(self.p, self.q)
        return float(np.exp(k * math.log(self.scale) + ratio))

    def _log_odds(self, x: Floats) -> Floats:
        return self.power * np.log(x / self.scale)


@dataclass(frozen=True)
class GB2(_GeneralizedBeta):
    power: float
    p: float
    q: float
    scale: float

    name = "gb2"
    bounds = ((-3.0, 4.0), (-4.0, 5.0), (-4.0, 5.0), LOG_SCALE)

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        power, p, q = map(math.exp, free[:3])
        # Centring the scale takes away the long ridge that leads to the lognormal limit.
        return cls(power, p, q, unit * math.exp(free[3] + math.log((1 + q) / (1 + p)) / power))

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        power = math.log(1.8 / spread)
        return [(power, 0.0, 0.0, 0.0), (power + 1, 0.0, -1.5, -spread)]


@dataclass(frozen=True)
class BetaPrime(_GeneralizedBeta):
    """Beta prime with a scale, without which a fit would depend on the currency."""

    p: float
    q: float
    scale: float

    power = 1.0
    name = "beta_prime"
    bounds = (LOG_SHAPE, LOG_SHAPE, LOG_SCALE)

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        return cls(
            math.exp(free[0]), math.exp(free[1]), unit * math.exp(free[2] + free[1] - free[0])
        )

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        shape = math.log(2 / spread**2 + 0.3)
        return [(shape, shape, 0.0)]


# Beyond these log odds a beta variable underflows, and its law is a plain power.
_FAR = 600.0


def _beta_cdf(p: float, q: float, log_odds: Floats) -> Floats:
    """The beta distribution function, from whichever end of (0, 1) the point is nearer."""
    z = np.asarray(log_odds)
    near = special.expit(-np.minimum(np.abs(z), _FAR))
    low, beyond = z <= 0, np.maximum(np.abs(z) - _FAR, 0.0)
    result = np.empty(z.shape)
    result[low] = special.betainc(p, q, near[low]) * np.exp(-p * beyond[low])
    rest = special.betainc(q, p, near[~low]) * np.exp(-q * beyond[~low])
    result[~low] = 1 - rest
    delicate = ~low & (result < 1e-3) & (beyond == 0)
    result[delicate] = special.betaincc(q, p, near[delicate])
    return result


def _beta_log_odds(p: float, q: float, level: Floats) -> Floats:
    """The inverse of :func:`_beta_cdf`."""
    level = np.asarray(level)
    low = level <= special.betainc(p, q, 0.5)
    z = np.empty(level.shape)
    z[low] = special.logit(special.betaincinv(p, q, level[low]))
    z[~low] = -special.logit(special.betainccinv(q, p, level[~low]))
    left = (np.log(level * p) + special.betaln(p, q)) / p
    right = -(np.log1p(-level) + math.log(q) + special.betaln(p, q)) / q
    return np.where(left < -50, left, np.where(right > 50, right, z))
