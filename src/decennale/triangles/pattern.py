"""Development factors, and the share of the ultimate that each age has reached."""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Bools, Floats
from decennale.triangles.triangle import Triangle, without_dust


@dataclass(frozen=True, eq=False)
class Pattern:
    """For each step from one age to the next, over the origins seen at both.

    The steps end at the last age that an origin with any amount has reached: an empty cohort
    says nothing of later development, so adding one changes no figure.
    """

    before: Floats
    after: Floats

    @property
    def steps(self) -> int:
        return len(self.before)

    @property
    def factors(self) -> Floats:
        """Sum over sum, zeros included. NaN from a sum of zero, or across a change of sign."""
        exists = (self.before != 0) & (self.before * self.after >= 0)
        return self.after / np.where(exists, self.before, np.nan)

    @property
    def to_ultimate(self) -> Floats:
        """For each age, the product of the factors still to come."""
        if not self.steps:
            return np.array([np.nan])
        return np.append(np.cumprod(self.factors[::-1])[::-1], 1.0)

    @property
    def developed(self) -> Floats:
        """One over ``to_ultimate``, but zero at the ages before anything has ever emerged."""
        shares = np.append(np.full(self.steps, np.nan), 1.0 if self.steps else np.nan)
        for step, factor in reversed(list(enumerate(self.factors))):
            starts_here = self.before[step] == 0 and self.after[step] != 0
            if shares[step + 1] == 0 or (starts_here and shares[step + 1] > 0):
                shares[step] = 0.0
            elif factor > 0:
                shares[step] = shares[step + 1] / factor
        return shares

    def at_latest(self, by_age: Floats, triangle: Triangle) -> Floats:
        """For each origin, the value at the age that it has reached."""
        return by_age[np.minimum(triangle.reached, self.steps)]

    def ahead(self, triangle: Triangle) -> Bools:
        """By origin and step, whether the step is still to come."""
        return np.arange(self.steps) >= triangle.reached[:, None]

    def pairs(self, triangle: Triangle) -> tuple[Floats, Floats]:
        """By origin and step, the values before and after; zero where it is still to come."""
        return _pairs(triangle, self.steps)

    def completed(self, triangle: Triangle) -> Floats:
        """The triangle with its future filled in by the factors."""
        full = triangle.values[:, : self.steps + 1].copy()
        for step, factor in enumerate(self.factors):
            future = triangle.reached <= step
            full[future, step + 1] = full[future, step] * factor
        return full


def fit_pattern(triangle: Triangle) -> Pattern:
    has_amounts = np.nan_to_num(triangle.values).any(axis=1)
    steps = int(triangle.reached[has_amounts].max(initial=0))
    sums = (
        without_dust(side.sum(axis=0), np.abs(side).sum(axis=0)) for side in _pairs(triangle, steps)
    )
    return Pattern(*sums)


def _pairs(triangle: Triangle, steps: int) -> tuple[Floats, Floats]:
    after = triangle.values[:, 1 : steps + 1]
    return np.where(np.isnan(after), 0.0, triangle.values[:, :steps]), np.nan_to_num(after)
