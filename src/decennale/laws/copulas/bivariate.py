"""Copulas of two variables (Geron 2021, section 7.1 and annex A)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, ndtr, ndtri, roots_legendre, stdtr, stdtrit

from decennale.laws.arrays import Floats
from decennale.laws.copulas.generators import Clayton, Frank, Gumbel, Joe
from decennale.laws.copulas.ranks import inside

_CORRELATIONS = (-0.9995, 0.9995)  # a Kendall tau of 0.98, as for the Archimedean families


@dataclass(frozen=True)
class Copula(ABC):
    """Joint law of two uniform ranks. ``bounds`` holds the range of each field."""

    name: ClassVar[str]
    bounds: ClassVar[tuple[tuple[float, float], ...]]

    def __post_init__(self) -> None:
        for field, (low, high) in zip(fields(self), self.bounds, strict=True):
            if not low <= (value := getattr(self, field.name)) <= high:
                raise ValueError(
                    f"{field.name} of a {self.name} copula lies in [{low:g}, {high:g}], not {value}"
                )

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        return np.clip(self._cdf(*inside(u, v)), 0, 1)

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        return self._logpdf(*inside(u, v))

    def conditional_ppf(self, u: ArrayLike, q: ArrayLike) -> Floats:
        """The v with P(V <= v | U = u) = q, strictly between 0 and 1."""
        return inside(self._conditional_ppf(*inside(u, q)))[0]

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        """One draw a row, as the columns u and v."""
        u, q = inside(*rng.random((2, n)))
        return np.column_stack([u, self.conditional_ppf(u, q)])

    @abstractmethod
    def kendall_tau(self) -> float: ...

    @abstractmethod
    def _cdf(self, u: Floats, v: Floats) -> Floats: ...

    @abstractmethod
    def _logpdf(self, u: Floats, v: Floats) -> Floats: ...

    @abstractmethod
    def _conditional_ppf(self, u: Floats, q: Floats) -> Floats: ...


@dataclass(frozen=True)
class Independence(Copula):
    name = "independence"
    bounds = ()

    def kendall_tau(self) -> float:
        return 0.0

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return u * v

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return np.zeros_like(u)

    def _conditional_ppf(self, u: Floats, q: Floats) -> Floats:
        return q


@dataclass(frozen=True)
class _Elliptical(Copula):
    rho: float

    def kendall_tau(self) -> float:
        return 2 * math.asin(self.rho) / math.pi

    def _integrate(
        self, u: Floats, v: Floats, x: Floats, y: Floats, radial: Callable[[Floats], Floats]
    ) -> Floats:
        """The cdf, by integrating its derivative in the correlation from perfect dependence.

        ``x`` and ``y`` are the quantiles of the ranks, ``radial`` the chance that the squared
        radius exceeds a value.
        """
        sign = math.copysign(1, self.rho)
        span = math.acos(abs(self.rho))
        gap, product = (x - sign * y) ** 2, sign * x * y
        area = np.zeros_like(u)
        for node, weight in zip(*roots_legendre(64), strict=True):
            # Cubing crowds the nodes near angle zero, where the integrand turns sharply.
            step = (node + 1) / 2
            angle = span * step**3
            radius = gap / math.sin(angle) ** 2 + product / math.cos(angle / 2) ** 2
            area += 1.5 * span * step**2 * weight * radial(radius)
        perfect = np.minimum(u, v) if sign > 0 else np.maximum(u + v - 1, 0)
        return perfect - sign * area / (2 * math.pi)


@dataclass(frozen=True)
class GaussianCopula(_Elliptical):
    name = "gaussian"
    bounds = (_CORRELATIONS,)

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return self._integrate(u, v, ndtri(u), ndtri(v), lambda radius: np.exp(-radius / 2))

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        # The normal density of y given x, over that of y alone.
        x, y, residual = ndtri(u), ndtri(v), 1 - self.rho**2
        return np.asarray((y**2 - (y - self.rho * x) ** 2 / residual - math.log(residual)) / 2)

    def _conditional_ppf(self, u: Floats, q: Floats) -> Floats:
        return np.asarray(ndtr(self.rho * ndtri(u) + math.sqrt(1 - self.rho**2) * ndtri(q)))


@dataclass(frozen=True)
class StudentCopula(_Elliptical):
    name = "student"
    bounds = (_CORRELATIONS, (2.0, 50.0))

    df: float

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        x, y = stdtrit(self.df, u), stdtrit(self.df, v)
        return self._integrate(u, v, x, y, lambda radius: (1 + radius / self.df) ** (-self.df / 2))

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        df, residual = self.df, 1 - self.rho**2
        x, y = stdtrit(df, u), stdtrit(df, v)
        constant = 2 * betaln(df / 2, 0.5) + math.log(df / (2 * math.pi * math.sqrt(residual)))
        joint = np.log1p((x**2 + (y - self.rho * x) ** 2 / residual) / df)
        margins = np.log1p(x**2 / df) + np.log1p(y**2 / df)
        return np.asarray(constant - (df + 2) / 2 * joint + (df + 1) / 2 * margins)

    def _conditional_ppf(self, u: Floats, q: Floats) -> Floats:
        x = stdtrit(self.df, u)
        spread = np.sqrt((self.df + x**2) * (1 - self.rho**2) / (self.df + 1))
        return np.asarray(stdtr(self.df, self.rho * x + spread * stdtrit(self.df + 1, q)))


@dataclass(frozen=True)
class GumbelCopula(Copula):
    name = "gumbel"
    bounds = (Gumbel.bounds,)

    theta: float

    def kendall_tau(self) -> float:
        return 1 - 1 / self.theta

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return Gumbel(self.theta).cdf(u, v)

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return Gumbel(self.theta).logpdf(u, v)

    def _conditional_ppf(self, u: Floats, q: Floats) -> Floats:
        return Gumbel(self.theta).conditional_ppf(u, q)


@dataclass(frozen=True)
class FrankCopula(Copula):
    """A negative parameter is the positive one with the second rank reversed."""

    name = "frank"
    bounds = ((-Frank.bounds[1], Frank.bounds[1]),)

    theta: float

    @property
    def _generator(self) -> Frank:
        return Frank(max(abs(self.theta), Frank.bounds[0]))

    def kendall_tau(self) -> float:
        return math.copysign(self._generator.kendall_tau(), self.theta)

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return u - self._generator.cdf(u, 1 - v) if self.theta < 0 else self._generator.cdf(u, v)

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return self._generator.logpdf(u, 1 - v if self.theta < 0 else v)

    def _conditional_ppf(self, u: Floats, q: Floats) -> Floats:
        return self._generator.conditional_ppf(1 - u if self.theta < 0 else u, q)


@dataclass(frozen=True)
class JoeCopula(Copula):
    name = "joe"
    bounds = (Joe.bounds,)

    theta: float

    def kendall_tau(self) -> float:
        return Joe(self.theta).kendall_tau()

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return Joe(self.theta).cdf(u, v)

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return Joe(self.theta).logpdf(u, v)

    def _conditional_ppf(self, u: Floats, q: Floats) -> Floats:
        return Joe(self.theta).conditional_ppf(u, q)


@dataclass(frozen=True)
class SurvivalClaytonCopula(Copula):
    """Clayton's copula with both ranks reversed, so that large values go together."""

    name = "survival_clayton"
    bounds = (Clayton.bounds,)

    theta: float

    def kendall_tau(self) -> float:
        return self.theta / (self.theta + 2)

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return u + v - 1 + Clayton(self.theta).cdf(1 - u, 1 - v)

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return Clayton(self.theta).logpdf(1 - u, 1 - v)

    def _conditional_ppf(self, u: Floats, q: Floats) -> Floats:
        return 1 - Clayton(self.theta).conditional_ppf(1 - u, 1 - q)


COPULAS: dict[str, type[Copula]] = {
    GaussianCopula.name: GaussianCopula,
    StudentCopula.name: StudentCopula,
    GumbelCopula.name: GumbelCopula,
    FrankCopula.name: FrankCopula,
    JoeCopula.name: JoeCopula,
    SurvivalClaytonCopula.name: SurvivalClaytonCopula,
}
