"""How much each rating factor tells of frequency and of cost (Geron 2021, section 4.3)."""

import math

import numpy as np
import pandas as pd

from decennale.close.profitability import levels_of
from decennale.laws.arrays import Floats, Ints
from decennale.learning.frequency.groups import lifetime_share
from decennale.learning.frequency.histories import Histories
from decennale.learning.settled import Settled
from decennale.learning.trees import is_numeric

_LEAST_EXPOSURE = 0.02
_COLUMNS = ["factor", "subject", "correlation", "correlation_ratio", "cramers_v"]


def correlation(x: Floats, y: Floats, weights: Floats) -> float:
    """Pearson's, over the rows where ``x`` is known."""
    x, y, weights = (values[~np.isnan(x)] for values in (x, y, weights))
    if not (len(x) and np.ptp(x) and np.ptp(y)):
        return math.nan
    covariance = np.cov(x, y, aweights=weights, ddof=0)
    return float(covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1]))


def correlation_ratio(levels: Ints, y: Floats, weights: Floats) -> float:
    """The root of the share of the variance that lies between the levels."""
    if not np.ptp(y):
        return math.nan
    centred, mass = y - np.average(y, weights=weights), np.bincount(levels, weights)
    between = np.bincount(levels, weights * centred)[mass > 0] ** 2 / mass[mass > 0]
    return math.sqrt(between.sum() / (weights @ centred**2))


def cramers_v(levels: Ints, outcomes: Ints, weights: Floats) -> float:
    joint = np.zeros((levels.max() + 1, outcomes.max() + 1))
    np.add.at(joint, (levels, outcomes), weights / weights.sum())
    joint = joint[joint.any(axis=1)][:, joint.any(axis=0)]
    if min(joint.shape) < 2:
        return math.nan
    apart = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    return math.sqrt(((joint - apart) ** 2 / apart).sum() / (min(joint.shape) - 1))


def _outcomes(y: Floats) -> Ints:
    """Nothing, then the thirds of the positive values."""
    thirds = np.quantile(y[y > 0], [1 / 3, 2 / 3]) if y.any() else np.empty(0)
    return np.searchsorted(np.append(0, thirds), y)


def association(histories: Histories, settled: Settled, threshold: float) -> pd.DataFrame:
    """Frequency is claims over the share of the age profile lived, which is also its weight."""
    exposure = lifetime_share(histories)
    lived = np.flatnonzero(exposure > _LEAST_EXPOSURE)
    responses = {
        "frequency": (lived, histories.watched.counts[lived] / exposure[lived], exposure[lived]),
        "cost": (settled.contract, np.minimum(settled.paid, threshold), settled.weights),
    }
    outcomes = {subject: _outcomes(y) for subject, (_, y, _) in responses.items()}
    table = []
    for name, values in histories.factors.items():
        levels = levels_of(values).cat.codes.to_numpy(np.int64)
        numbers = values.to_numpy(float) if is_numeric(values) else np.full(len(values), np.nan)
        for subject, (rows, y, weights) in responses.items():
            measures = (
                correlation(numbers[rows], y, weights),
                correlation_ratio(levels[rows], y, weights),
                cramers_v(levels[rows], outcomes[subject], weights),
            )
            table.append((str(name), subject, *measures))
    return pd.DataFrame(table, columns=_COLUMNS)
