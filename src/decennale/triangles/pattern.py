"""Development factors, and the share of the ultimate that each age has reached."""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Bools, Floats
from decennale.triangles.selection import Selection
from decennale.triangles.triangle import Triangle, without_dust


@dataclass(frozen=True, eq=False)
class Pattern:
    """The development of a triangle over each step from one age to the next.

    The steps end at the last age that an origin with any amount has reached: an empty cohort
    says nothing of later development, so adding one changes no figure.

    Attributes:
        starts: By origin and step, the value at the start; zero where the ratio does not count.
        ends: The same at the end of the step.
        kept: By origin and step, whether the ratio is observed and counts.
        imposed: By step, the factor that replaces the average; NaN where none does.
        is_simple: Whether ratios are averaged with equal weights rather than by volume.
    """

    starts: Floats
    ends: Floats
    kept: Bools
    imposed: Floats
    is_simple: bool = False

    @property
    def steps(self) -> int:
        return len(self.imposed)

    @property
    def before(self) -> Floats:
        """By step, the sum of the values at its start."""
        return _column_sums(self.starts)

    @property
    def after(self) -> Floats:
        """By step, the sum of the values at its end."""
        return _column_sums(self.ends)

    @property
    def averages(self) -> Floats:
        """What the ratios kept give. NaN from a sum of zero, or across a change of sign."""
        before, after = self.before, self.after
        if self.is_simple:
            has_ratio = self.starts != 0
            before = has_ratio.sum(axis=0).astype(float)
            after = (self.ends / np.where(has_ratio, self.starts, np.inf)).sum(axis=0)
        exists = (before != 0) & (before * after >= 0)
        return after / np.where(exists, before, np.nan)

    @property
    def factors(self) -> Floats:
        """By step, the imposed factor, else the average."""
        return np.where(np.isnan(self.imposed), self.averages, self.imposed)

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
        emerges = (self.before == 0) & (self.after != 0) & np.isnan(self.factors)
        for step, factor in reversed(list(enumerate(self.factors))):
            if shares[step + 1] == 0 or (emerges[step] and shares[step + 1] > 0):
                shares[step] = 0.0
            elif factor > 0:
                shares[step] = shares[step + 1] / factor
        return shares

    def at_latest(self, by_age: Floats, triangle: Triangle) -> Floats:
        """For each origin, the value of ``by_age`` at the age that it has reached."""
        return by_age[np.minimum(triangle.reached, self.steps)]

    def ahead(self, triangle: Triangle) -> Bools:
        """By origin and step, whether the step is still to come."""
        return np.arange(self.steps) >= triangle.reached[:, None]

    def completed(self, triangle: Triangle) -> Floats:
        """By origin and age, the triangle with its future filled in by the factors."""
        full = triangle.values[:, : self.steps + 1].copy()
        reached = triangle.reached
        for step, factor in enumerate(self.factors):
            future = reached <= step
            full[future, step + 1] = full[future, step] * factor
        return full


def fit_pattern(triangle: Triangle, selection: Selection | None = None) -> Pattern:
    """Estimate the factors.

    Args:
        triangle: The data. A step counts for an origin whose values are known at both its ends.
        selection: The ratios to keep and the factors to impose; by default all, and none.

    Returns:
        The pattern. Where the selection leaves no ratio in the last steps, their factor is 1.
    """
    selection = selection or Selection()
    has_amounts = np.asarray(np.nan_to_num(triangle.values).any(axis=1))
    steps = int(triangle.reached[has_amounts & triangle.has_step.any(axis=1)].max(initial=0))
    kept, imposed = selection.kept(triangle)[:, :steps], selection.imposed(triangle)[:steps]
    starts, ends = (np.where(kept, triangle.values[:, at : steps + at], 0.0) for at in (0, 1))
    used = np.flatnonzero((kept & has_amounts[:, None]).any(axis=0))
    if used.size:
        imposed[(np.arange(steps) > used[-1]) & np.isnan(imposed)] = 1.0
    return Pattern(starts, ends, kept, imposed, selection.average == "simple")


def _column_sums(cells: Floats) -> Floats:
    return without_dust(cells.sum(axis=0), np.abs(cells).sum(axis=0))
