"""When a claim's payments and recourse fall within its life."""

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.learning.cost.model import Timing
from decennale.learning.settled import Settled
from decennale.months import DAYS_A_MONTH

FLOWS = 3
FRACTIONS = np.linspace(0, 1, 41)
_CLAIMS_A_BAND = 500
_MOST_BANDS = 5


def spread(positions: Floats, amounts: Floats, size: int) -> Floats:
    """Share each amount between the two whole positions around it, which keeps the mean."""
    positions = np.clip(positions, 0, size - 1)
    below = positions.astype(int)
    upper = amounts * (positions - below)
    both = np.bincount(below, amounts - upper, size + 1) + np.bincount(below + 1, upper, size + 1)
    return np.asarray(both[:size], dtype=float)


def settled_flows(settled: Settled, movements: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Each movement's day, its claim's lifetime, and its weighted amount in each flow.

    With no dated movements, everything falls at the closure.
    """
    if movements.empty:
        row, day = np.arange(len(settled.claim)), settled.lifetime
        paid, recovered = settled.paid, settled.recovered
    else:
        closed = movements[movements["claim"].isin(settled.claim)]
        row = np.searchsorted(settled.claim, closed["claim"])
        day, paid, recovered = (closed[c].to_numpy(float) for c in ("day", "paid", "recovered"))
    with_recourse = settled.recovered[row] > 0
    flows = np.array([paid * ~with_recourse, paid * with_recourse, recovered])
    return day, settled.lifetime[row], flows * settled.weights[row]


def fit_timing(settled: Settled, movements: pd.DataFrame) -> Timing:
    """The bands of lifetime carry equal amounts paid."""
    count = int(np.clip(len(settled.claim) // _CLAIMS_A_BAND, 1, _MOST_BANDS))
    bands = np.quantile(
        settled.lifetime,
        np.arange(1, count) / count,
        weights=settled.weights * settled.paid,
        method="inverted_cdf",
    )
    day, lifetime, flows = settled_flows(settled, movements)
    position = np.divide(day, lifetime, out=np.ones(len(day)), where=lifetime > 0)
    position *= len(FRACTIONS) - 1
    band = np.searchsorted(bands, lifetime)
    fractions = np.zeros((FLOWS, count, len(FRACTIONS)))
    for flow, number in np.ndindex(FLOWS, count):
        rows = band == number
        fractions[flow, number] = spread(position[rows], flows[flow, rows], len(FRACTIONS))
    fractions = np.maximum(fractions, 0)
    # An empty band takes its flow's overall timing, and an absent flow falls at the closure.
    fractions += 1e-9 * fractions.sum(axis=1, keepdims=True)
    fractions[..., -1] += fractions.sum(axis=2) == 0
    return Timing(bands, fractions / fractions.sum(axis=2, keepdims=True), np.ones(FLOWS))


def monthly_timing(timing: Timing, lifetimes: Floats) -> Floats:
    """``[flow, lifetime, lag]``: the share that falls ``lag`` months after the report's."""
    size = int(lifetimes.max() * timing.stretch.max() / DAYS_A_MONTH) + 2
    shares = np.empty((FLOWS, len(lifetimes), size))
    for flow, row in np.ndindex(FLOWS, len(lifetimes)):
        lags = FRACTIONS * lifetimes[row] * timing.stretch[flow] / DAYS_A_MONTH
        band = np.searchsorted(timing.bands, lifetimes[row])
        shares[flow, row] = spread(lags, timing.fractions[flow, band], size)
    return shares
