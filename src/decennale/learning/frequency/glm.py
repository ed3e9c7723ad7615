"""A Poisson GLM for each development year, on rating and past claims (Geron 2021, 6.3.1)."""

import numpy as np

from decennale.assumptions.model import Frequency
from decennale.laws.arrays import Floats
from decennale.laws.count_regression import poisson, regress
from decennale.learning.design import design_matrix, learn_terms
from decennale.learning.frequency.development import Years
from decennale.learning.frequency.hawkes_fit import learn_level
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.yearly import Regression, YearlyModel
from decennale.learning.frequency.yearly_fit import DEVIATIONS, BandFit, fit_by_year
from decennale.learning.trees import Tree

_EFFECT_DEVIATION = 0.3


def fit_glm(histories: Histories, groups: Tree, settings: Frequency) -> YearlyModel:
    """Fit the regressions, with the level that the default model sees as an offset.

    Args:
        histories: The book.
        groups: Its frequency groups, which only label the results.
        settings: The ``[frequency]`` table.

    Returns:
        The model at today's level.

    Raises:
        EstimationError: If a decennial book is too young.
        InputError: If the shape imposed on unseen ages cannot be scaled.
    """
    terms = learn_terms(histories.factors)
    rating = design_matrix(terms, histories.factors)
    deviations = np.append(DEVIATIONS, np.full(len(terms), _EFFECT_DEVIATION))

    def fit_band(years: Years, past: Floats) -> BandFit:
        design, offset = np.hstack([past, rating[years.contract]]), np.log(years.exposure)
        found = regress(poisson, design, years.claims, offset, deviations=deviations)
        own, effects = np.split(found.coefficients, [len(DEVIATIONS)])
        means = np.exp(offset + design @ found.coefficients)
        count = Regression(None, own[None], effects, np.zeros(1))
        return BandFit(count, None, means, found.converged)

    return fit_by_year(
        histories, groups, settings, terms, fit_band, learn_level(histories, groups, settings)
    )
