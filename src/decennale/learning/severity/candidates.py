"""The thresholds among which an automatic method chooses."""

import numpy as np
from numpy.typing import ArrayLike

from decennale.errors import EstimationError
from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import LEAST_DISTINCT

WANTED_EXCEEDANCES = 30
LEAST_EXCEEDANCES = 10


def cuts(sample: Sample) -> tuple[Floats, Floats]:
    """Every admissible threshold, rising, and the number of uncensored amounts above it.

    A threshold lies halfway between two amounts, and away from any large heap. It
    leaves at most half the sample above it and, where that allows, 30 amounts.
    """
    after = np.flatnonzero(np.diff(sample.x) > 1e-9 * sample.x[1:]) + 1
    thresholds = (sample.x[after - 1] + sample.x[after]) / 2
    above, counts = (
        len(sample) - after,
        np.cumsum(~sample.censored[::-1], dtype=np.int64)[::-1][after],
    )
    exact = sample.steps[0] if len(sample) else sample.x
    distinct = len(exact) - np.searchsorted(exact, thresholds)
    usable = (counts >= LEAST_EXCEEDANCES) & (distinct >= LEAST_DISTINCT)
    usable &= above <= len(sample) / 2
    if not usable.any():
        raise EstimationError(
            f"No tail can be fitted to {len(sample):,} positive amounts: the upper half of the "
            f"sample must hold at least {LEAST_EXCEEDANCES}, of which {LEAST_DISTINCT} distinct "
            "and uncensored. Add claims, or give the threshold yourself."
        )
    thresholds, counts = thresholds[usable], counts[usable]
    clear = _clear_of_heaps(sample.x[~sample.censored], thresholds, counts)
    usable = clear | (not clear.any())
    usable &= counts >= min(WANTED_EXCEEDANCES, counts[usable].max())
    return thresholds[usable], counts[usable].astype(float)


def _clear_of_heaps(x: Floats, thresholds: Floats, counts: Ints) -> Bools:
    """Between 9,999 and a heap at 10,000, a threshold would give a tail that is one spike.

    A smooth law has a twentieth as many amounts in this narrow window as above the threshold.
    """
    reach = 0.03 * (x[len(x) - 1 - counts // 2] - thresholds)
    near = np.searchsorted(x, thresholds + reach) - np.searchsorted(x, thresholds - reach)
    return np.asarray(near <= 4 + 0.15 * counts)


def leaving(sample: Sample, exceedances: ArrayLike) -> Floats:
    """The distinct admissible thresholds that come nearest to leaving these counts above."""
    thresholds, counts = cuts(sample)
    position = np.interp(-np.atleast_1d(exceedances), -counts, np.arange(len(counts)))
    return np.asarray(thresholds[np.unique(np.round(position).astype(int))])


def candidates(sample: Sample, count: int) -> Floats:
    """Rising thresholds whose exceedances fall by a constant factor."""
    fewest = max(WANTED_EXCEEDANCES, np.sqrt(len(sample)))
    return leaving(sample, np.geomspace(fewest, max(len(sample) / 2, fewest), count))
