"""The hidden quality of a site: a factor of mean 1 on its rate of spontaneous reports.

Integrals over it are trapezoid sums in the logarithm. Their error falls like
exp(-2 pi^2 s^2 / spacing^2) for a posterior of width s, so a contract with many reports
takes a finer level of the grid.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints

LEVELS = 6
COARSEST = 0.5
_LOWEST, _HIGHEST = -10.0, 7.0


def _gamma(y: Floats, variance: float) -> Floats:
    shape = 1 / variance
    return np.asarray(shape * (math.log(shape) + y - np.exp(y)) - math.lgamma(shape))


def _inverse_gaussian(y: Floats, variance: float) -> Floats:
    return np.asarray(-(math.log(2 * math.pi * variance) + y) / 2 - (np.cosh(y) - 1) / variance)


def _lognormal(y: Floats, variance: float) -> Floats:
    spread = math.log1p(variance)
    return np.asarray(-(math.log(2 * math.pi * spread) + (y + spread / 2) ** 2 / spread) / 2)


# The log-density of the logarithm of the quality.
MIXINGS: dict[str, Callable[[Floats, float], Floats]] = {
    "gamma": _gamma,
    "inverse_gaussian": _inverse_gaussian,
    "lognormal": _lognormal,
}


class QualityGrid(NamedTuple):
    """The nodes of level ``l`` are ``first[l]:first[l + 1]``.

    ``slope`` is the derivative of ``log_weight`` in the log of the variance, and ``precision``
    that of the prior in the log of the quality.
    """

    first: Ints
    value: Floats
    log_weight: Floats
    slope: Floats
    precision: float


@compiled(inline="always")
def grid_level(precision: float) -> int:
    """The coarsest level whose spacing is within the width of a posterior of that precision."""
    level = 0
    while level < LEVELS - 1 and (COARSEST / 2**level) ** 2 * precision > 1:
        level += 1
    return level


def _log_weights(mixing: str, variance: float, y: Floats) -> Floats:
    logs = MIXINGS[mixing](y, variance) + math.log(y[1] - y[0])
    if mixing == "gamma":
        # Below the grid the weights fall geometrically; the first node takes them all.
        logs[0] -= math.log(-math.expm1(-(y[1] - y[0]) / variance))
    return logs


def quality_grid(mixing: str | None, variance: float) -> QualityGrid:
    """With no mixing, one node at 1 on every level."""
    if mixing is None:
        zeros = np.zeros(LEVELS)
        return QualityGrid(np.arange(LEVELS + 1), np.ones(LEVELS), zeros, zeros, 0.0)
    grids = [np.arange(_LOWEST, _HIGHEST, COARSEST / 2**level) for level in range(LEVELS)]
    below, at, above = (
        np.concatenate([_log_weights(mixing, variance * math.exp(shift), y) for y in grids])
        for shift in (-1e-4, 0, 1e-4)
    )
    first = np.cumsum([0, *map(len, grids)])
    slope = (above - below) / 2e-4
    return QualityGrid(first, np.exp(np.concatenate(grids)), at, slope, 1 / math.log1p(variance))
