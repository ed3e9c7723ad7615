"""Numerical care for ranks, which may lie very close to 0 or 1."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from decennale.laws.arrays import Floats

EDGE = 1e-14
_HALVINGS = 40


def inside(*ranks: ArrayLike) -> tuple[Floats, ...]:
    """The ranks in one common shape, kept off 0 and 1, where densities are infinite."""
    arrays = np.broadcast_arrays(*(np.asarray(rank, dtype=np.float64) for rank in ranks))
    if not all(np.all((array >= 0) & (array <= 1)) for array in arrays):
        raise ValueError("a copula takes ranks between 0 and 1")
    return tuple(np.clip(array, EDGE, 1 - EDGE) for array in arrays)


def solve_rank(increasing: Callable[[Floats], Floats], target: Floats) -> Floats:
    """The ranks at which a function reaches its targets.

    Bisecting the logit is as precise in both tails as in the middle, and a target out of reach
    gives the nearest edge.
    """
    position = np.zeros_like(target)
    step = -float(logit(EDGE))
    for _ in range(_HALVINGS):
        step /= 2
        position = position + np.where(increasing(expit(position)) < target, step, -step)
    return np.asarray(expit(position))
