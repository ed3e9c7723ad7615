"""Chain-ladder's standard errors: to ultimate (Mack 1993 and 1999) and over one period (Merz and
Wüthrich 2008, first-order form).

A step's variance is sigma² C under the weighted average and sigma² C² under the simple one, C
being the amount at its start: each average is the best estimator under its own variance. Both
errors are written on the same variances, with no division by a cell or by a factor.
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
    """Compute both errors from the ratios that the pattern keeps.

    A negative amount has the variance of its absolute value. An imposed factor is taken as no
    surer than the average that it replaces, and as known where there is no such average.

    Args:
        triangle: The data.
        pattern: Its factors.

    Returns:
        The errors: zero for an origin that stands at zero, NaN where a factor or a variance that
        is needed does not exist.
    """
    power = 2 if pattern.is_simple else 1
    variance = _variances(pattern, power)
    # The denominator of each average, and the variance of that average.
    if pattern.is_simple:
        weight = (pattern.starts != 0).sum(axis=0).astype(float)
        factor_variance = _over(variance, weight)
    else:
        weight = pattern.before
        factor_variance = variance * _over(np.abs(pattern.starts).sum(axis=0), weight**2)
    factor_variance[np.isfinite(pattern.imposed) & np.isnan(pattern.averages)] = 0.0

    # By origin and step: the amount at the start of each step that is still to come.
    ahead = pattern.ahead(triangle) & (triangle.latest != 0)[:, None]
    start = np.where(ahead, pattern.completed(triangle)[:, :-1], 0.0)
    growth = pattern.to_ultimate[1:]

    def summed(effects: Floats, variances: Floats) -> Floats:
        """The variance of the ``effects`` of one shock for each step, which all origins share."""
        effects = np.where(ahead, effects, 0.0)
        effects = np.vstack([effects, effects.sum(axis=0)])
        return np.asarray(np.where(effects != 0, effects**2 * variances, 0.0).sum(axis=1))

    process = np.where(start != 0, np.abs(start) ** power * variance * growth**2, 0.0).sum(axis=1)
    mack = np.append(process, process.sum()) + summed(start * growth, factor_variance)

    # Next period brings one new cell in each step. Its surprise moves its own origin in full, and
    # the younger ones through the average, which it joins.
    is_next = np.arange(pattern.steps) == triangle.reached[:, None]
    diagonal = np.where(is_next, start, 0.0).sum(axis=0)
    surprise = variance * np.abs(diagonal) ** power + factor_variance * diagonal**2
    new_weight = (weight + 1) * diagonal if pattern.is_simple else weight + diagonal
    reach = np.where(is_next, 1.0, np.where(diagonal != 0, _over(start, new_weight), 0.0))
    one_year = summed(reach * growth, np.where(diagonal != 0, surprise, 0.0))
    return MackErrors(np.sqrt(variance), np.sqrt(mack), np.sqrt(one_year))


def _variances(pattern: Pattern, power: int) -> Floats:
    """Sigma² by step, from the ratios kept; by Mack's rule where there are too few."""
    starts, has_ratio = pattern.starts, pattern.starts != 0
    squares = _over((pattern.ends - pattern.averages * starts) ** 2, np.abs(starts) ** power)
    counts = has_ratio.sum(axis=0)
    freedom = np.maximum(counts - 1, 0).astype(np.float64)
    variance = _over(np.where(has_ratio, squares, 0.0).sum(axis=0), freedom)
    for step in np.flatnonzero((counts == 1) | ((counts == 0) & np.isfinite(pattern.imposed))):
        if step >= 2:
            older, last = variance[step - 2 : step]
            variance[step] = np.min([last**2 / older, older, last]) if older else 0.0 * last
    return variance


def _over(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom != 0, bottom, np.nan)
