"""Goodness of fit, with p-values that allow for estimated parameters."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np

from decennale.errors import EstimationError
from decennale.laws.law import Law
from decennale.learning.severity.sample import Sample

# The null laws of the scaled statistics have settled well before this size.
_RESAMPLE_SIZE = 1000
_FLOOR = 1e-15
# Drawing stops once this many draws fit worse than the data (Besag and Clifford), or once as many
# have all stayed so far below its statistics that no later one would reach them.
_ENOUGH = 15
_OUT_OF_REACH = np.array([2.0, 4.0, 4.0])


@dataclass(frozen=True)
class Statistics:
    """Kolmogorov-Smirnov, Cramer-von Mises and Anderson-Darling, or their p-values."""

    ks: float
    cvm: float
    ad: float


def ks_distance(law: Law, sample: Sample) -> float:
    """The largest gap between the law and the Kaplan-Meier estimate."""
    amounts, after = sample.steps
    fitted = law.sf(amounts)
    return float(max(np.max(fitted - after), np.max(after + sample.masses - fitted)))


def statistics(law: Law, sample: Sample) -> Statistics:
    """The three statistics, as exact integrals over the range that censoring leaves in view."""
    amounts, after = sample.steps
    end = float(law.sf(sample.x[-1])) if sample.hidden_share > 1e-12 else 0.0
    above = np.concatenate([[1.0], law.sf(amounts), [end]])
    empirical = np.append(1.0, after)
    cvm = np.sum((above[:-1] - empirical) ** 3 - (above[1:] - empirical) ** 3) / 3
    fall = -np.diff(np.log(np.maximum(above, _FLOOR**10)))
    rise = np.diff(np.log(np.maximum(1 - above, _FLOOR)))
    ad = empirical**2 @ fall + (1 - empirical) ** 2 @ rise - (1 - end)
    size = sample.effective_size
    return Statistics(ks_distance(law, sample), size * float(cvm), size * float(ad))


def p_values(
    law: Law,
    sample: Sample,
    refit: Callable[[Sample], Law],
    *,
    resamples: int,
    rng: np.random.Generator,
    needed: int = 0,
) -> Statistics | None:
    """Parametric bootstrap: draw from the law, censor likewise, fit again and measure again.

    Weights enter through the effective size. A large sample is mimicked by smaller ones, of at
    least ``needed`` amounts. None if most draws cannot be fitted.
    """
    size = min(round(sample.effective_size), max(_RESAMPLE_SIZE, needed))
    observed = np.array(astuple(statistics(law, sample)))
    observed[0] *= math.sqrt(sample.effective_size / size)
    limits = Sample(sample.x, sample.weights, ~sample.censored)
    fitted, worse, largest = 0, np.zeros(3), np.zeros(3)
    for _ in range(resamples):
        x = np.clip(law.sample(rng, size), 1e-300, 1e300)
        cap = limits.quantile(rng.random(size))
        drawn = Sample.of(np.fmin(x, cap), censored=x > cap)
        try:
            simulated = np.array(astuple(statistics(refit(drawn), drawn)))
        except EstimationError:
            continue
        fitted, worse = fitted + 1, worse + (simulated >= observed)
        largest = np.maximum(largest, simulated)
        if worse.min() >= _ENOUGH:
            return Statistics(*((1 + worse) / (1 + fitted)).tolist())
        if fitted >= _ENOUGH and np.all(observed > largest * _OUT_OF_REACH):
            return Statistics(*[1 / (1 + resamples)] * 3)
    return Statistics(*((1 + worse) / (1 + fitted)).tolist()) if fitted > resamples / 2 else None
