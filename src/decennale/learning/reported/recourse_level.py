"""The level of recourse by the year in which it is received.

When builders' insurers fail, every claim that awaits recourse loses at once, whatever its age. So
each year's receipts are held against what claims had paid by then, in a Poisson model

    received = paid to date x rate(claim's age and size) x effect(site's age) x level(year).

That reading is noisy, for a claim may or may not recover, this year or the next. The share that it
gets when it does is far surer, and shows a slow drift that the receipts would take for a step. So
the level of that share is learned first, and the Poisson model gives the rest.

Recourse reserves play no part: handlers may or may not have seen the change.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.cost import COST_PRIOR
from decennale.learning.calendar.effects import (
    LEAST_VARIANCE,
    group_means,
    poisson_effects,
    yearly_effects,
)
from decennale.learning.calendar.estimator import fit_level
from decennale.learning.calendar.level import Level, Trend, calendar_time
from decennale.learning.calendar.recourse import RECOURSE_PRIOR
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger, running_totals
from decennale.learning.reported.recourse_share import (
    FEWEST_RECEIPTS,
    LARGE,
    MOST_RECOVERED,
    fit_share_level,
    log_sizes,
)
from decennale.memory import trim_heap
from decennale.months import DAYS_A_YEAR
from decennale.notices import Notice, notice

_CLAIM_AGES = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6])  # years, at the end of the year
_OLDEST_CLAIM = 8  # years; later receipts are too rare to say anything
_SITE_AGES = np.array([2, 4, 6, 8, 10, 12])
_SIZE_RANKS = np.array([0.4, 0.6, 0.7, 0.8, 0.9, 0.96])  # finer where recourse usually is
_RECEIPTS_FOR_FINE_BANDS = 1000
_ODDS_ON_SHARES = 5.0  # that a move of the shares is one of the money, before the receipts are seen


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
        share = np.clip(recovered / np.where(paid > 0, paid, 1), 0, MOST_RECOVERED)
        cells = claim, age, np.full_like(age, lived), back.astype(np.int16), paid, share
        parts.append([column[paid > 0] for column in cells])
    found = _ClaimYears(*map(np.concatenate, zip(*parts, strict=True)))
    del parts
    trim_heap()
    receipts = np.bincount(found.back, found.share > 0, 1)
    kept = receipts[found.back] >= FEWEST_RECEIPTS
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
    sites: np.ndarray = np.searchsorted(_SITE_AGES, site_age).astype(np.int8)
    scales, scale_error = _cost_scales(ledger, cells, sites)
    of_shares = fit_share_level(ledger, scales, scale_error, sites) if trend == "auto" else None
    size = _size_bands(log_sizes(paid, scales[claim]), lived, receipts)
    volume = group_means(size, np.minimum(paid, np.quantile(paid, LARGE)), np.ones(len(paid)))[size]
    received = volume * share
    kind = size * (len(_CLAIM_AGES) + 1) + claim_age
    del cells, paid, share, size  # a large book has millions of each
    logs, covariance = poisson_effects(received, volume, year, (kind, sites[claim]), clusters=claim)
    times = now + years - 0.5
    fit = partial(
        fit_level, times, variances=covariance, now=now, trend=trend, prior=RECOURSE_PRIOR
    )
    return _with_shares(fit, times, logs, of_shares)


def _with_shares(
    fit: Callable[[Floats], Level], times: Floats, logs: Floats, of_shares: Level | None
) -> Level:
    """The shares' level times that of the rest, unless the receipts' ``logs`` tell against it.

    They do where more claims recover as each gets less, so that the money does not move.
    """
    direct = fit(logs)
    if of_shares is None:
        return direct
    rest = fit(logs - np.log(of_shares.at(times)))
    is_refuted = direct.evidence - rest.evidence > math.log(_ODDS_ON_SHARES)
    return direct if is_refuted else rest.multiplied_by(of_shares)


def recourse_level_notices(level: Level) -> list[Notice]:
    """Years with hardly any receipt are not read, so recourse that has dried up makes no shift."""
    years = round(level.now - 0.5 - level.times[-1]) if len(level.times) else 0
    return [notice("recourse_dried_up", years=years, count=FEWEST_RECEIPTS)] if years else []


def _cost_scales(ledger: Ledger, cells: _ClaimYears, sites: Ints) -> tuple[Floats, float]:
    """Each claim's scale of cost, by its report date and its site's age; the error of its trend.

    Net of it, neither a trend in cost nor an effect of age moves a claim to another band of size.
    It is read on what claims had paid in their first two years, for ultimates are not known yet.
    """
    rows, now = cells.lived == 1, calendar_time(ledger.as_of)
    if np.count_nonzero(rows) < FEWEST_RECEIPTS:
        return np.ones(len(sites)), COST_PRIOR.trend_size
    paid, claim = cells.paid[rows], cells.claim[rows]
    score = paid / (paid + np.median(paid))
    logs, each = score / (score * (1 - score)).mean(), np.ones(len(paid))
    precision = each / max(logs.var(), LEAST_VARIANCE)
    years, *effects = yearly_effects(cells.back[rows] + 1, logs, precision, sites[claim])
    level = fit_level(now + years, *effects, now=now, prior=COST_PRIOR)
    by_date = level.at(now - (ledger.watched + 0.5) / DAYS_A_YEAR, noise=True)
    logs -= np.log(by_date[claim])
    by_site = np.bincount(sites[claim], logs - logs.mean(), len(_SITE_AGES) + 1)
    counts = np.bincount(sites[claim], each, len(by_site)) + FEWEST_RECEIPTS  # steadies thin bands
    return by_date * np.exp(by_site / counts)[sites], level.learned_error


def _size_bands(sizes: Floats, lived: Ints, receipts: float) -> Ints:
    """By rank among claims as old."""
    ranks = _SIZE_RANKS if receipts >= _RECEIPTS_FOR_FINE_BANDS else _SIZE_RANKS[1::3]
    bands = np.empty(len(sizes), dtype=np.int64)
    for years in np.unique(lived):
        rows = lived == years
        bands[rows] = np.searchsorted(np.quantile(sizes[rows], ranks), sizes[rows])
    return bands


def at_todays_recourse(ledger: Ledger, level: Level) -> Ledger:
    """Each receipt as it would have been at today's level."""
    spells = ledger.spells
    days_back = ledger.days_back(spells.claim, spells.start) + 0.5
    money = spells.money.copy()
    money[RECOVERED] /= level.at(calendar_time(ledger.as_of) - days_back / DAYS_A_YEAR)
    return ledger.with_spells(money=money, earned=running_totals(spells.claim, money))
