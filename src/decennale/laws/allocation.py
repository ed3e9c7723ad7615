"""Share the risk of a total among its parts (Barde, chapter 4), from scenarios."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decennale.laws.arrays import Floats
from decennale.laws.risk import ScenarioRisk


@dataclass(frozen=True, eq=False)
class Allocation:
    """One amount for each part, under each rule.

    ``proportional_mean`` and ``conditional_mean`` add up to the total's value at risk, and
    ``tvar_contribution`` to its tail value at risk. ``proportional_mean`` is NaN if the means of
    the parts cancel out, for there are then no proportions.
    """

    value_at_risk: float
    tail_value_at_risk: float
    mean: Floats
    proportional_mean: Floats
    conditional_mean: Floats
    tvar_contribution: Floats


def allocate(scenarios: ArrayLike, level: float) -> Allocation:
    """``scenarios`` has a row for each scenario and a column for each part, of either sign."""
    parts = np.asarray(scenarios, dtype=np.float64)
    if parts.ndim != 2:
        raise ValueError("give a row for each scenario and a column for each part")
    totals = parts.sum(axis=1)
    risk = ScenarioRisk(totals)
    value_at_risk = risk.value_at_risk(level)
    excess, mean = totals - value_at_risk, parts.mean(axis=0)
    return Allocation(
        value_at_risk=value_at_risk,
        tail_value_at_risk=risk.tail_value_at_risk(level),
        mean=mean,
        proportional_mean=_in_proportion(mean, value_at_risk),
        conditional_mean=_conditional_mean(parts, excess),
        tvar_contribution=_tail_weights(excess, level) @ parts,
    )


def _in_proportion(mean: Floats, amount: float) -> Floats:
    if abs(mean.sum()) > 1e-9 * np.abs(mean).sum():
        return np.asarray(amount * mean / mean.sum())
    return np.full_like(mean, math.nan if amount else 0.0)


def _conditional_mean(parts: Floats, excess: Floats) -> Floats:
    """E[part | total], by a straight line through the scenarios whose total is nearest.

    The lines of the parts add up to that of the total, which is exact: nothing is rescaled.
    """
    distance = np.abs(excess)
    neighbours = min(math.ceil(2 * math.sqrt(len(excess))), len(excess))
    near = distance <= np.partition(distance, neighbours - 1)[neighbours - 1]
    centre, centred = parts[near].mean(axis=0), excess[near] - excess[near].mean()
    if not centred.any():
        return np.asarray(centre)
    slopes = centred @ (parts[near] - centre) / (centred @ centred)
    return np.asarray(centre - slopes * excess[near].mean())


def _tail_weights(excess: Floats, level: float) -> Floats:
    """Scenarios above the value at risk count in full; those tied with it share what is left."""
    weights = (excess > 0) / (len(excess) * (1 - level))
    tied = excess == 0
    return np.asarray(weights + tied * (1 - weights.sum()) / tied.sum())
