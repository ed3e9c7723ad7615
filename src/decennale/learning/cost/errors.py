"""The relative standard errors of the cost model's means, which scenarios draw independently."""

import math

import numpy as np

from decennale.laws.arrays import Bools, Floats
from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.calendar.effects import group_means
from decennale.learning.cost.shares import size_bands
from decennale.learning.settled import Settled

_TAIL_POINTS = 10_000  # quantiles from which the variance of the tail's law is taken
_SEEN_TIMES = 3  # that variance counts excesses up to this many times the largest seen


def _error(settled: Settled, values: Floats, expected: Floats) -> float:
    """Of sum(w x), by the delta method: sqrt(sum(v (x - expected)^2)) / sum(w x)."""
    total = settled.weights @ values
    variance = settled.square_weights @ (values - expected) ** 2
    return float(math.sqrt(variance) / total) if total > 0 else 0.0


def _mean_error(settled: Settled, values: Floats, rows: Bools) -> float:
    """Of the weighted mean of the ``values`` of those ``rows``."""
    if not rows.any():
        return 0.0
    mean = np.average(values[rows], weights=settled.weights[rows])
    return _error(settled, values * rows, mean * rows)


def body_error(settled: Settled, members: Bools, threshold: float) -> float:
    """Of the mean payment of a class's ``members`` up to the threshold, nil ones included."""
    return _mean_error(settled, settled.paid, members & (settled.paid <= threshold))


def tail_errors(settled: Settled, threshold: float, law: GeneralizedPareto) -> tuple[float, float]:
    """Of the mean excess over the threshold, then of the share of claims that pass it.

    A heavy tail's sample seldom shows its own variance, so the law's is taken where it is larger,
    under the limits of the claims that reached the tail.
    """
    excesses, large = settled.paid - threshold, settled.paid > threshold
    typical = law.ppf((np.arange(_TAIL_POINTS) + 0.5) / _TAIL_POINTS)
    covers = np.maximum(settled.cap, settled.paid)[large] - threshold
    covers = np.sort(np.minimum(covers, _SEEN_TIMES * excesses.max()))
    # E min(X, C)^k = the integral of P(X > x) P(C > x) d(x^k), on the steps between quantiles.
    steps = np.append(0, typical)
    passed = 1 - np.arange(_TAIL_POINTS) / _TAIL_POINTS
    covered = 1 - np.searchsorted(covers, (steps[1:] + steps[:-1]) / 2) / len(covers)
    mean, square = ((passed * covered) @ np.diff(steps**k) for k in (1, 2))
    # Kish's effective number of claims.
    count = settled.weights[large].sum() ** 2 / settled.square_weights[large].sum()
    of_law = math.sqrt(max(square / mean**2 - 1, 0) / count)
    share_error = _mean_error(settled, large.astype(float), np.ones_like(large))
    return max(_mean_error(settled, excesses, large), of_law), share_error


def recourse_error(settled: Settled) -> float:
    """Of recourse, given the payments: their own error reaches it through the share by size."""
    paid, expected = settled.paid > 0, np.zeros(len(settled.paid))
    amounts, weights = settled.paid[paid], settled.weights[paid]
    band = size_bands(amounts)
    shares = np.minimum(settled.recovered[paid] / amounts, 1)
    expected[paid] = amounts * group_means(band, shares, weights)[band]
    return _error(settled, settled.recovered, expected)
