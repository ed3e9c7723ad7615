"""The level of recourse by the year in which it is received.

When builders' insurers fail, every claim that awaits recourse loses at once, whatever its age. So
each year's receipts are held against what claims had paid by then, in a Poisson model

    received = paid to date x rate(claim's age and size) x effect(site's age) x level(year).

Recourse reserves play no part: handlers may or may not have seen the change.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.effects import group_means, poisson_effects
from decennale.learning.calendar.estimator import fit_level
from decennale.learning.calendar.level import Level, Trend, calendar_time
from decennale.learning.calendar.recourse import RECOURSE_PRIOR
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger, running_totals
from decennale.memory import trim_heap
from decennale.months import DAYS_A_YEAR

_CLAIM_AGES = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6])  # years, at the end of the year
_OLDEST_CLAIM = 8  # years; later receipts are too rare to say anything
_SITE_AGES = np.array([2, 4, 6, 8, 10, 12])
_LARGE = 0.9  # claims above this quantile of payments weigh as much as it does, for less noise
_FEWEST_RECEIPTS = 20  # in a year
_MOST_RECOVERED = 2.0  # times the payments: more is a typing error, and counts no further
_SIZE_RANKS = np.array([0.4, 0.6, 0.7, 0.8, 0.9, 0.96])  # finer where recourse usually is
_RECEIPTS_FOR_FINE_BANDS = 1000


class _ClaimYears(NamedTuple):
    """One cell for each claim and each year of its life, ending on an anniversary of the valuation.

    Attributes:
        claim: Its row in the book.
        age: The band of its age at the end of the year.
        lived: The years that it had lived before.
        back: The years from then to the valuation.
        paid: By the end of the year.
        share: Of that, received as recourse within the year.
    """

    claim: Ints
    age: Ints
    lived: Ints
    back: Ints
    paid: Floats
    share: Floats


def _claim_years(ledger: Ledger) -> tuple[_ClaimYears, int]:
    """Those with a payment, in years with enough receipts; and the number of all receipts."""
    to_date, parts = ledger.spells.to_date, []
    # Claims carried over into the history are left out: they were kept for having money to come.
    fair = np.flatnonzero(
        (to_date[PAID, ledger.last] > 0) & (ledger.watched <= ledger.observed + 1)
    )
    for lived in range(_OLDEST_CLAIM):
        back = (ledger.watched[fair] / DAYS_A_YEAR).astype(np.int64) - lived
        seen = (back >= 0) & ((back + 1) * DAYS_A_YEAR <= ledger.observed + 3)
        claim, back = fair[seen], back[seen]
        end, start = (
            np.floor(ledger.watched[claim] - years * DAYS_A_YEAR).astype(np.int64)
            for years in (back, back + 1)
        )
        paid, recovered = to_date[:, ledger.spell_at(claim, end)]
        recovered -= to_date[RECOVERED, ledger.spell_at(claim, start.clip(0))] * (start >= 0)
        # Small integers, for a large book has millions of cells.
        age = np.searchsorted(_CLAIM_AGES, end / DAYS_A_YEAR).astype(np.int8)
        share = np.clip(recovered / np.where(paid > 0, paid, 1), 0, _MOST_RECOVERED)
        cells = claim, age, np.full_like(age, lived), back.astype(np.int16), paid, share
        parts.append([column[paid > 0] for column in cells])
    found = _ClaimYears(*map(np.concatenate, zip(*parts, strict=True)))
    del parts
    trim_heap()
    receipts = np.bincount(found.back, found.share > 0, 1)
    kept = receipts[found.back] >= _FEWEST_RECEIPTS
    return _ClaimYears(*(column[kept] for column in found)), int(receipts.sum())  # type: ignore[arg-type]


def fit_recourse_level(ledger: Ledger, site_age: Floats, trend: Trend) -> Level:
    """Learn the level.

    Args:
        ledger: The book's spells.
        site_age: The years from the DOC to each claim's report.
        trend: ``"auto"``, or the yearly rate to impose.

    Returns:
        The level, which is flat where recourse is too rare to measure.
    """
    now, (cells, receipts) = calendar_time(ledger.as_of), _claim_years(ledger)
    claim, claim_age, lived, back, paid, share = cells
    if not len(claim):
        return fit_level(*np.zeros((3, 0)), now=now, trend=trend, prior=RECOURSE_PRIOR)
    trim_heap()
    years = np.unique(-back).astype(np.int64)
    year = np.searchsorted(years, -back)
    site: np.ndarray = np.searchsorted(_SITE_AGES, site_age).astype(np.int8)[claim]
    size = _size_bands(paid, cohort=year * _OLDEST_CLAIM + lived, site=site, receipts=receipts)
    volume = group_means(size, np.minimum(paid, np.quantile(paid, _LARGE)), np.ones(len(paid)))[
        size
    ]
    received = volume * share
    kind = size * (len(_CLAIM_AGES) + 1) + claim_age
    del cells, paid, share, size  # a large book has millions of each
    logs, covariance = poisson_effects(received, volume, year, (kind, site), clusters=claim)
    return fit_level(
        now + years - 0.5, logs, covariance, now=now, trend=trend, prior=RECOURSE_PRIOR
    )


def _size_bands(paid: Floats, *, cohort: Ints, site: Ints, receipts: float) -> Ints:
    """By rank among claims as old and of the same year, net of the band of their site's age.

    Neither a trend in cost nor an effect of age then moves a claim to another band.
    """
    logs, each = np.log(paid), np.ones(len(paid))
    logs -= group_means(site, logs - group_means(cohort, logs, each)[cohort], each)[site]
    edges = _SIZE_RANKS if receipts >= _RECEIPTS_FOR_FINE_BANDS else _SIZE_RANKS[1::3]
    bands = np.empty(len(paid), dtype=np.int64)
    for rows in pd.Series(logs).groupby(cohort).indices.values():
        _, place, ties = np.unique(logs[rows], return_inverse=True, return_counts=True)
        mean_ranks = np.cumsum(ties) - (ties - 1) / 2
        bands[rows] = np.searchsorted(edges, mean_ranks / len(rows))[place]
    return bands


def at_todays_recourse(ledger: Ledger, level: Level) -> Ledger:
    """Each receipt as it would have been at today's level."""
    spells = ledger.spells
    days_back = ledger.days_back(spells.claim, spells.start) + 0.5
    money = spells.money.copy()
    money[RECOVERED] /= level.at(calendar_time(ledger.as_of) - days_back / DAYS_A_YEAR)
    return ledger.with_spells(money=money, earned=running_totals(spells.claim, money))
