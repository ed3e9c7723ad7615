"""Weighted ranks, and the summaries of them that keep the study of dependence fast."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decennale.errors import InputError
from decennale.laws.arrays import Floats, Ints

_GRID_STEPS = 31
_CURVE_BITS = 16


def usable_rows(columns: Sequence[ArrayLike], weights: ArrayLike | None) -> tuple[Floats, Floats]:
    """The columns, stacked as variables x rows, and their weights, less rows of no weight."""
    arrays = [np.asarray(column, dtype=np.float64) for column in columns]
    mass = np.ones(arrays[0].shape) if weights is None else np.asarray(weights, dtype=np.float64)
    if any(array.shape != (mass.size,) for array in (*arrays, mass)):
        raise InputError("Dependence: give columns and weights of one same length.")
    if not all(np.isfinite(array).all() for array in (*arrays, mass)) or (mass < 0).any():
        raise InputError(
            "Dependence: a value is missing or infinite, or a weight is negative. "
            "Correct those rows or leave them out."
        )
    return np.stack(arrays)[:, mass > 0], mass[mass > 0]


def weighted_ranks(x: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """The share of the weight below each value, plus half the share tied with it."""
    _, level = np.unique(np.asarray(x), return_inverse=True)
    mass = np.bincount(level, None if weights is None else np.asarray(weights, dtype=np.float64))
    return np.asarray(((np.cumsum(mass) - mass / 2) / mass.sum())[level])


def effective_size(weights: Floats) -> float:
    """Kish's count of the equally weighted rows that would be as informative."""
    return float(weights.sum() ** 2 / (weights @ weights))


def thin(ranks: Floats, weights: Floats, size: int) -> tuple[Ints, Floats]:
    """At most ``size`` rows that stand for all of them, and the share that each one carries.

    Rows are laid along a space-filling curve and taken at equal steps of weight. This stratifies
    every variable at once, so far less is lost than by a random subsample.
    """
    cells = np.minimum(ranks * 2**_CURVE_BITS, 2**_CURVE_BITS - 1).astype(np.int64)
    position = np.zeros(len(weights), dtype=np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        for variable in cells:
            position = 2 * position + ((variable >> bit) & 1)
    order = np.lexsort((*ranks, position))
    starts = np.flatnonzero(np.diff(ranks[:, order], prepend=-1).any(axis=0))
    distinct, shares = order[starts], np.add.reduceat(weights[order], starts) / weights.sum()
    if len(distinct) <= size:
        return distinct, shares
    # An irrational offset keeps the steps off the edges between rows, where rounding would decide.
    steps = (np.arange(size) + np.sqrt(2) / 3) / size
    taken, counts = np.unique(np.searchsorted(np.cumsum(shares), steps), return_counts=True)
    return distinct[taken], counts / size


@dataclass(frozen=True)
class EmpiricalCopula:
    """Its values at the upper corners of the occupied cells of a grid, and the cells' shares."""

    corners: Floats
    values: Floats
    shares: Floats

    def distance(self, cdf: Callable[..., Floats]) -> float:
        """Root mean square gap to a copula, over the observations."""
        return float(np.sqrt(self.shares @ (cdf(*self.corners) - self.values) ** 2))


def empirical_copula(ranks: Floats, weights: Floats) -> EmpiricalCopula:
    """No cell boundary cuts through tied values, so ties do not bias the result."""
    shares = weights / weights.sum()
    cells = np.minimum(ranks * _GRID_STEPS + 1e-9, _GRID_STEPS - 1).astype(np.int64)
    joint = np.zeros((_GRID_STEPS,) * len(ranks))
    np.add.at(joint, tuple(cells), shares)
    occupied = np.nonzero(joint)
    cell_shares = joint[occupied]
    for axis in range(joint.ndim):
        joint = joint.cumsum(axis)
    corners = [
        np.bincount(cell, shares).cumsum()[index]
        for cell, index in zip(cells, occupied, strict=True)
    ]
    return EmpiricalCopula(np.minimum(corners, 1.0), joint[occupied], cell_shares)
