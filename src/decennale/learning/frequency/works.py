"""The length of the works, from the DOC to acceptance, for sites that give no acceptance date."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from decennale.laws.arrays import Floats
from decennale.learning.design import Term, design_matrix, learn_terms

_QUANTILES = (np.arange(32) + 0.5) / 32  # they stop short of outlying dates
_FEWEST_SITES = 30
_FINISHED = 0.95  # sites older than this quantile of the works have had the time to be accepted
_RIDGE = 20.0  # an effect is halved where it rests on this many sites
_LEAST_UNRECORDED = 0.01  # so that an old site with no date is not taken for one still at work
_SHORTEST = 1 / 12  # years; a length of zero has no logarithm

# A judgement, for a book that dates too few acceptances: 15 months, and 9 to 25 for eight in ten.
USUAL_LENGTHS: Floats = 1.25 * np.exp(0.4 * special.ndtri(_QUANTILES))


@dataclass(frozen=True)
class Works:
    """A site's works last ``exp(design @ effects)`` times one of the equally likely ``lengths``.

    ``unrecorded`` is the share of accepted sites whose date is missing. Lengths are in years.
    """

    terms: tuple[Term, ...]
    effects: Floats
    lengths: Floats
    unrecorded: float

    def expected(self, factors: pd.DataFrame, age: Floats) -> Floats:
        """The mean length for sites that show no acceptance: to come, or never recorded.

        Args:
            factors: Their rating factors.
            age: Their years since the DOC.
        """
        scale = np.exp(design_matrix(self.terms, factors) @ self.effects)
        lengths = np.outer(scale, self.lengths)  # [site, quantile]
        chance_of_no_date = np.where(lengths > age[:, None], 1, self.unrecorded)
        return np.asarray(np.average(lengths, axis=1, weights=chance_of_no_date))


def learn_works(factors: pd.DataFrame, age: Floats, length: Floats) -> Works:
    """A ridge regression of the log length, on the sites old enough to show long works too.

    Args:
        factors: The rating factors of every site.
        age: Years since its DOC.
        length: Years from its DOC to acceptance; NaN if unknown. At least one is known.

    Returns:
        The law of the length: :data:`USUAL_LENGTHS` if under 30 sites can teach it.
    """
    old = age >= min(np.nanquantile(length, _FINISHED), np.quantile(age, 0.75))
    rows = np.flatnonzero(old & np.isfinite(length))
    unrecorded = max(1 - len(rows) / old.sum(), _LEAST_UNRECORDED)
    if len(rows) < _FEWEST_SITES:
        return Works((), np.zeros(0), USUAL_LENGTHS, unrecorded)
    terms = learn_terms(factors.iloc[rows])
    design = design_matrix(terms, factors.iloc[rows])
    logs = np.log(np.maximum(length[rows], _SHORTEST))
    trimmed = np.clip(logs, *np.quantile(logs, _QUANTILES[[0, -1]]))
    effects = np.linalg.solve(
        design.T @ design + _RIDGE * np.eye(len(terms)), design.T @ (trimmed - trimmed.mean())
    )
    lengths = np.exp(np.quantile(logs - design @ effects, _QUANTILES))
    return Works(terms, effects, lengths, unrecorded)
