"""The delay from a claim's occurrence to its report."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.learning.frequency.histories import Histories
from decennale.months import DAYS_A_MONTH

_FEWEST_DELAYS = 30
_CLAIMS_A_BAND = 200
_MOST_BANDS = 12
_LONGEST = 240  # months


@dataclass(frozen=True)
class ReportingDelay:
    """``longer[band, k]`` is the chance that a report in month k had occurred before month 0.

    Bands part at ``ages`` of the contract at the report. Looking back from the report, no delay
    is hidden by the valuation, so the observed ones need no correction for truncation.
    """

    ages: Floats
    longer: Floats

    def occurred_share(self, ages: Floats, months: int) -> Floats:
        """``[contract, month]``, for contracts of those ages at the valuation."""
        month = np.arange(months)
        band = np.searchsorted(self.ages, ages[:, None] + (month + 0.5) / 12)
        return np.asarray(self.longer[band, np.minimum(month, self.longer.shape[1] - 1)])


def fit_delay(claims: pd.DataFrame, histories: Histories) -> ReportingDelay | None:
    """None where occurrence dates are too few."""
    known = claims["delay"].notna().to_numpy()
    if known.sum() < _FEWEST_DELAYS:
        return None
    age, delay = histories.times[known], claims["delay"].to_numpy(float)[known] / DAYS_A_MONTH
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
