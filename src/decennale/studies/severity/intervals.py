"""Bias-corrected and accelerated bootstrap intervals for the tail (Barde, 3.6)."""

from contextlib import suppress
from dataclasses import astuple, dataclass

import numpy as np
from scipy import special

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import LEAST_DISTINCT, estimate_tail, influence

LEVEL = 0.95
_LARGEST_JACKKNIFE = 500


@dataclass(frozen=True)
class TailIntervals:
    """Each range holds its parameter with probability ``level``, the threshold being given."""

    level: float
    shape: tuple[float, float]
    scale: tuple[float, float]
    resamples: int


def tail_intervals(excesses: Sample, *, rng: np.random.Generator) -> TailIntervals:
    """Up to 1,999 resamples of the excesses, and fewer where there are over 10,000 of them."""
    law, size = estimate_tail(excesses), len(excesses)
    draws = []
    for _ in range(int(np.clip(2e7 // size, 199, 1999))):
        counts = np.bincount(rng.integers(size, size=size), minlength=size)
        drawn = Sample(excesses.x, excesses.weights * counts, excesses.censored)[counts > 0]
        with suppress(EstimationError):
            again = estimate_tail(drawn)
            draws.append((again.shape, again.scale))
    shapes, scales = np.array(draws).T
    moves = _moves(law, excesses)
    shape, scale = _bca(law.shape, shapes, moves[:, 0]), _bca(law.scale, scales, moves[:, 1])
    return TailIntervals(LEVEL, shape, scale, len(draws))


def _moves(law: GeneralizedPareto, excesses: Sample) -> Floats:
    """The jackknife, or, where that would be quadratic, the influence function it tends to."""
    size = len(excesses)
    if size > _LARGEST_JACKKNIFE or excesses.distinct == LEAST_DISTINCT:
        return influence(law, excesses)
    without = (estimate_tail(excesses[np.arange(size) != row]) for row in range(size))
    return -np.array([astuple(other) for other in without])


def _bca(estimate: float, draws: Floats, moves: Floats) -> tuple[float, float]:
    below = np.mean(draws < estimate) + np.mean(draws == estimate) / 2
    bias = special.ndtri(np.clip(below, 1 / len(draws), 1 - 1 / len(draws)))
    moves = moves - moves.mean()
    acceleration = np.sum(moves**3) / np.sum(moves**2) ** 1.5 / 6 if np.ptp(moves) > 0 else 0.0
    z = bias + special.ndtri([(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    low, high = np.quantile(draws, special.ndtr(bias + z / (1 - acceleration * z)))
    return float(low), float(high)
