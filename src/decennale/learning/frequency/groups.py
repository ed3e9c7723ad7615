"""Frequency groups: a Poisson CART on the rating factors."""

import numpy as np

from decennale.laws.arrays import Floats
from decennale.learning.frequency.histories import Histories
from decennale.learning.trees import Tree, grow_tree

_FEWEST_CONTRACTS = 100


def lifetime_share(histories: Histories) -> Floats:
    """Each contract's exposure, as the share of the book's age profile that it has lived."""
    observed = np.sort(histories.observed)
    times = np.sort(histories.times)
    at_risk = len(observed) - np.searchsorted(observed, times)
    # The floor keeps a claim of the very oldest contracts from weighing as much as a whole year.
    hazard = np.concatenate([[0], np.cumsum(1 / np.maximum(at_risk, len(observed) / 50))])
    return np.asarray(hazard[np.searchsorted(times, histories.observed, side="right")] / hazard[-1])


def frequency_groups(histories: Histories, *, min_share: float) -> Tree:
    """Leaf values are claims per contract over the ages seen."""
    exposure = lifetime_share(histories)
    # Contracts too young to have reported anything would fill a leaf without informing it.
    rows = np.flatnonzero(exposure > 0.02)
    return grow_tree(
        histories.factors.iloc[rows],
        histories.counts[rows] / exposure[rows],
        exposure[rows],
        min_leaf=max(_FEWEST_CONTRACTS, min_share * len(rows)),
    )
