"""Archimedean generators: C(u, v) = psi(phi(u) + phi(v)), where phi is the inverse of psi.

Under strong dependence t = phi(u) spans more than a float can hold, so every method takes or
gives log t.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

from decennale.laws.arrays import Floats
from decennale.laws.copulas.ranks import solve_rank

_LOG_EPSILON = -36.0  # below exp(-36), 1 - exp(-t) and t are the same float


def log_or_minus_infinity(x: ArrayLike) -> Floats:
    """The logarithm of a quantity that is zero or more, but for rounding."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(x, 0.0)))


def _log1mexp(x: Floats | float) -> Floats:
    """log(1 - exp(-x)), precise for small and for large x."""
    with np.errstate(divide="ignore"):
        return np.where(x < math.log(2), np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


@dataclass(frozen=True)
class Generator(ABC):
    """``bounds`` run from independence to a Kendall tau of 0.98 (a third for Ali-Mikhail-Haq)."""

    bounds: ClassVar[tuple[float, float]]

    theta: float

    def __post_init__(self) -> None:
        low, high = self.bounds
        if not low <= self.theta <= high:
            family = type(self).__name__
            raise ValueError(f"a {family} parameter lies in [{low:g}, {high:g}], not {self.theta}")

    @abstractmethod
    def log_phi(self, u: Floats) -> Floats: ...

    @abstractmethod
    def psi(self, log_t: Floats) -> Floats: ...

    @abstractmethod
    def log_derivative(self, order: int, log_t: Floats) -> Floats:
        """Logarithm of the absolute first, second or third derivative of psi."""

    @abstractmethod
    def curvature(self, u: Floats) -> Floats:
        """-phi''(u) / phi'(u), less any term free of theta: nesting needs only differences."""

    def cdf(self, u: Floats, v: Floats) -> Floats:
        return self.psi(np.logaddexp(self.log_phi(u), self.log_phi(v)))

    def logpdf(self, u: Floats, v: Floats) -> Floats:
        first, second = self.log_phi(u), self.log_phi(v)
        joint = self.log_derivative(2, np.logaddexp(first, second))
        return joint - self.log_derivative(1, first) - self.log_derivative(1, second)

    def conditional_ppf(self, u: Floats, q: Floats) -> Floats:
        given = self.log_phi(u)
        return solve_rank(
            lambda v: self.log_derivative(1, np.logaddexp(given, self.log_phi(v))),
            np.log(q) + self.log_derivative(1, given),
        )

    def kendall_tau(self) -> float:
        """1 + 4 * the integral of phi / phi' (Genest and MacKay's formula)."""

        def ratio(u: float) -> float:
            log_t = self.log_phi(np.asarray(u))
            return float(np.exp(log_t + self.log_derivative(1, log_t)))

        return float(1 - 4 * scipy.integrate.quad(ratio, 0, 1, epsabs=1e-7)[0])


@dataclass(frozen=True)
class Gumbel(Generator):
    """psi(t) = exp(-t ** (1 / theta))."""

    bounds = (1.0, 50.0)

    def log_phi(self, u: Floats) -> Floats:
        return self.theta * np.log(-np.log(u))

    def psi(self, log_t: Floats) -> Floats:
        return np.exp(-np.exp(log_t / self.theta))

    def log_derivative(self, order: int, log_t: Floats) -> Floats:
        power = 1 / self.theta
        x = np.exp(power * log_t)
        first = math.log(power) + (power - order) * log_t - x
        if order == 1:
            return first
        y, rest = power * x, 1 - power
        return first + np.log(y + rest if order == 2 else y * (y + 3 * rest) + rest * (1 + rest))

    def curvature(self, u: Floats) -> Floats:
        return -self.theta / (u * np.log(u))


@dataclass(frozen=True)
class Clayton(Generator):
    """psi(t) = (1 + t) ** (-1 / theta)."""

    bounds = (1e-6, 100.0)

    def log_phi(self, u: Floats) -> Floats:
        exponent = -self.theta * np.log(u)
        return exponent + _log1mexp(exponent)

    def psi(self, log_t: Floats) -> Floats:
        return np.exp(-np.logaddexp(0, log_t) / self.theta)

    def log_derivative(self, order: int, log_t: Floats) -> Floats:
        power = 1 / self.theta
        factor = sum(math.log(power + step) for step in range(order))
        return np.asarray(factor - (power + order) * np.logaddexp(0, log_t))

    def curvature(self, u: Floats) -> Floats:
        return self.theta / u


@dataclass(frozen=True)
class Frank(Generator):
    """psi(t) = -log(1 - (1 - exp(-theta)) * exp(-t)) / theta."""

    bounds = (1e-6, 200.0)

    def log_phi(self, u: Floats) -> Floats:
        spread = -np.expm1(-self.theta * (1 - u)) / np.expm1(self.theta * u)
        return np.log(np.log1p(spread))

    def _shifted(self, log_t: Floats) -> Floats:
        return np.exp(log_t) - _log1mexp(self.theta)

    def psi(self, log_t: Floats) -> Floats:
        return -_log1mexp(self._shifted(log_t)) / self.theta

    def log_derivative(self, order: int, log_t: Floats) -> Floats:
        shifted = self._shifted(log_t)
        result = -shifted - order * np.log(-np.expm1(-shifted)) - math.log(self.theta)
        return np.asarray(result + np.log1p(np.exp(-shifted)) if order == 3 else result)

    def curvature(self, u: Floats) -> Floats:
        return -self.theta / np.expm1(-self.theta * u)


@dataclass(frozen=True)
class Joe(Generator):
    """psi(t) = 1 - (1 - exp(-t)) ** (1 / theta)."""

    bounds = (1.0, 100.0)

    def log_phi(self, u: Floats) -> Floats:
        exponent = self.theta * np.log1p(-u)
        return np.where(
            exponent < _LOG_EPSILON, exponent, log_or_minus_infinity(-_log1mexp(-exponent))
        )

    @staticmethod
    def _log_base(log_t: Floats) -> Floats:
        return np.where(log_t < _LOG_EPSILON, log_t, _log1mexp(np.exp(log_t)))

    def psi(self, log_t: Floats) -> Floats:
        return -np.expm1(self._log_base(log_t) / self.theta)

    def log_derivative(self, order: int, log_t: Floats) -> Floats:
        t, log_base = np.exp(log_t), self._log_base(log_t)
        rest = 1 - 1 / self.theta
        first = -math.log(self.theta) - t - rest * log_base
        if order == 1:
            return first
        base, z = np.exp(log_base), np.exp(-t)
        y = rest * z
        factor = base + y if order == 2 else base * (base + 3 * y) + y * z * (1 + rest)
        return np.asarray(first + np.log(factor) - (order - 1) * log_base)

    def curvature(self, u: Floats) -> Floats:
        return -self.theta / ((1 - u) * np.expm1(self.theta * np.log1p(-u)))


@dataclass(frozen=True)
class AliMikhailHaq(Generator):
    """psi(t) = (1 - theta) / (exp(t) - theta)."""

    bounds = (0.0, 0.9999)

    def log_phi(self, u: Floats) -> Floats:
        return np.log(np.log1p((1 - self.theta) * (1 - u) / u))

    def psi(self, log_t: Floats) -> Floats:
        return (1 - self.theta) / (np.expm1(np.exp(log_t)) + (1 - self.theta))

    def log_derivative(self, order: int, log_t: Floats) -> Floats:
        t = np.exp(log_t)
        z = self.theta * np.exp(-t)
        result = math.log1p(-self.theta) - t - (order + 1) * np.log1p(-z)
        if order > 1:
            result += np.log1p(z if order == 2 else z * (4 + z))
        return np.asarray(result)

    def curvature(self, u: Floats) -> Floats:
        return self.theta / (1 - self.theta * (1 - u))
