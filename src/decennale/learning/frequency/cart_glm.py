"""For each development year, trees for "any claim" and "how many" (Geron 2021, 5.2)."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from decennale.assumptions.model import Frequency
from decennale.laws.arrays import Floats
from decennale.laws.count_regression import (
    Family,
    best_truncated_count,
    logistic,
    regress,
    truncated_mean,
    truncated_poisson,
)
from decennale.learning.frequency.development import Years
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.no_trend import refuse_trend
from decennale.learning.frequency.yearly import Regression, YearlyModel
from decennale.learning.frequency.yearly_fit import DEVIATIONS, BandFit, fit_by_year
from decennale.learning.trees import Tree, grow_tree

_FEWEST_ROWS = 100
_LEAST_EXPOSURE = 0.01  # of the mean: a sliver of a year with a claim would pass for a huge rate
_SIGNIFICANT = special.chdtri(2, 0.05)


def _leaf(
    family: Family, past: Floats, response: Floats, offset: Floats
) -> tuple[Floats, float, bool]:
    """A leaf's coefficients and dispersion, and whether its regressions converged.

    Past claims matter if they pass a likelihood-ratio test scaled by the overdispersion.
    """
    full = regress(family, past, response, offset, deviations=DEVIATIONS)
    constant = regress(family, past[:, :1], response, offset, deviations=DEVIATIONS[:1])
    converged = full.converged and constant.converged
    if 2 * (constant.loss - full.loss) > _SIGNIFICANT * max(full.overdispersion, 1):
        return full.coefficients, 0.0, converged
    if family is logistic:
        return np.append(constant.coefficients, [0, 0]), 0.0, converged
    law = best_truncated_count(response, offset)
    return np.array([law.intercept, 0, 0]), law.dispersion, converged


def _by_leaf(
    family: Family,
    tree: Tree,
    factors: pd.DataFrame,
    past: Floats,
    response: Floats,
    offset: Floats,
) -> tuple[Regression, bool]:
    leaf = tree.apply(factors)
    members = (leaf == number for number in range(len(tree)))
    fits = [_leaf(family, past[rows], response[rows], offset[rows]) for rows in members]
    coefficients, dispersion, converged = zip(*fits, strict=True)
    regression = Regression(tree, np.array(coefficients), np.zeros(0), np.array(dispersion))
    return regression, all(converged)


def _fit_band(book: pd.DataFrame, min_share: float, years: Years, past: Floats) -> BandFit:
    factors, offset, hit = book.iloc[years.contract], np.log(years.exposure), years.claims > 0
    exposure = np.maximum(years.exposure, _LEAST_EXPOSURE * years.exposure.mean())
    any_tree = grow_tree(
        factors,
        hit / exposure,
        exposure,
        min_leaf=max(_FEWEST_ROWS, min_share * len(years)),
        clusters=years.contract,
    )
    count_tree = grow_tree(
        factors[hit],
        years.claims[hit],
        np.ones(hit.sum()),
        min_leaf=max(_FEWEST_ROWS, min_share * hit.sum()),
        clusters=years.contract[hit],
    )
    occurrence, first = _by_leaf(logistic, any_tree, factors, past, hit.astype(float), offset)
    count, second = _by_leaf(
        truncated_poisson, count_tree, factors[hit], past[hit], years.claims[hit], offset[hit]
    )
    odds = offset + (past * occurrence.coefficients[any_tree.apply(factors)]).sum(axis=1)
    means, leaf = special.expit(odds), count_tree.apply(factors)
    rate = np.exp(offset + (past * count.coefficients[leaf]).sum(axis=1))
    for number, dispersion in enumerate(count.dispersion):
        means[leaf == number] *= truncated_mean(rate[leaf == number], dispersion)
    return BandFit(count, occurrence, means, first and second)


def fit_cart_glm(histories: Histories, groups: Tree, settings: Frequency) -> YearlyModel:
    """Grow the two trees of each development year, and fit their leaves.

    Args:
        histories: The book.
        groups: Its frequency groups, which only label the results.
        settings: The ``[frequency]`` table.

    Returns:
        A model with no level.

    Raises:
        EstimationError: If a decennial book is too young.
        InputError: If a trend is imposed, or a shape of unseen ages that cannot be scaled.
    """
    refuse_trend(settings, "it has no single claim rate for a trend to multiply")
    fit_band = partial(_fit_band, histories.factors, settings.min_group_share)
    return fit_by_year(histories, groups, settings, (), fit_band, None)
