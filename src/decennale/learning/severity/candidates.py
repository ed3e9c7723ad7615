"""The thresholds among which an automatic method chooses."""

import numpy as np
from numpy.typing import ArrayLike

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import LEAST_DISTINCT

WANTED_EXCEEDANCES = 30
LEAST_EXCEEDANCES = 10


def cuts(sample: Sample) -> tuple[Floats, Floats]:
    """Every admissible threshold, rising, and the number of amounts above it.

    A threshold lies halfway between two amounts, so that it never splits or touches a heap. It
    leaves at most half the sample above it and, where that allows, 30 amounts.
    """
    after = np.flatnonzero(np.diff(sample.x) > 1e-9 * sample.x[1:]) + 1
    thresholds = (sample.x[after - 1] + sample.x[after]) / 2
    counts = len(sample) - after
    exact = sample.steps[0] if len(sample) else sample.x
    distinct = len(exact) - np.searchsorted(exact, thresholds)
    usable = (counts >= LEAST_EXCEEDANCES) & (distinct >= LEAST_DISTINCT)
    usable &= counts <= len(sample) / 2
    if not usable.any():
        raise EstimationError(
            f"No tail can be fitted to {len(sample):,} positive amounts: the upper half of the "
            f"sample must hold at least {LEAST_EXCEEDANCES}, of which {LEAST_DISTINCT} distinct "
            "and uncensored. Add claims, or give the threshold yourself."
        )
    usable &= counts >= min(WANTED_EXCEEDANCES, counts[usable].max())
    return thresholds[usable], counts[usable].astype(float)


def leaving(sample: Sample, exceedances: ArrayLike) -> Floats:
    """The distinct admissible thresholds that come nearest to leaving these counts above."""
    thresholds, counts = cuts(sample)
    position = np.interp(-np.atleast_1d(exceedances), -counts, np.arange(len(counts)))
    return np.asarray(thresholds[np.unique(np.round(position).astype(int))])


def candidates(sample: Sample, count: int) -> Floats:
    """Rising thresholds whose exceedances fall by a constant factor."""
    fewest = max(WANTED_EXCEEDANCES, np.sqrt(len(sample)))
    return leaving(sample, np.geomspace(fewest, max(len(sample) / 2, fewest), count))
