"""The delay from a claim's occurrence to its report."""

from dataclasses import dataclass

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.learning.frequency.cover import COVER_YEARS, LATE_YEARS
from decennale.learning.frequency.histories import Histories
from decennale.months import DAYS_A_MONTH
from decennale.sql.snapshot import Snapshot

_FEWEST_DELAYS = 30
_CLAIMS_A_BAND = 200
_MOST_BANDS = 12
_LONGEST = 240  # months


@dataclass(frozen=True)
class ReportingDelay:
    """``longer[band, k]`` is the chance that a report in month k had occurred before month 0.

    Bands part at ``ages`` of the contract at the report, on the frequency model's clock. Looking
    back from the report, no delay is hidden by the valuation, so the observed ones need no
    correction for truncation.
    """

    ages: Floats
    longer: Floats

    def occurred_share(self, histories: Histories, rows: slice | Ints, months: int) -> Floats:
        """The share of future reports whose damage precedes the valuation.

        Args:
            histories: The book.
            rows: The contracts wanted.
            months: How many months of reports.

        Returns:
            ``[contract, month]``. It is 1 once the ten years from acceptance are over.
        """
        ages = histories.age[rows] - histories.works[rows]
        share = _longer_by_month(self.ages, self.longer, ages, months)
        # What incomplete months still lack comes in the first month, and has all occurred.
        missing = histories.record.missing_months
        share[:, 0] = (share[:, 0] + missing) / (1 + missing)
        if histories.cover.works:
            share[ages >= COVER_YEARS + histories.cover.late - LATE_YEARS] = 1
        return np.asarray(share)


@compiled
def _longer_by_month(edges: Floats, longer: Floats, ages: Floats, months: int) -> Floats:
    """``[contract, month]``: ``longer``, in the band of the contract's age in mid-month."""
    share, middles = np.empty((len(ages), months)), (np.arange(months) + 0.5) / 12
    for contract in range(len(ages)):
        band = 0
        for month in range(months):
            while band < len(edges) and edges[band] < ages[contract] + middles[month]:
                band += 1
            share[contract, month] = longer[band, min(month, longer.shape[1] - 1)]
    return share


def fit_delay(book: Snapshot, histories: Histories) -> ReportingDelay | None:
    """The delays by age, from the claims reported since the history starts.

    Args:
        book: The book at the valuation.
        histories: Its histories.

    Returns:
        None where occurrence dates are too few.
    """
    known = book.claims["delay"].notna().to_numpy() & ~book.is_carried
    if known.sum() < _FEWEST_DELAYS:
        return None
    age = histories.clock_times[known]
    delay = book.claims["delay"].to_numpy(float)[known] / DAYS_A_MONTH
    count = int(np.clip(len(age) // _CLAIMS_A_BAND, 1, _MOST_BANDS))
    # Half the edges share out the claims; the others halve the oldest band, where delays grow.
    halvings = np.arange(1, int(np.log2(max(len(age) / count / _FEWEST_DELAYS, 1))) + 1)
    levels = np.concatenate([np.arange(1, count) / count, 1 - 0.5**halvings / count])
    edges = np.unique(np.quantile(age, levels, method="lower"))
    edges = edges[edges < age.max()]
    band, months = np.searchsorted(edges, age), min(int(delay.max()) + 2, _LONGEST)
    longer = [
        [np.clip(delays - month, 0, 1).mean() for month in range(months - 1)] + [0.0]
        for delays in (delay[band == number] for number in range(len(edges) + 1))
    ]
    return ReportingDelay(edges, np.array(longer))
