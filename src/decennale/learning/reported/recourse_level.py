"""The level of recourse by the year in which it is received.

When builders' insurers fail, every claim that awaits recourse loses at once, whatever its age. So
each year's receipts are held against what claims had paid by then, in a Poisson model

    received = paid to date x effect of the claim's age x effect of the site's age x level(year).

Recourse reserves play no part: handlers may or may not have seen the change.
"""

import numpy as np

from decennale.laws.arrays import Floats
from decennale.learning.calendar.level import Level, Trend, calendar_time, fit_level
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger, running_totals
from decennale.months import DAYS_A_YEAR

_CLAIM_AGES = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6])  # years, at the end of the year
_OLDEST_CLAIM = 8  # years; later receipts are too rare to say anything
_SITE_AGES = np.array([2, 4, 6, 8, 10, 12])
_LARGE = 0.9  # claims above this quantile of payments are scaled down to it, for less noise
_FEWEST_RECEIPTS = 20  # in a year
_ROUNDS = 30


def fit_recourse_level(ledger: Ledger, site_age: Floats, trend: Trend) -> Level:
    """Learn the level.

    Args:
        ledger: The book's spells.
        site_age: The years from the DOC to each claim's report.
        trend: ``"auto"``, or the yearly rate to impose.

    Returns:
        The level, which is flat where recourse is too rare to measure.
    """
    spells, now = ledger.spells, calendar_time(ledger.as_of)
    totals = spells.to_date[PAID, ledger.last]
    # One cell for each claim that pays, and each year of its life that ends on an anniversary.
    # Claims carried over into the history are left out: they were kept for having money to come.
    fair = (totals > 0) & (ledger.watched <= ledger.observed + 1)
    claim = np.repeat(np.flatnonzero(fair), _OLDEST_CLAIM)
    lived = np.arange(len(claim)) % _OLDEST_CLAIM
    back = (ledger.watched[claim] / DAYS_A_YEAR).astype(np.int64) - lived
    seen = (back >= 0) & ((back + 1) * DAYS_A_YEAR <= ledger.observed + 3)
    claim, back = claim[seen], back[seen]
    end, start = (
        np.floor(ledger.watched[claim] - years * DAYS_A_YEAR).astype(np.int64)
        for years in (back, back + 1)
    )
    paid, recovered = spells.to_date[:, ledger.spell_at(claim, end)]
    before = spells.to_date[RECOVERED, ledger.spell_at(claim, start.clip(0))] * (start >= 0)
    receipts = np.bincount(back, (recovered > before) & (paid > 0), 1)
    kept = (paid > 0) & (receipts[back] >= _FEWEST_RECEIPTS)
    if not kept.any():
        return fit_level(*np.zeros((3, 0)), now=now, trend=trend)

    claim, end, paid = claim[kept], end[kept], paid[kept]
    volume = np.minimum(paid, np.quantile(paid, _LARGE))
    received = volume * np.clip((recovered - before)[kept] / paid, 0, 2)
    years, year = np.unique(-back[kept], return_inverse=True)
    groups = (
        np.searchsorted(_CLAIM_AGES, end / DAYS_A_YEAR),
        np.searchsorted(_SITE_AGES, site_age[claim]),
        year,
    )
    # The fit needs only the sums of each combination of effects.
    shape = tuple(int(group.max()) + 1 for group in groups)
    cell = np.ravel_multi_index(groups, shape)
    actual, exposure = (
        np.bincount(cell, x, np.prod(shape)).reshape(shape) for x in (received, volume)
    )
    rate, level = np.ones(shape), np.ones(len(years))
    for others in ((1, 2), (0, 2), (0, 1)) * _ROUNDS:
        expected = (rate * exposure).sum(others, keepdims=True)
        step = actual.sum(others, keepdims=True) / np.maximum(expected, 1e-12)
        rate *= step
        level *= step.ravel() if others == (0, 1) else 1
    squares = np.bincount(year, (received - rate.ravel()[cell] * volume) ** 2)
    variances = squares / actual.sum((0, 1)) ** 2
    return fit_level(now + years - 0.5, np.log(level), variances, now=now, trend=trend)


def at_todays_recourse(ledger: Ledger, level: Level) -> Ledger:
    """Each receipt as it would have been at today's level."""
    spells = ledger.spells
    days_back = ledger.days_back(spells.claim, spells.start) + 0.5
    money = spells.money.copy()
    money[RECOVERED] /= level.at(calendar_time(ledger.as_of) - days_back / DAYS_A_YEAR)
    return ledger.with_spells(money=money, earned=running_totals(spells.claim, money))
