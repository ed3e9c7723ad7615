"""The tail factor, from a straight line through log(factor - 1) against the step."""

import math

import numpy as np

from decennale.laws.arrays import Floats

_LATE_STEPS = 3
_LARGEST_TAIL = 2.0
_STEPS_BEYOND = 100
# The logarithm of a factor at or near 1 is as low as rounding makes it. It counts as lying at most
# this far under the line (a seventh of the line's value), which no regular triangle comes near.
_DEEPEST_RESIDUAL = 2.0
_LEAST_GROWTH = 1e-12
_MOST_ROUNDS = 2_000


def fit_tail(factors: Floats) -> float:
    """Extend the factors by least squares, with a floor on the residuals (one-sided Huber).

    The floor makes the tail a continuous function of the factors, those of 1 or less included.

    Args:
        factors: By step; NaN where there is none.

    Returns:
        The product of the factors beyond the last step. NaN unless the factors are seen to come
        down to one from above.
    """
    late = factors[-_LATE_STEPS:]
    if len(late) == _LATE_STEPS and (late == 1).all():
        return 1.0
    if (factors > 1).sum() < _LATE_STEPS or not late.prod() > 1:
        return math.nan
    steps = np.flatnonzero(np.isfinite(factors))
    logs = np.log(np.maximum(factors[steps] - 1, _LEAST_GROWTH))
    design = np.vander(steps, 2)
    least_squares = np.linalg.pinv(design)
    line = least_squares @ logs
    for _ in range(_MOST_ROUNDS):
        previous, line = line, least_squares @ np.maximum(logs, design @ line - _DEEPEST_RESIDUAL)
        if np.abs(line - previous).max() < 1e-10:
            break
    slope, intercept = line
    if slope >= 0:
        return math.nan
    beyond = len(factors) + np.arange(_STEPS_BEYOND)
    log_tail = np.logaddexp(0, intercept + slope * beyond).sum()
    return math.exp(log_tail) if log_tail <= math.log(_LARGEST_TAIL) else math.nan
