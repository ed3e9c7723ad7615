"""Nested Archimedean copulas of three variables (Geron 2021, section 7.5.2.3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decennale.laws.arrays import Floats
from decennale.laws.copulas.generators import (
    AliMikhailHaq,
    Clayton,
    Frank,
    Generator,
    Gumbel,
    Joe,
    log_or_minus_infinity,
)
from decennale.laws.copulas.ranks import inside, solve_rank

NESTED_FAMILIES: dict[str, type[Generator]] = {
    "gumbel": Gumbel,
    "clayton": Clayton,
    "frank": Frank,
    "joe": Joe,
    "amh": AliMikhailHaq,
}


@dataclass(frozen=True)
class _Pair:
    """The inner pair as the outer generator sees it: g = phi_outer(psi_inner(s)), in logs."""

    outer: Generator
    log_g: Floats
    log_bend: Floats  # -g'' / g' ** 2
    log_scale: Floats  # g' ** 2 * phi_inner'(u1) * phi_inner'(u2)

    def log_derivative(self, order: int, log_t: Floats) -> Floats:
        """Up to ``log_scale``: the cdf derived in u1 and u2 (order 2), then in t (order 3)."""
        return np.logaddexp(
            self.outer.log_derivative(order, log_t),
            self.outer.log_derivative(order - 1, log_t) + self.log_bend,
        )


@dataclass(frozen=True)
class NestedCopula:
    """C_outer(C_inner(u1, u2), u3), which is a copula as long as ``inner >= outer``."""

    family: str
    inner: float
    outer: float

    def __post_init__(self) -> None:
        if self.family not in NESTED_FAMILIES:
            raise ValueError(f"{self.family!r} is not one of {', '.join(NESTED_FAMILIES)}")
        inner, outer = self._generators()
        if inner.theta < outer.theta:
            raise ValueError(f"inner ({self.inner}) must be at least outer ({self.outer})")

    @classmethod
    def independence(cls) -> "NestedCopula":
        return cls("gumbel", 1.0, 1.0)

    def cdf(self, u1: ArrayLike, u2: ArrayLike, u3: ArrayLike) -> Floats:
        inner, outer = self._generators()
        return outer.cdf(*inside(inner.cdf(*inside(u1, u2)), u3))

    def logpdf(self, u1: ArrayLike, u2: ArrayLike, u3: ArrayLike) -> Floats:
        u1, u2, u3 = inside(u1, u2, u3)
        pair = self._pair(u1, u2)
        third = pair.outer.log_phi(u3)
        joint = pair.log_derivative(3, np.logaddexp(pair.log_g, third))
        return joint + pair.log_scale - pair.outer.log_derivative(1, third)

    def conditional_ppf(self, u1: ArrayLike, q2: ArrayLike, q3: ArrayLike) -> tuple[Floats, Floats]:
        """u2 at level q2 given u1, then u3 at level q3 given both (Rosenblatt's inverse)."""
        u1, q2, q3 = inside(u1, q2, q3)
        inner, outer = self._generators()
        u2 = inner.conditional_ppf(u1, q2)
        pair = self._pair(u1, u2)
        u3 = solve_rank(
            lambda v: pair.log_derivative(2, np.logaddexp(pair.log_g, outer.log_phi(v))),
            np.log(q3) + pair.log_derivative(2, pair.log_g),
        )
        return u2, u3

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        """One draw a row, as the columns u1, u2 and u3."""
        u1, q2, q3 = inside(*rng.random((3, n)))
        return np.column_stack([u1, *self.conditional_ppf(u1, q2, q3)])

    def kendall_taus(self) -> tuple[float, float]:
        """Kendall's tau inside the pair, then between either of its members and u3."""
        inner, outer = self._generators()
        return inner.kendall_tau(), outer.kendall_tau()

    def _generators(self) -> tuple[Generator, Generator]:
        generator = NESTED_FAMILIES[self.family]
        return generator(self.inner), generator(self.outer)

    def _pair(self, u1: Floats, u2: Floats) -> _Pair:
        inner, outer = self._generators()
        first, second = inner.log_phi(u1), inner.log_phi(u2)
        log_s = np.logaddexp(first, second)
        joined = inner.psi(log_s)
        log_g = outer.log_phi(joined)
        outer_slope = outer.log_derivative(1, log_g)
        log_slope = inner.log_derivative(1, log_s) - outer_slope
        excess = log_or_minus_infinity(inner.curvature(joined) - outer.curvature(joined))
        margins = inner.log_derivative(1, first) + inner.log_derivative(1, second)
        return _Pair(outer, log_g, excess + outer_slope, 2 * log_slope - margins)
