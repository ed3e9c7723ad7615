"""Who gets recourse: by rating factors and by the age of the site (Geron 2021, 7.3).

The cost model already gives recourse by severity class and size of payment. What is learned here
is the ratio of actual to expected recourse that these leave, once each receipt is restated at
today's level. Scenarios apply it to the chance of recourse.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.effects import (
    AgeEffect,
    age_bands,
    band_effects,
    group_means,
    quantile_bands,
    shrunk_age_effect,
)
from decennale.learning.calendar.estimator import Prior, fit_level
from decennale.learning.calendar.level import Level, Trend
from decennale.learning.trees import Tree, grow_tree

# Recourse moves when a builders' insurer fails or an agreement changes: by steps, seldom by trend.
RECOURSE_PRIOR = Prior(
    trend_chance=0.2,
    trend_size=0.01,
    shift_rate=0.02,
    shift_size=0.2,
    turn_rate=0.0025,
    negligible=0.03,
    least_score=1.3,
)

_FEWEST_RECOVERIES = 100  # with fewer, no effect can be told from chance
_SIZE_BANDS = 8
_LIFETIME_BANDS = 4
_LARGE = 0.9  # payments above this quantile weigh as much as it does, for less noise
_LEAST_RATIO = 0.05  # keeps the logarithm of a band with no recourse finite
_RECOVERIES_A_LEAF = 50
_LEAST_LEAF_SHARE = 0.04
_MOST_LEAVES = 6
# A tree is kept if a leaf is this many standard errors from the rest. The bar is high because
# the splits were chosen among hundreds.
_TELLING_GAP = 4.0


@dataclass(frozen=True)
class Recoveries:
    """Actual against expected recourse, for claims on which some is expected.

    Attributes:
        rows: Their positions among the claims given to :func:`recoveries`.
        ratio: Actual over expected.
        precision: One over the variance of that ratio.
        expected: The expected amount.
    """

    rows: Ints
    ratio: Floats
    precision: Floats
    expected: Floats


def recoveries(paid: Floats, recovered: Floats, kind: Ints) -> Recoveries | None:
    """Hold each claim's recourse against that of claims of its ``kind`` and size.

    Returns:
        None where too few claims have recourse.
    """
    rows = np.flatnonzero(paid > 0)
    if np.count_nonzero(recovered[rows] > 0) < _FEWEST_RECOVERIES:
        return None
    paid, share = paid[rows], np.clip(recovered[rows] / paid[rows], 0, 2)
    weight = np.minimum(paid, np.quantile(paid, _LARGE))
    cell = kind[rows] * _SIZE_BANDS + quantile_bands(paid, _SIZE_BANDS, weight)
    usual = group_means(cell, share, weight)[cell]
    some = usual > 0
    ratio, volume = share[some] / usual[some], (weight * usual)[some]
    # Quasi-Poisson: the variance of a ratio is the dispersion over its volume.
    dispersion = max(float(((volume * (ratio - 1)) ** 2).sum() / volume.sum()), 1e-6)
    return Recoveries(rows[some], ratio, volume / dispersion, (paid * usual)[some])


def _log_effects(found: Recoveries, ratio: Floats, band: Ints, held: Ints) -> tuple[Floats, Floats]:
    effects, covariance = band_effects(ratio, found.precision, band, held)
    relative = np.maximum(1 + effects, _LEAST_RATIO)
    # The variance of a ratio grows with its mean, so that of its log falls with it.
    return np.log(relative), covariance / np.sqrt(np.outer(relative, relative))


def fit_recourse_tree(found: Recoveries, factors: pd.DataFrame, contract: Ints) -> Tree | None:
    """A CART of the ratio on the rating ``factors`` of each claim's ``contract``, if one tells."""
    contract = contract[found.rows]
    claims = factors.iloc[contract]
    a_recovery = len(contract) / np.count_nonzero(found.ratio)
    tree = grow_tree(
        claims,
        found.ratio,
        found.precision,
        min_leaf=max(_RECOVERIES_A_LEAF * a_recovery, _LEAST_LEAF_SHARE * len(contract)),
        criterion="squared_error",
        max_leaves=_MOST_LEAVES,
        clusters=contract,
    )
    if len(tree) == 1:
        return None
    # Claims of one site share their builders, so errors are added by contract.
    residual = np.bincount(contract, found.precision * (found.ratio - 1))
    clustering = max(1.0, residual @ residual / found.precision.sum())
    precision = np.bincount(tree.apply(claims), found.precision)
    errors = np.sqrt(clustering * (1 / precision - 1 / precision.sum()))
    return tree if (np.abs(tree.values - 1) > _TELLING_GAP * errors).any() else None


def fit_recourse_by_age(found: Recoveries, site_age: Floats, held: Ints) -> AgeEffect:
    """The effect of each claim's ``site_age``, within the groups that ``held`` numbers."""
    ages = site_age[found.rows]
    band = age_bands(ages)
    effects = _log_effects(found, found.ratio, band, held[found.rows])
    return shrunk_age_effect(group_means(band, ages, found.precision), *effects)


def fit_level_by_closure(
    closed: pd.DataFrame, paid: Floats, recovered: Floats, *, now: float, trend: Trend
) -> Level:
    """The level of recourse in a book with no dated movements, where it falls at the closure.

    Args:
        closed: Closed claims, with their ``lifetime``, ``report_age`` and ``closed_at``, a time in
            calendar years.
        paid: Their payments, at one level of cost.
        recovered: Their recourse, likewise.
        now: The valuation, in calendar years.
        trend: ``"auto"``, or the yearly rate to impose.

    Returns:
        The level, net of the claims' lifetimes and of the sites' ages. It is flat where recourse
        is too rare to measure.
    """
    lifetime, ages, times = (
        closed[c].to_numpy(float) for c in ("lifetime", "report_age", "closed_at")
    )
    found = recoveries(paid, recovered, quantile_bands(lifetime, _LIFETIME_BANDS))
    if found is None:
        return fit_level(
            np.zeros(0), np.zeros(0), np.zeros(0), now=now, trend=trend, prior=RECOURSE_PRIOR
        )
    year = np.unique(np.floor(times[found.rows]), return_inverse=True)[1]
    effects = _log_effects(found, found.ratio, year, age_bands(ages[found.rows]))
    middles = group_means(year, times[found.rows], found.precision)
    return fit_level(middles, *effects, now=now, trend=trend, prior=RECOURSE_PRIOR)
