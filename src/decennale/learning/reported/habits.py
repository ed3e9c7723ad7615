"""Reading from a ledger how its files are kept."""

import numpy as np
import scipy  # loads scipy.stats, which is slow to import, on first use

from decennale.learning.reported.idle import fit_waking_rates
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger
from decennale.learning.reported.terms import (
    Habits,
    at_opening,
)
from decennale.money import HALF_CENT

_INFORMATIVE = 0.1  # rank correlation of first reserves with what followed
_FEWEST_OPENINGS = 100
_FLAT_RANGE = 3  # times the median: room for a flat amount that has been raised


def _flat_opening(ledger: Ledger) -> float:
    """A ceiling on first reserves, if those below it fail to rank their claims' cost; else 0."""
    spells = ledger.spells
    rows = np.flatnonzero(at_opening(spells, np.inf) & (spells.set_on[PAID] == spells.start))
    if len(rows) < _FEWEST_OPENINGS:
        return 0.0
    ceiling = _FLAT_RANGE * float(np.median(spells.balances[PAID, rows]))
    last = ledger.last[spells.claim[rows]]
    usual = (spells.balances[PAID, rows] <= ceiling) & ~(spells.balances[PAID, last] > 0)
    reserves, paid = spells.balances[PAID, rows[usual]], spells.to_date[PAID, last[usual]]
    if usual.sum() < _FEWEST_OPENINGS or not np.ptp(paid):
        return 0.0
    informs = np.ptp(reserves) and scipy.stats.spearmanr(reserves, paid).statistic >= _INFORMATIVE
    return 0.0 if informs else ceiling


def fit_habits(ledger: Ledger) -> Habits:
    now = ledger.spells.take(ledger.last)
    paid, recovered = np.maximum(now.earned, 0)
    expected = recovered + np.nan_to_num(now.balances[RECOVERED])
    return Habits(
        flat_opening=_flat_opening(ledger),
        waking_rates=fit_waking_rates(ledger),
        reads_recourse_reserves=ledger.keeps_recourse_reserves,
        reads_case_reserves=bool((ledger.spells.balances[PAID] > 0).any()),
        recourse_share=min(float(expected.sum() / max(paid.sum(), HALF_CENT)), 1.0),
        recourse_ratio=min(float(recovered.sum() / max(paid[recovered > 0].sum(), HALF_CENT)), 1.0),
        balances_from=ledger.balances_from,
    )
