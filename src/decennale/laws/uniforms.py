"""Uniform random numbers in bulk, for compiled loops.

A numpy generator gives them one call at a time. SplitMix64 (Steele, Lea and Flood 2014) scrambles a
counter, so the processor computes several at once. Each batch is seeded by the numpy generator.
"""

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX, _SECOND_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_FRACTIONS = 2.0**53  # that a double can hold from 0 to 1


@compiled
def split_mix(seed: np.uint64, count: int) -> Floats:
    """The first ``count`` outputs of SplitMix64, each as its 53 highest bits over 2^53."""
    levels = np.empty(count)
    for i in range(count):
        bits = seed + np.uint64(i + 1) * _STEP
        bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
        bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
        levels[i] = np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / _FRACTIONS
    return levels


@compiled
def uniforms(rng: np.random.Generator, count: int) -> Floats:
    """``count`` independent numbers, uniform on [0, 1)."""
    return split_mix(np.uint64(rng.random() * _FRACTIONS), count)
