"""Chain-ladder's standard errors: to ultimate (Mack 1993) and over one period (Merz and Wüthrich
2008, first-order form).

The chainladder package has no one-year error, and its Mack model drops the cells at zero. Both
are written here on the same variances, with no division by a cell or by a factor.
"""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats
from decennale.triangles.pattern import Pattern
from decennale.triangles.triangle import Triangle


@dataclass(frozen=True, eq=False)
class MackErrors:
    """``sigma`` is by step. The errors are by origin, followed by that of the total."""

    sigma: Floats
    to_ultimate: Floats
    one_year: Floats


def mack_errors(triangle: Triangle, pattern: Pattern) -> MackErrors:
    """A negative amount has the variance of its absolute value."""
    before, after = pattern.pairs(triangle)
    variance = _variances(before, after, pattern.factors)
    factor_variance = variance * _over(np.abs(before).sum(axis=0), pattern.before**2)
    ahead = pattern.ahead(triangle)
    start = pattern.completed(triangle)[:, :-1]
    growth = pattern.to_ultimate[1:]

    def summed(weights: Floats, variances: Floats) -> Floats:
        """The variance of weighted sums of one shock for each step, which all origins share."""
        weights = np.where(ahead, weights, 0.0)
        weights = np.vstack([weights, weights.sum(axis=0)])
        return np.asarray(np.where(weights != 0, weights**2 * variances, 0.0).sum(axis=1))

    process = np.where(ahead & (start != 0), np.abs(start) * variance * growth**2, 0.0).sum(axis=1)
    mack = np.append(process, process.sum()) + summed(start * growth, factor_variance)

    # Next period brings one new cell in each step. It moves its own origin in full, and the
    # younger ones through the factor, which it joins.
    is_next = np.arange(pattern.steps) == triangle.reached[:, None]
    diagonal = np.where(is_next, start, 0.0).sum(axis=0)
    surprise = np.where(diagonal, variance * np.abs(diagonal) + factor_variance * diagonal**2, 0.0)
    reach = np.where(is_next, 1.0, start * _over(np.ones_like(diagonal), pattern.before + diagonal))
    one_year = summed(reach * growth, surprise)

    has_reserve = np.isfinite(pattern.at_latest(pattern.to_ultimate, triangle))
    known = np.where(np.append(has_reserve, has_reserve.all()), 1.0, np.nan)
    return MackErrors(np.sqrt(variance), known * np.sqrt(mack), known * np.sqrt(one_year))


def _variances(before: Floats, after: Floats, factors: Floats) -> Floats:
    """From the origins that start a step with an amount; by Mack's rule where there is only one."""
    squares = np.where(before != 0, _over((after - factors * before) ** 2, np.abs(before)), 0.0)
    counts = (before != 0).sum(axis=0)
    variance = _over(squares.sum(axis=0), np.maximum(counts - 1, 0).astype(np.float64))
    for step in np.flatnonzero(counts == 1):
        if step >= 2:
            older, last = variance[step - 2 : step]
            variance[step] = np.min([last**2 / older, older, last]) if older else 0.0 * last
    return variance


def _over(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom != 0, bottom, np.nan)
