"""Automatic thresholds that look at the large amounts alone."""

import math

import numpy as np
import scipy  # loads scipy.stats, which is slow to import, on first use
from scipy import special

from decennale.laws.arrays import Floats
from decennale.learning.severity.candidates import candidates, leaving
from decennale.learning.severity.goodness import ks_distance
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import estimate_tail

_RESAMPLES = 200
_LARGEST_KEPT = 50_000


def power_rule(sample: Sample, lower: float) -> float:
    """Leave n^(2/3) amounts above: the best rate when the tail's bias falls as 1 / x^index."""
    return float(leaving(sample, len(sample) ** (2 / 3))[0])


def minimum_ks(sample: Sample, lower: float) -> float:
    """Where the fitted tail is nearest its excesses in Kolmogorov-Smirnov distance (Clauset)."""

    def distance(threshold: float) -> float:
        excesses = sample.excesses(threshold)
        return ks_distance(estimate_tail(excesses), excesses)

    return float(min(candidates(sample, 30), key=distance))


def normal_differences(sample: Sample, lower: float) -> float | None:
    """The lowest threshold from which scale - shape * threshold moves as noise (Thompson)."""
    lowest, highest = leaving(sample, [len(sample) / 2, max(len(sample) / 50, 50)])[[0, -1]]
    exact = sample.x[~sample.censored]
    wanted = len(exact) - np.searchsorted(exact, np.linspace(lowest, highest, 50))
    thresholds = leaving(sample, wanted)
    tails = [estimate_tail(sample.excesses(threshold)) for threshold in thresholds]
    moves = np.diff([t.scale - t.shape * u for t, u in zip(tails, thresholds, strict=True)])
    for start in range(len(moves) - 7):
        if _centred_normal_p_value(moves[start:]) >= 0.05:
            return float(thresholds[start])
    return None


def _centred_normal_p_value(values: Floats) -> float:
    """Pearson's chi-square test, on classes of equal probability."""
    classes = math.ceil(2 * len(values) ** 0.4)
    levels = special.ndtr(values / np.sqrt(np.mean(values**2)))
    return float(scipy.stats.chisquare(np.histogram(levels, classes, (0, 1))[0], ddof=1).pvalue)


def double_bootstrap(sample: Sample, lower: float) -> float | None:
    """The count that minimises the mean squared error of Hill's estimator (Danielsson et al.).

    It reads amounts as they stand, so it has no answer where the largest one is censored.
    """
    if sample.censored[-1]:
        return None
    # A fixed stream: the threshold is a function of the data, not of the run's seed.
    rng = np.random.default_rng(0)
    first_size = len(sample) ** 0.955
    first = _best_count(sample, first_size, rng)
    second = _best_count(sample, first_size**2 / len(sample), rng)
    log_count, log_size = math.log(first), math.log(first_size)
    correction = (log_count / (2 * log_size - log_count)) ** (2 * (1 - log_count / log_size))
    return float(leaving(sample, first**2 / second * correction)[0])


def _best_count(sample: Sample, size: float, rng: np.random.Generator) -> int:
    """Where two estimators of the shape differ least, over resamples of this size."""
    kept = min(int(size) // 2, _LARGEST_KEPT)
    logs = np.log(sample.x[::-1] / sample.x[-1])
    shares = np.cumsum(sample.weights[::-1]) / sample.total
    counts = np.arange(1, kept)
    error = np.zeros(kept - 1)
    for _ in range(_RESAMPLES):
        # Sums of exponentials give the largest of a resample without drawing the rest.
        sums = np.cumsum(rng.standard_exponential(kept))
        levels = sums / (sums[-1] + rng.gamma(int(size) + 1 - kept))
        top = logs[np.searchsorted(shares, levels)]
        mean, square = np.cumsum(top[:-1]) / counts, np.cumsum(top[:-1] ** 2) / counts
        hill = mean - top[1:]
        error += (square - mean**2 - hill**2) ** 2
    # The first few counts look good only because a resample repeats its largest amounts.
    skipped = min(4, kept - 2)
    return int(counts[skipped + np.argmin(error[skipped:])])
