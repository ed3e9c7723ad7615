"""When a claim's payments and recourse fall within its life."""

from dataclasses import replace
from enum import IntEnum

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.learning.cost.model import Timing
from decennale.learning.settled import Settled
from decennale.months import DAYS_A_MONTH


class Stream(IntEnum):
    """The three kinds of money of an unknown claim, each with its own timing."""

    PAID_WITHOUT_RECOURSE = 0
    PAID_WITH_RECOURSE = 1
    RECOURSE = 2


FLOWS = len(Stream)
FRACTIONS = np.linspace(0, 1, 41)  # of a lifetime
AS_FITTED = np.tile([0.0, 1e6], (FLOWS, 1))  # quantiles that map each delay onto itself
# The quantiles at which delays are matched, closer together at both ends.
_LEVELS = np.r_[0, 0.005, 0.01, np.linspace(0.025, 0.975, 39), 0.99, 0.995, 0.999, 1]
_CLAIMS_A_BAND = 500  # of lifetime: fewer would make its 41 fractions noise
_MOST_BANDS = 5


def _spread(positions: Floats, amounts: Floats, size: int) -> Floats:
    """Share each amount between the two whole positions around it, which keeps the mean."""
    positions = np.clip(positions, 0, size - 1)
    below = positions.astype(int)
    upper = amounts * (positions - below)
    both = np.bincount(below, amounts - upper, size + 1) + np.bincount(below + 1, upper, size + 1)
    return np.asarray(both[:size], dtype=float)


def _settled_flows(settled: Settled, movements: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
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
    """Learn at what fraction of its lifetime a claim's money moves.

    Args:
        settled: The weighted claims.
        movements: Those of the whole book. With none, everything falls at the closure.

    Returns:
        The timing, in bands of lifetime that carry equal amounts paid; not yet calibrated.
    """
    count = int(np.clip(len(settled.claim) // _CLAIMS_A_BAND, 1, _MOST_BANDS))
    bands = np.quantile(
        settled.lifetime,
        np.arange(1, count) / count,
        weights=settled.weights * settled.paid,
        method="inverted_cdf",
    )
    day, lifetime, flows = _settled_flows(settled, movements)
    position = np.divide(day, lifetime, out=np.ones(len(day)), where=lifetime > 0)
    position *= len(FRACTIONS) - 1
    band = np.searchsorted(bands, lifetime)
    fractions = np.zeros((FLOWS, count, len(FRACTIONS)))
    for flow, number in np.ndindex(FLOWS, count):
        rows = band == number
        fractions[flow, number] = _spread(position[rows], flows[flow, rows], len(FRACTIONS))
    fractions = np.maximum(fractions, 0)
    # An empty band takes its flow's overall timing, and an absent flow falls at the closure.
    fractions += 1e-9 * fractions.sum(axis=1, keepdims=True)
    fractions[..., -1] += fractions.sum(axis=2) == 0
    return Timing(bands, fractions / fractions.sum(axis=2, keepdims=True), AS_FITTED, AS_FITTED)


def _quantiles(days: Floats, amounts: Floats) -> Floats:
    values, which = np.unique(days[amounts > 0], return_inverse=True)
    mass = np.bincount(which, amounts[amounts > 0])
    return np.asarray(np.interp(_LEVELS * mass.sum(), np.cumsum(mass) - mass / 2, values))


def calibrated(
    timing: Timing, lifetimes: Floats, flows: Floats, settled: Settled, movements: pd.DataFrame
) -> Timing:
    """Give each flow the delays of the weighted data.

    A copula that is right for most claims can still give large ones too short a life.

    Args:
        timing: As fitted.
        lifetimes: The days of the cost table's lifetimes.
        flows: ``[stream, lifetime]``, the model's expected amounts.
        settled: The weighted claims.
        movements: Those of the whole book.

    Returns:
        The timing, with the quantiles that map the model's delays onto the data's.
    """
    day, _, amounts = _settled_flows(settled, movements)
    fitted, observed = np.zeros((2, FLOWS, len(_LEVELS)))
    shares = flows[..., None] * timing.fractions[:, np.searchsorted(timing.bands, lifetimes)]
    for flow in range(FLOWS):
        if shares[flow].any() and (amounts[flow] > 0).any():
            fitted[flow] = _quantiles(np.outer(lifetimes, FRACTIONS), shares[flow])
            observed[flow] = _quantiles(day, amounts[flow])
    return replace(timing, fitted_days=fitted, observed_days=observed)


def monthly_timing(timing: Timing, lifetimes: Floats) -> Floats:
    """``[flow, lifetime, lag]``: the share that falls ``lag`` months after the report's."""
    days = np.outer(lifetimes, FRACTIONS)
    scales = zip(timing.fitted_days, timing.observed_days, strict=True)
    lags = np.array([np.interp(days, *scale) for scale in scales]) / DAYS_A_MONTH
    size, band = int(lags.max()) + 2, np.searchsorted(timing.bands, lifetimes)
    shares = np.empty((FLOWS, len(lifetimes), size))
    for flow, row in np.ndindex(FLOWS, len(lifetimes)):
        shares[flow, row] = _spread(lags[flow, row], timing.fractions[flow, band[row]], size)
    return shares
