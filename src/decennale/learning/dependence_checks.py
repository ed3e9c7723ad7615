"""Measures and plots of the dependence between two columns (Geron 2021, section 7.1.2)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammainccinv

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.learning.dependence_ranks import effective_size, thin, usable_rows, weighted_ranks

_PLOTTED_POINTS = 600
_KENDALL_POINTS = 200
_TAIL = 0.05
_CHI_BAND = 1.78  # over the root of n, holds 95% of the points of independent columns


@dataclass(frozen=True, eq=False)
class DependenceChecks:
    """Small frames, ready to print or draw. A measure that is undefined is NaN.

    - ``measures`` (measure, value): pearson, kendall, spearman, lower_tail, upper_tail.
    - ``rank_plot`` (u, v, share): the ranks of representative rows.
    - ``chi_plot`` (distance, chi, band): under independence, chi stays within plus or minus band.
    - ``kendall_plot`` (independent, observed): under independence, the diagonal.
    """

    measures: pd.DataFrame
    rank_plot: pd.DataFrame
    chi_plot: pd.DataFrame
    kendall_plot: pd.DataFrame


def check_dependence(
    x: ArrayLike, y: ArrayLike, *, weights: ArrayLike | None = None
) -> DependenceChecks:
    """Every figure rests on all the rows; only the points to draw are thinned."""
    columns, mass = usable_rows((x, y), weights)
    if len(mass) < 3 or not np.ptp(columns, axis=1).all():
        return _undefined()
    shares = mass / mass.sum()
    a, b = (np.unique(column, return_inverse=True)[1] for column in columns)
    ranks = np.stack([weighted_ranks(level, shares) for level in (a, b)])
    upto_a, upto_b = (np.bincount(level, shares).cumsum()[level] for level in (a, b))
    both_above = _share_below(a.max() - a, b.max() - b, shares)
    # For each row, the share of the other rows that do not exceed it.
    f, g, h = (
        np.clip((upto - shares) / (1 - shares), 0, 1)
        for upto in (upto_a, upto_b, upto_a + upto_b - 1 + both_above)
    )
    net_concordance = shares @ (both_above - _share_below(a, b.max() - b, shares))
    untied = [(1 - np.sum(np.bincount(level, shares) ** 2)) / 2 for level in (a, b)]
    rows, shown = thin(ranks, shares, _PLOTTED_POINTS)
    return DependenceChecks(
        _measures(
            _correlation(columns, shares),
            net_concordance / math.sqrt(untied[0] * untied[1]),
            _correlation(ranks, shares),
            _joint_tail(ranks, shares),
            _joint_tail(1 - ranks, shares),
        ),
        pd.DataFrame({"u": ranks[0, rows], "v": ranks[1, rows], "share": shown}),
        _chi_plot(f[rows], g[rows], h[rows], effective_size(mass)),
        _kendall_plot(h, shares),
    )


def _measures(*values: float) -> pd.DataFrame:
    names = ["pearson", "kendall", "spearman", "lower_tail", "upper_tail"]
    return pd.DataFrame({"measure": names, "value": values})


def _undefined() -> DependenceChecks:
    plots = (["u", "v", "share"], ["distance", "chi", "band"], ["independent", "observed"])
    empty = (pd.DataFrame(columns=names, dtype=float) for names in plots)
    return DependenceChecks(_measures(*[math.nan] * 5), *empty)


def _correlation(columns: Floats, shares: Floats) -> float:
    covariance = np.cov(columns, aweights=shares, ddof=0)
    return float(covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1]))


def _joint_tail(ranks: Floats, shares: Floats) -> float:
    """The chance that one rank is among the lowest 5% when the other is."""
    first, second = ranks < _TAIL
    scale = math.sqrt((shares @ first) * (shares @ second))
    return float(shares @ (first & second)) / scale if scale else math.nan


def _chi_plot(f: Floats, g: Floats, h: Floats, size: float) -> pd.DataFrame:
    reach = np.maximum(np.abs(f - 0.5), np.abs(g - 0.5))
    kept = reach < 0.5 - 1 / max(size - 1, 1) - 1e-12
    f, g, h, reach = f[kept], g[kept], h[kept], reach[kept]
    return pd.DataFrame(
        {
            "distance": 4 * np.sign((f - 0.5) * (g - 0.5)) * reach**2,
            "chi": (h - f * g) / np.sqrt(f * (1 - f) * g * (1 - g)),
            "band": _CHI_BAND / math.sqrt(size),
        }
    )


def _kendall_plot(h: Floats, shares: Floats) -> pd.DataFrame:
    """Quantiles of C(U, V) against those of the product of two independent ranks."""
    points = min(len(h), _KENDALL_POINTS)
    levels = (np.arange(points) + 0.5) / points
    observed = np.quantile(h, levels, weights=shares, method="inverted_cdf")
    return pd.DataFrame({"independent": np.exp(-gammainccinv(2, levels)), "observed": observed})


def _share_below(a: Ints, b: Ints, shares: Floats) -> Floats:
    """For each row, the share of rows strictly below it on both levels."""
    # Among ties in a, larger b come first, so that no tied row is counted.
    return _sweep(np.argsort(a * (b.max() + 1) - b), b, shares)


@compiled
def _sweep(order: Ints, level: Ints, shares: Floats) -> Floats:
    """Running sums by level in a Fenwick tree, which takes n log n steps."""
    tree = np.zeros(level.max() + 2)
    below = np.zeros(len(order))
    for row in order:
        node = level[row]
        while node > 0:
            below[row] += tree[node]
            node -= node & -node
        node = level[row] + 1
        while node < len(tree):
            tree[node] += shares[row]
            node += node & -node
    return below
