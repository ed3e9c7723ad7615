"""How complete the record of reports is at its two ends: a late start, and the last months."""

import datetime as dt
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import xlogy

from decennale.laws.arrays import Floats
from decennale.months import DAYS_A_MONTH, DAYS_A_YEAR, month_position
from decennale.notices import Notice, notice
from decennale.sql.history import days_in_use
from decennale.sql.snapshot import Snapshot

_CARRIED_MONTHS = 240
_FEWEST_FILES = 20  # still in use at an age, for the pace of closure to be read there
_MOST_INCOMPLETE = 3  # months; a longer fall is a change of level
_MONTHS_READ = 40  # those in doubt, and three years before them
_INCOMPLETE_SHARE = 0.85  # a month with more of its usual reports than this is complete
# Standard deviations by which each incomplete month falls short, and all of them together.
_MONTH_SHORTFALL, _JOINT_SHORTFALL = 2.0, 3.5


def _nothing() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class Record:
    """The default is a complete record.

    Attributes:
        years: From the start of the history to the valuation.
        carried: The share of reports that were carried over, by month back from the start.
        recent: The share recorded so far of each incomplete month, back from the valuation.
    """

    years: float = math.inf
    carried: Floats = field(default_factory=_nothing)
    recent: Floats = field(default_factory=_nothing)

    @property
    def missing_months(self) -> float:
        """The reports that the last months still lack, in months' worth."""
        return float((1 - self.recent).sum())


def _still_in_use(book: Snapshot) -> Floats:
    """The share of files still in use in each month after their report (Kaplan-Meier).

    It is learned on the claims reported since the start, and goes on at its latest pace.
    """
    fair = ~book.is_carried
    life = days_in_use(book.claims, book.movements)[fair] / DAYS_A_MONTH
    watched = np.minimum(life, book.claims["watched"].to_numpy(float)[fair] / DAYS_A_MONTH)
    months = np.arange(_CARRIED_MONTHS + 1)
    ended = np.histogram(life[np.isfinite(life)], months)[0]
    at_risk = len(watched) - np.searchsorted(np.sort(watched), months[:-1])
    seen = max(int((at_risk >= _FEWEST_FILES).sum()), 1)
    hazard = ended / np.maximum(at_risk, 1)
    latest = slice(seen // 2, seen)
    hazard[seen:] = ended[latest].sum() / max(at_risk[latest].sum(), 1)
    return np.asarray(np.cumprod(np.append(1, 1 - hazard[:-1])) * (1 - hazard / 2))


def incomplete_months(counts: Floats) -> Floats:
    """The share recorded of each of the last months, as far back as they clearly fall short.

    A month's usual count is the mean of the year before the months in doubt, less the dip that
    the same season had in earlier years. The noise is that of the earlier months.

    Args:
        counts: Reports in each month, back from the valuation.

    Returns:
        Up to three shares; none for a history of under 16 months.
    """
    doubtful = _MOST_INCOMPLETE + 1
    if len(counts) < doubtful + 12:
        return _nothing()

    def usual(years_back: int) -> float:
        return float(counts[doubtful + 12 * years_back :][:12].mean())

    earlier = [back for back in (1, 2) if len(counts) >= doubtful + 12 * back + 12 and usual(back)]
    seasons = [counts[12 * back :][:doubtful] / usual(back) for back in earlier]
    season = np.mean(seasons or [counts[12 : 12 + doubtful] / max(usual(0), 1e-9)], axis=0)
    due, seen = usual(0) * np.minimum(season, 1), counts[:doubtful]
    before = counts[doubtful:][:24]
    month = np.arange(len(before))
    residuals = before - np.polyval(np.polyfit(month, before, 1), month)
    dispersion = max(residuals.var(ddof=2) / max(before.mean(), 1e-9), 1)
    # The Poisson deviance of a month that falls short, in squared standard deviations.
    deviance = 2 * (due - seen + xlogy(seen, seen / np.maximum(due, 1e-9))) / dispersion
    short = (seen < _INCOMPLETE_SHARE * due) & (deviance > _MONTH_SHORTFALL**2)
    months = int(np.cumprod(short).sum())
    if months > _MOST_INCOMPLETE or deviance[:months].sum() < _JOINT_SHORTFALL**2:
        return _nothing()
    return np.asarray(seen[:months] / usual(0) / np.minimum(season[:months], 1))


def _monthly_reports(book: Snapshot, years: float) -> Floats:
    """Reports in each of the last whole months of the history, back from the valuation."""
    months = min(int(12 * min(years, book.contracts["age"].max())), _MONTHS_READ)
    watched = book.claims["watched"]
    days, counts = np.unique(watched[watched <= 31 * months], return_counts=True)
    dates = (book.as_of - dt.timedelta(days=int(day)) for day in days)
    back = np.array([month_position(book.as_of) - month_position(date) for date in dates])
    return np.asarray(np.bincount(back.astype(int), counts, months)[:months], dtype=float)


def read_record(book: Snapshot) -> Record:
    """How complete the reports of ``book`` are, given its history and its latest months."""
    start, years, carried = book.history.start, math.inf, _nothing()
    if start:
        years = ((book.as_of - start).days + 1) / DAYS_A_YEAR
        if book.history.carried == "open":
            carried = _still_in_use(book)
    return Record(years, carried, incomplete_months(_monthly_reports(book, years)))


def record_notices(record: Record) -> list[Notice]:
    """A warning if the last months of ``record`` are incomplete."""
    if not len(record.recent):
        return []
    share, missing = record.recent.mean(), record.missing_months
    return [notice("incomplete_months", months=len(record.recent), share=share, missing=missing)]
