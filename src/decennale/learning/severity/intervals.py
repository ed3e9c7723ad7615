"""Bias-corrected and accelerated bootstrap intervals for the tail (Barde, 3.6)."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import estimate_tail, influence

LEVEL = 0.95


@dataclass(frozen=True)
class TailIntervals:
    """Each range holds its parameter with probability ``level``, the threshold being given."""

    level: float
    shape: tuple[float, float]
    scale: tuple[float, float]
    resamples: int


def tail_intervals(excesses: Sample, *, rng: np.random.Generator) -> TailIntervals:
    """The acceleration comes from the influence function: a jackknife would be quadratic."""
    law, size = estimate_tail(excesses), len(excesses)
    draws = []
    for _ in range(int(np.clip(2e7 // size, 199, 1999))):
        counts = np.bincount(rng.integers(size, size=size), minlength=size)
        drawn = Sample(excesses.x, excesses.weights * counts, excesses.censored)[counts > 0]
        with suppress(EstimationError):
            again = estimate_tail(drawn)
            draws.append((again.shape, again.scale))
    shapes, scales = np.array(draws).T
    moves = influence(law, excesses)
    shape, scale = _bca(law.shape, shapes, moves[:, 0]), _bca(law.scale, scales, moves[:, 1])
    return TailIntervals(LEVEL, shape, scale, len(draws))


def _bca(estimate: float, draws: Floats, moves: Floats) -> tuple[float, float]:
    below = np.mean(draws < estimate) + np.mean(draws == estimate) / 2
    bias = special.ndtri(np.clip(below, 1 / len(draws), 1 - 1 / len(draws)))
    moves = moves - moves.mean()
    acceleration = np.sum(moves**3) / np.sum(moves**2) ** 1.5 / 6
    z = bias + special.ndtri([(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    low, high = np.quantile(draws, special.ndtr(bias + z / (1 - acceleration * z)))
    return float(low), float(high)
