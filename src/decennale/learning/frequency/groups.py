"""Frequency groups: a Poisson CART on the rating factors."""

import numpy as np

from decennale.laws.arrays import Floats
from decennale.learning.frequency.histories import Histories
from decennale.learning.trees import Tree, grow_tree

_FEWEST_CONTRACTS = 100
# Keeps a claim of the very oldest contracts from weighing as much as a whole year.
_LEAST_AT_RISK = 0.02
# Contracts that have lived less of the profile would fill a leaf without informing it.
_LEAST_EXPOSURE = 0.02
_LEAST_RATE = 1e-3  # claims a contract, so that a group with none has a logarithm


def lifetime_share(histories: Histories) -> Floats:
    """Each contract's exposure: the share of the book's age profile that it was watched through.

    The profile is the Nelson-Aalen estimate of the claim rate, on the model's clock.
    """
    entry, observed = histories.entry - histories.works, histories.observed - histories.works
    times = np.sort(histories.watched.clock_times)
    entered = np.searchsorted(np.sort(entry), times, side="right")
    at_risk = entered - np.searchsorted(np.sort(observed), times)
    floor = _LEAST_AT_RISK * at_risk.max()
    hazard = np.append(0, np.cumsum(1 / np.maximum(at_risk, floor)))
    lived = (
        hazard[np.searchsorted(times, observed, "right")] - hazard[np.searchsorted(times, entry)]
    )
    return np.asarray(np.where(observed > entry, lived / hazard[-1], 0))


def frequency_groups(histories: Histories, *, min_share: float) -> Tree:
    """Sort the contracts by claim rate.

    Args:
        histories: The book.
        min_share: The smallest group, as a share of the contracts that inform the tree.

    Returns:
        A tree whose leaf values are claims per contract over the ages seen.
    """
    exposure = lifetime_share(histories)
    rows = np.flatnonzero(exposure > _LEAST_EXPOSURE * exposure.max())
    return grow_tree(
        histories.factors.iloc[rows],
        histories.watched.counts[rows] / exposure[rows],
        exposure[rows],
        min_leaf=max(_FEWEST_CONTRACTS, min_share * len(rows)),
    )


def relative_rates(groups: Tree) -> Floats:
    """Each group's claim rate over the book's; none is zero."""
    rates = groups.values + _LEAST_RATE
    return np.asarray(rates / np.average(rates, weights=groups.sizes))
