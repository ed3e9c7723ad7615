"""What every law of a positive amount offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, wraps
from typing import ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from decennale.laws.arrays import Floats

L = TypeVar("L")

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)
_LEVELS = expit(np.concatenate([np.arange(-230, -36, 2.0), np.arange(-36, 0.1, 0.5)]))
_WIDEST_RANGE = 1e40


def elementwise(method: Callable[[L, Floats], Floats]) -> Callable[[L, ArrayLike], Floats]:
    """Let a formula take numbers or arrays, and pass through zero and infinity quietly."""

    @wraps(method)
    def wrapped(self: L, values: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return method(self, np.maximum(np.asarray(values, float), 0.0))[()]

    return wrapped


def log_density(method: Callable[[L, Floats], Floats]) -> Callable[[L, ArrayLike], Floats]:
    """Like :func:`elementwise`, with no density at negative or infinite amounts."""

    @wraps(method)
    def wrapped(self: L, values: ArrayLike) -> Floats:
        x = np.asarray(values, float)
        with np.errstate(all="ignore"):
            return np.where((x < 0) | (x == np.inf), -np.inf, method(self, x))[()]

    return wrapped


def require_positive(**parameters: float) -> None:
    for name, value in parameters.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} must be positive and finite, not {value}")


class Law(ABC):
    """A continuous law on positive amounts. Concrete laws are frozen dataclasses.

    Moments and limited means default to quadrature of the survival function.
    """

    name: ClassVar[str]

    @abstractmethod
    def cdf(self, x: ArrayLike, /) -> Floats:
        """P(X <= x)."""

    @abstractmethod
    def sf(self, x: ArrayLike, /) -> Floats:
        """P(X > x), accurate where it is tiny."""

    @abstractmethod
    def logpdf(self, x: ArrayLike, /) -> Floats:
        """Logarithm of the density."""

    @abstractmethod
    def ppf(self, p: ArrayLike, /) -> Floats:
        """The amount that is not exceeded with probability ``p``."""

    @abstractmethod
    def isf(self, q: ArrayLike, /) -> Floats:
        """The amount that is exceeded with probability ``q``."""

    @property
    def tail_index(self) -> float:
        """Moments exist below this order, and only there."""
        return math.inf

    def mean(self) -> float:
        return self.moment(1)

    def moment(self, k: float) -> float:
        """E[X^k] for a positive ``k``; infinite where it does not exist."""
        if k >= self.tail_index:
            return math.inf
        with np.errstate(over="ignore"):
            return float(self._moment(k))

    def limited_mean(self, cap: ArrayLike, /) -> Floats:
        """E[min(X, cap)]."""
        caps = np.maximum(np.asarray(cap, float), 0.0)
        unlimited = np.isinf(caps)
        with np.errstate(all="ignore"):
            means = self._limited_mean(np.where(unlimited, 0.0, caps))
        return (np.where(unlimited, self.mean(), means) if unlimited.any() else means)[()]

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        return self.ppf(rng.random(n))

    def _moment(self, k: float) -> float:
        knots = self._knots
        inside = self._integral(knots[:-1], knots[1:], k).sum()
        beyond = k * knots[-1] ** k * self.sf(knots[-1]) / (self.tail_index - k)
        return float(knots[0] ** k + inside + beyond)

    def _limited_mean(self, caps: Floats) -> Floats:
        knots, totals = self._knots, self._limited_means
        above = np.maximum(caps, knots[0])
        panel = np.searchsorted(knots, above, side="right") - 1
        means = totals[panel] + self._integral(knots[panel], above, 1)
        return np.where(caps < knots[0], caps, means)

    @cached_property
    def _knots(self) -> Floats:
        """Panels over which neither the amount nor the odds change by much."""
        median = float(self.ppf(0.5))
        quantiles = np.concatenate([self.ppf(_LEVELS), self.isf(_LEVELS)])
        quantiles = np.clip(quantiles, median / _WIDEST_RANGE, median * _WIDEST_RANGE)
        doublings = np.exp(np.arange(np.log(quantiles.min()), np.log(quantiles.max()), 0.7))
        return np.unique(np.concatenate([quantiles, doublings[1:]]))

    @cached_property
    def _limited_means(self) -> Floats:
        knots = self._knots
        return np.cumsum(np.append(knots[0], self._integral(knots[:-1], knots[1:], 1)))

    def _integral(self, start: Floats, end: Floats, k: float) -> Floats:
        """The integral of k x^(k-1) sf(x) over each panel, by Gauss-Legendre in log x."""
        half = np.asarray(np.log(end / start) / 2)
        x = np.asarray(start)[..., None] * np.exp(half[..., None] * (_NODES + 1))
        return k * half * ((x**k * self.sf(x)) @ _NODE_WEIGHTS)
