"""Families that have every moment."""

import math
from dataclasses import dataclass
from typing import Self, cast

import numpy as np
from scipy import special

from decennale.laws.arrays import Floats
from decennale.laws.families.family import LOG_POWER, LOG_SCALE, LOG_SHAPE, Family, Free
from decennale.laws.law import elementwise, log_density, require_positive


@dataclass(frozen=True)
class Exponential(Family):
    scale: float

    name = "exponential"
    bounds = (LOG_SCALE,)

    def __post_init__(self) -> None:
        require_positive(scale=self.scale)

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        return cls(unit * math.exp(free[0]))

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        return [(spread,)]

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return -np.expm1(-x / self.scale)

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return np.exp(-x / self.scale)

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        return -x / self.scale - math.log(self.scale)

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return -self.scale * np.log1p(-p)

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return -self.scale * np.log(q)

    def _moment(self, k: float) -> float:
        return math.pow(self.scale, k) * math.gamma(k + 1)

    def _limited_mean(self, caps: Floats) -> Floats:
        return self.scale * self.cdf(caps)


@dataclass(frozen=True)
class Lognormal(Family):
    """The logarithm of the amount has mean ``mu`` and standard deviation ``sigma``."""

    mu: float
    sigma: float

    name = "lognormal"
    bounds = ((-100.0, 100.0), (-7.0, 3.0))

    def __post_init__(self) -> None:
        require_positive(sigma=self.sigma)

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        return cls(math.log(unit) + free[0], math.exp(free[1]))

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        return [(0.0, math.log(spread))]

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return cast(Floats, special.ndtr(self._score(x)))

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return cast(Floats, special.ndtr(-self._score(x)))

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        z = self._score(x)
        constant = self.mu + math.log(self.sigma * math.sqrt(2 * math.pi))
        return -z * (z / 2 + self.sigma) - constant

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return cast(Floats, np.exp(self.mu + self.sigma * special.ndtri(p)))

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return cast(Floats, np.exp(self.mu - self.sigma * special.ndtri(q)))

    def _moment(self, k: float) -> float:
        return float(np.exp(k * self.mu + (k * self.sigma) ** 2 / 2))

    def _limited_mean(self, caps: Floats) -> Floats:
        below = self.mu + self.sigma**2 / 2 + special.log_ndtr(self._score(caps) - self.sigma)
        return cast(Floats, np.exp(below) + caps * self.sf(caps))

    def _score(self, x: Floats) -> Floats:
        return (np.log(x) - self.mu) / self.sigma


@dataclass(frozen=True)
class Gamma(Family):
    shape: float
    scale: float

    name = "gamma"
    bounds = (LOG_SHAPE, LOG_SCALE)

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        # Searching on the mean rather than the scale keeps the two numbers uncorrelated.
        return cls(math.exp(free[0]), unit * math.exp(free[1] - free[0]))

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        return [(math.log(1 / spread**2 + 0.3), spread / 2)]

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return cast(Floats, special.gammainc(self.shape, x / self.scale))

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return cast(Floats, special.gammaincc(self.shape, x / self.scale))

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        z = x / self.scale
        constant = math.lgamma(self.shape) + math.log(self.scale)
        return cast(Floats, special.xlogy(self.shape - 1, z) - z - constant)

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return cast(Floats, self.scale * special.gammaincinv(self.shape, p))

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return cast(Floats, self.scale * special.gammainccinv(self.shape, q))

    def _moment(self, k: float) -> float:
        return float(self.scale**k * special.poch(self.shape, k))

    def _limited_mean(self, caps: Floats) -> Floats:
        below = self.shape * self.scale * special.gammainc(self.shape + 1, caps / self.scale)
        return cast(Floats, below + caps * self.sf(caps))


@dataclass(frozen=True)
class Erlang(Gamma):
    """A gamma law that is fitted with a whole shape."""

    name = "erlang"
    bounds = ((1.0, 1000.0), LOG_SCALE)
    first_is_whole = True

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        return cls(free[0], unit * math.exp(free[1]) / free[0])

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        return [(1 / spread**2, spread / 2)]


@dataclass(frozen=True)
class Weibull(Family):
    shape: float
    scale: float

    name = "weibull"
    bounds = (LOG_POWER, (-100.0, 100.0))

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)

    @classmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        return cls(math.exp(free[0]), unit * math.exp(free[1]))

    @classmethod
    def starts(cls, spread: float) -> list[Free]:
        return [(-math.log(spread), 0.45 * spread)]

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return -np.expm1(-((x / self.scale) ** self.shape))

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return np.exp(-((x / self.scale) ** self.shape))

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        z = x / self.scale
        constant = math.log(self.shape / self.scale)
        return cast(Floats, constant + special.xlogy(self.shape - 1, z) - z**self.shape)

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self.scale * (-np.log(q)) ** (1 / self.shape)

    def _moment(self, k: float) -> float:
        return float(np.exp(k * math.log(self.scale) + math.lgamma(1 + k / self.shape)))

    def _limited_mean(self, caps: Floats) -> Floats:
        share = special.gammainc(1 / self.shape, (caps / self.scale) ** self.shape)
        return cast(Floats, self.mean() * share)
