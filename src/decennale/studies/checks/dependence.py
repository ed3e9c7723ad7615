"""The dependence in the closed claims, beside that of the fitted copulas."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.learning.cost.model import CostModel
from decennale.learning.dependence_checks import check_dependence
from decennale.learning.settled import Settled

Cdf = Callable[[Floats, Floats], Floats]

_TAIL = 0.05  # as in the empirical measures
_FEWEST_CLAIMS = 10
_PLOTS = ("rank_plot", "chi_plot", "kendall_plot")


def copula_measures(cdf: Cdf, kendall: float) -> dict[str, float]:
    """Tails are taken at 5% like the data's, since the limits cannot be seen in a sample."""
    points, weights = np.polynomial.legendre.leggauss(24)
    u, v = np.meshgrid((points + 1) / 2, (points + 1) / 2)
    corners = np.array([_TAIL, 1 - _TAIL])
    low, high = cdf(corners, corners)
    return {
        "pearson": math.nan,
        "kendall": kendall,
        "spearman": float(3 * np.outer(weights, weights).ravel() @ cdf(u.ravel(), v.ravel()) - 3),
        "lower_tail": low / _TAIL,
        "upper_tail": (2 * _TAIL - 1 + high) / _TAIL,
    }


def dependence_tables(cost: CostModel, settled: Settled) -> dict[str, pd.DataFrame]:
    """A pair is left out where it has under ten claims, or one of its values never varies."""
    paid, recovered, days = settled.paid, settled.recovered, settled.lifetime
    recovers, nested = (paid > 0) & (recovered > 0), cost.nested_copula
    inner_tau, outer_tau = nested.kendall_taus()
    plain = copula_measures(cost.copula.cdf, cost.copula.kendall_tau())
    inner = copula_measures(lambda u, v: nested.cdf(u, v, np.ones(len(u))), inner_tau)
    outer = copula_measures(lambda u, v: nested.cdf(u, np.ones(len(u)), v), outer_tau)
    found: dict[str, list[pd.DataFrame]] = {}
    for pair, x, y, rows, fitted in (
        ("paid_lifetime_plain", paid, days, (paid > 0) & ~recovers, plain),
        ("paid_lifetime_recourse", paid, days, recovers, outer),
        ("paid_recovered", paid, recovered, recovers, inner),
        ("recovered_lifetime", recovered, days, recovers, outer),
    ):
        if rows.sum() < _FEWEST_CLAIMS or not (np.ptp(x[rows]) and np.ptp(y[rows])):
            continue
        seen = check_dependence(x[rows], y[rows], weights=settled.weights[rows])
        measures = seen.measures.rename(columns={"value": "actual"})
        tables = {"dependence": measures.assign(fitted=measures["measure"].map(fitted))}
        for name, table in (tables | {plot: getattr(seen, plot) for plot in _PLOTS}).items():
            found.setdefault(name, []).append(table.assign(pair=pair)[["pair", *table]])
    return {name: pd.concat(parts) for name, parts in found.items()}
