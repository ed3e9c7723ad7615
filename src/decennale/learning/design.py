"""Rating factors as the columns of a regression."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.learning.trees import is_numeric

_MOST_LEVELS = 30


@dataclass(frozen=True)
class Term:
    """A level's indicator, or a standardised number held to the range it had in training."""

    factor: str
    level: str | None = None
    logged: bool = False
    low: float = 0.0
    high: float = 1.0
    centre: float = 0.0
    spread: float = 1.0

    def column(self, factors: pd.DataFrame) -> Floats:
        if self.factor not in factors:
            return np.zeros(len(factors))
        if self.level is not None:
            return np.asarray((factors[self.factor] == self.level) - self.centre)
        numbers = np.clip(factors[self.factor].to_numpy(float), self.low, self.high)
        scaled = ((np.log(numbers) if self.logged else numbers) - self.centre) / self.spread
        return np.asarray(np.nan_to_num(scaled))


def learn_terms(factors: pd.DataFrame) -> tuple[Term, ...]:
    """One centred term for each number, and for each of a category's commonest levels."""
    terms = []
    for name, values in factors.items():
        if not is_numeric(values):
            shares = values.astype(str).value_counts(normalize=True).sort_index()
            common = shares[shares < 1].nlargest(_MOST_LEVELS)
            terms += [Term(name, level, centre=share) for level, share in common.items()]
        elif values.nunique() > 1:
            numbers = values.dropna().to_numpy(float)
            low, high = float(numbers.min()), float(numbers.max())
            logged = low > 0 and high > 10 * low
            scale = np.log(numbers) if logged else numbers
            terms.append(Term(name, None, logged, low, high, scale.mean(), scale.std()))
    return tuple(terms)


def design_matrix(terms: tuple[Term, ...], factors: pd.DataFrame) -> Floats:
    matrix = np.empty((len(factors), len(terms)))
    for number, term in enumerate(terms):
        matrix[:, number] = term.column(factors)
    return matrix
