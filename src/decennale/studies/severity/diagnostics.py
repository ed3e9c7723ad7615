"""The curves from which a threshold is judged by eye (Deprey and Godzinski 2007, 2.3 and 3)."""

import math
from bisect import bisect_left, bisect_right, insort
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from decennale.laws.arrays import Floats
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import LEAST_DISTINCT, fit_excesses

_Z = 1.959964
_THRESHOLDS = 80
_LARGEST_GAPS = 5000
_QQ_POINTS = 400


@dataclass(frozen=True)
class Gerstengarbe:
    """Columns amount, forward and backward; and the amount at which the two curves cross."""

    curves: pd.DataFrame
    crossing: float | None


def by_threshold(sample: Sample, *, reaching: float) -> pd.DataFrame:
    """Mean excess, shape estimators and parameter stability, over a range of thresholds.

    They start at the lower quartile, or at ``reaching`` if that is lower.

    Each estimate has its 95% band in the columns ``<name>_low`` and ``<name>_high``. An estimate
    that censoring or ties leave undefined is NaN.
    """
    most = min(max(len(sample.excesses(reaching)), 3 * len(sample) // 4), len(sample) - 1)
    counts = np.geomspace(min(10, most), most, _THRESHOLDS).astype(int)
    rows = []
    for threshold in np.unique(sample.x[len(sample) - 1 - counts]).tolist():
        excesses = sample.excesses(threshold)
        if excesses.distinct < LEAST_DISTINCT:
            continue
        row = {"threshold": threshold, "exceedances": len(excesses)}
        for name, (value, error) in _estimates(excesses, threshold).items():
            row |= {
                name: value,
                f"{name}_low": value - _Z * error,
                f"{name}_high": value + _Z * error,
            }
        rows.append(row)
    return pd.DataFrame(rows)


def _estimates(excesses: Sample, threshold: float) -> dict[str, tuple[float, float]]:
    tail = fit_excesses(excesses)
    slope = np.array([-threshold, tail.law.scale])
    return {
        "mean_excess": _mean_excess(excesses),
        "hill": _hill(excesses, threshold),
        "moment": _moment(excesses, threshold),
        "pickands": _pickands(excesses),
        "shape": (tail.law.shape, tail.shape_error),
        "modified_scale": (
            tail.law.scale - tail.law.shape * threshold,
            math.sqrt(slope @ tail.covariance @ slope),
        ),
    }


def _mean_excess(excesses: Sample) -> tuple[float, float]:
    """Where the largest amounts are censored, the excess is limited to the largest one."""
    mean = excesses.limited_mean(math.inf)
    variance = excesses.masses @ (excesses.steps[0] - mean) ** 2
    variance += excesses.hidden_share * (excesses.x[-1] - mean) ** 2
    return mean, math.sqrt(variance / excesses.effective_size)


def _hill(excesses: Sample, threshold: float) -> tuple[float, float]:
    exact = excesses[~excesses.censored]
    shape = float(excesses.weights @ np.log1p(excesses.x / threshold)) / exact.total
    return shape, shape / math.sqrt(exact.effective_size)


def _moment(excesses: Sample, threshold: float) -> tuple[float, float]:
    """Dekkers, Einmahl and de Haan's estimator."""
    if excesses.hidden_share > 0:
        return math.nan, math.nan
    logs = np.log1p(excesses.steps[0] / threshold)
    first, second = float(excesses.masses @ logs), float(excesses.masses @ logs**2)
    xi = first + 1 - 0.5 / max(1 - first**2 / second, 1e-12)
    variance = 1 + xi**2
    if xi < 0:
        variance = (1 - xi) ** 2 * (1 - 2 * xi) * (1 - xi + 6 * xi**2) / (1 - 3 * xi) / (1 - 4 * xi)
    return xi, math.sqrt(variance / excesses.effective_size)


def _pickands(excesses: Sample) -> tuple[float, float]:
    """From the median and the upper quartile of the excesses."""
    median, quartile = excesses.quantile([0.5, 0.75]).tolist()
    if not quartile > median:
        return math.nan, math.nan
    xi = math.log2((quartile - median) / median)
    deviation = math.sqrt(2 ** (2 * xi + 1) + 1) / (
        2 * math.log(2) ** 2 * special.exprel(xi * math.log(2))
    )
    return xi, deviation / math.sqrt(excesses.effective_size / 4)


def gerstengarbe(sample: Sample) -> Gerstengarbe:
    """The sequential Mann-Kendall test on the gaps between the largest distinct amounts."""
    amounts = sample.steps[0][-_LARGEST_GAPS:]
    gaps = np.diff(amounts)
    forward, backward = _mann_kendall(gaps), -_mann_kendall(gaps[::-1])[::-1]
    crossings = np.flatnonzero(np.diff(np.sign(forward - backward)))
    curves = pd.DataFrame({"amount": amounts[1:], "forward": forward, "backward": backward})
    return Gerstengarbe(curves, float(amounts[crossings[-1] + 1]) if len(crossings) else None)


def _mann_kendall(values: Floats) -> Floats:
    """The standardised count of rising pairs among the first i values; a tie counts as half."""
    seen: list[float] = []
    rising = []
    for value in values.tolist():
        rising.append((bisect_left(seen, value) + bisect_right(seen, value)) / 2)
        insort(seen, value)
    i = np.arange(1.0, len(values) + 1)
    variance = np.maximum(i * (i - 1) * (2 * i + 5) / 72, 1e-12)
    return np.asarray((np.cumsum(rising) - i * (i - 1) / 4) / np.sqrt(variance))


def plotting_positions(sample: Sample) -> tuple[Floats, Floats]:
    """A few hundred amounts, the largest among them, and the survival halfway down their steps."""
    amounts, after = sample.steps
    ends = np.geomspace(1, len(amounts), _QQ_POINTS).astype(int)
    even = np.arange(_QQ_POINTS) * len(amounts) // _QQ_POINTS
    rows = np.unique(np.concatenate([len(amounts) - ends, ends[::8] - 1, even]))
    return amounts[rows], (after + sample.masses / 2)[rows]


def qq_points(sample: Sample) -> dict[str, pd.DataFrame]:
    """For each classic law, columns standard and observed, which it would put on a line."""
    amounts, survival = plotting_positions(sample)
    hazard, logs = -np.log(survival), np.log(amounts)
    pairs = {
        "exponential": (hazard, amounts),
        "pareto": (hazard, logs),
        "lognormal": (-special.ndtri(survival), logs),
        "weibull": (np.log(hazard), logs),
    }
    return {
        name: pd.DataFrame(
            {"standard": x, "observed": y, "line": np.polyval(np.polyfit(x, y, 1), x)}
        )
        for name, (x, y) in pairs.items()
    }
