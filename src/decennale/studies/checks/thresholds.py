"""The reserve at other thresholds, with the tail as fitted there and no balance correction.

Only the tail is fitted anew. Below the threshold the weighted data stand for the body, and each
class's unknown claims are scaled by its new mean over the mean that the run used.
"""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats, Ints
from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.cost.balance import ClassData, class_data
from decennale.learning.cost.model import CostModel
from decennale.learning.settled import Settled
from decennale.learning.severity.candidates import LEAST_EXCEEDANCES
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import fit_tail
from decennale.learning.severity.thresholds import METHODS, ThresholdRule
from decennale.projection.valuation import Valuation
from decennale.simulation.axes import Flow

_PERCENTS = (80, 90, 95, 98, 99)
_FAR = 0.001
_FIGURES = ["threshold", "exceedances", "shape", "scale", "q999"]


def class_means(
    data: ClassData, threshold: float, law: GeneralizedPareto, max_claim: float
) -> tuple[float, float]:
    """The mean payment and recourse of a claim. Large claims keep their ratio of recourse."""
    large, held = data.paid > threshold, np.minimum(data.paid, max_claim)
    recovered = data.recovered * np.minimum(1, max_claim / np.maximum(data.paid, 1e-9))
    paid, recourse = (float(data.weights @ (flow * ~large)) for flow in (held, recovered))
    if not large.any():
        return paid, recourse
    reaching = large | (data.cap > threshold)
    caps = np.minimum(data.cap[reaching], max_claim)
    means = np.minimum(caps, threshold) + law.limited_mean(caps - threshold)
    tail = data.weights @ large * np.average(means, weights=data.weights[reaching])
    ratio = data.weights @ (recovered * large) / (data.weights @ (held * large))
    return paid + float(tail), recourse + (float(tail * ratio) if ratio else 0.0)


def _thresholds(cost: CostModel, sample: Sample) -> dict[str, float]:
    found = {"run": cost.threshold if cost.tail else math.nan}
    for name in (name for name, method in METHODS.items() if method.quick):
        found[name] = math.nan
        with suppress(EstimationError):
            found[name] = ThresholdRule(name).choose(sample).threshold
    return found | {f"quantile_{p}": float(sample.quantile(p / 100)) for p in _PERCENTS}


def _tail_above(settled: Settled, threshold: float) -> GeneralizedPareto | None:
    large = settled.paid > threshold
    if large.sum() < LEAST_EXCEEDANCES:
        return None
    paid, weights = settled.paid[large], settled.weights[large]
    at_limit = np.isclose(paid, settled.cap[large], rtol=0.01, atol=0)
    try:
        return fit_tail(paid - threshold, weights=weights, censored=at_limit).law
    except EstimationError:
        return None


def _used_means(cost: CostModel) -> Floats:
    """``[class, flow]``."""
    used = {(row.severity_class, row.quantity): row.corrected for row in cost.balance}
    numbers = range(1, len(cost.classes) + 1)
    return np.array([[used[str(n), q] for q in ("mean_paid", "mean_recourse")] for n in numbers])


def tails_by_threshold(
    cost: CostModel, settled: Settled, classes: Ints
) -> tuple[pd.DataFrame, Floats]:
    """Fit the tail above each method's threshold.

    Args:
        cost: The run's model.
        settled: The claims that it learned from.
        classes: Their severity classes.

    Returns:
        A row for each method, and the mean claim as ``[method, class, flow]``. Figures are NaN
        where a method finds no threshold, or no tail can be fitted above it.
    """
    paid, data = settled.paid > 0, class_data(settled, classes, len(cost.classes))
    sample = Sample.of(settled.paid[paid], settled.weights[paid])
    thresholds, own = _thresholds(cost, sample), cost.tail.law if cost.tail else None
    rows, means = [], np.full((len(thresholds), len(data), len(Flow)), math.nan)
    for number, (name, threshold) in enumerate(thresholds.items()):
        law = own if name == "run" else _tail_above(settled, threshold)
        count = int(np.count_nonzero(settled.paid > threshold))
        if law is None:
            rows.append([threshold, count, *[math.nan] * 3])
            continue
        beyond = _FAR / float(sample.sf(threshold))
        far = threshold + law.isf(beyond) if beyond < 1 else sample.quantile(1 - _FAR)
        rows.append([threshold, count, law.shape, law.scale, float(far)])
        means[number] = [class_means(one, threshold, law, cost.max_claim) for one in data]
    table = pd.DataFrame(rows, pd.Index(thresholds, name="method"), _FIGURES, dtype=float)
    table["exceedances"] = table["exceedances"].where(table["threshold"].notna())
    return table.reset_index(), means


def threshold_table(valuation: Valuation, tails: pd.DataFrame, means: Floats) -> pd.DataFrame:
    """The ``tails`` and ``means`` of :func:`tails_by_threshold`, with the reserve under each."""
    expected, used = valuation.expected, _used_means(valuation.model.cost)
    unknown, reported = expected.unknown_flows.sum(axis=(0, 3)), expected.open_claims.sum(axis=0)
    volume = np.divide(unknown, used, out=np.zeros(used.shape), where=used > 0)
    gross, recourse = (reported + (volume * np.where(volume > 0, means, 0)).sum(axis=1)).T
    gross = np.where(tails["shape"].isna(), math.nan, gross)
    net = gross - np.where(gross < math.inf, recourse, 0)
    own_gross, own_recourse = unknown.sum(axis=0) + reported
    change = (net - own_gross + own_recourse) / (abs(own_gross - own_recourse) or math.nan)
    return tails.assign(reserve_gross=gross, reserve_net=net, net_change=change)
