"""Files that keep a balance and no longer move: the chance that one ever will again."""

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.ledger import Ledger
from decennale.months import DAYS_A_YEAR

# Years idle. The rate of the last band is taken to last for ten years, and then to stop.
EDGES = np.array([0.0, 1, 2, 3, 5, 15])
_PRIOR_MOVES = 3.0  # the weight, in movements, of a band's rate as the prior of the next


def fit_waking_rates(ledger: Ledger) -> Floats:
    """The yearly rate at which a file with a balance moves, in each band of idleness."""
    spells = ledger.spells
    rows = np.flatnonzero((spells.balances > 0).any(axis=0))
    moves = np.append(spells.last_moved[1:] == spells.end[:-1], False)[rows]
    start, end = (
        (day[rows] - spells.last_moved[rows]) / DAYS_A_YEAR for day in (spells.start, spells.end)
    )
    rates = [1.0]
    for low, high in zip(EDGES[:-1], [*EDGES[1:-1], np.inf], strict=True):
        years = (np.clip(end, low, high) - np.clip(start, low, high)).sum()
        count = (moves & (end > low) & (end <= high)).sum()
        rates.append((count + _PRIOR_MOVES) / (years + _PRIOR_MOVES / rates[-1]))
    return np.array(rates[1:])


def chance_alive(rates: Floats, idle_days: Ints) -> Floats:
    """1 - exp(-the waking rate summed over the idleness still ahead)."""
    ahead = np.append(np.cumsum((rates * np.diff(EDGES))[::-1])[::-1], 0)
    return np.asarray(-np.expm1(-np.interp(idle_days / DAYS_A_YEAR, EDGES, ahead)))
