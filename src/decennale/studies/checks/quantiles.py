"""The points of the QQ plots."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.cost.model import CostModel
from decennale.learning.settled import Settled

_POINTS = 60


def quantile_pairs(
    subject: str, x: Floats, weights: Floats, ppf: Callable[[Floats], Floats]
) -> pd.DataFrame:
    """Some of the values, closer at both ends, each at the middle of its own step of weight."""
    order = np.argsort(x, kind="stable")
    levels = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    low, high = special.logit(levels[[0, -1]])
    wanted = special.expit(np.linspace(low, high, _POINTS))
    rows = np.unique(np.minimum(np.searchsorted(levels, wanted * (1 - 1e-12)), len(x) - 1))
    return pd.DataFrame(
        {
            "subject": subject,
            "probability": levels[rows],
            "actual": x[order[rows]],
            "fitted": ppf(levels[rows]),
        }
    )


def cost_quantiles(cost: CostModel, settled: Settled, classes: Ints) -> list[pd.DataFrame]:
    """``classes`` is that of each settled claim. Each law meets the claims it was fitted on."""
    paid, days, tail = settled.paid, settled.lifetime + 0.5, cost.tail
    large, recovers = paid > cost.threshold, (paid > 0) & (settled.recovered > 0)
    found = []

    def add(subject: str, x: Floats, rows: Bools, ppf: Callable[[Floats], Floats]) -> None:
        if rows.any():
            found.append(quantile_pairs(subject, x[rows], settled.weights[rows], ppf))

    for number, one in enumerate(cost.classes):
        add(f"body_{number + 1}", paid, (classes == number) & (paid > 0) & ~large, one.body.ppf)
    if tail:
        add("tail", paid, large, lambda levels: cost.threshold + tail.law.ppf(levels))
    for subject, x, rows, law in (
        ("recourse", settled.recovered, recovers, cost.recourse.law),
        ("nil_lifetime", days, paid == 0, cost.nil_lifetime),
        ("plain_lifetime", days, (paid > 0) & ~recovers, cost.plain_lifetime),
        ("recourse_lifetime", days, recovers, cost.recourse_lifetime),
    ):
        if law is not None:
            add(subject, x, rows, law.ppf)
    return found
