"""The day from which a book's claims are complete, after a migration or a purge.

Two signs give a late start away, and each compares what the book holds before a day with what
its later years imply: too few reports for the contracts then running, and no file finished
although many were open. Each test allows for a few stray old claims.
"""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import xlogy

from decennale.assumptions.model import HistorySettings
from decennale.errors import InputError
from decennale.laws.arrays import Floats
from decennale.months import DAYS_A_YEAR
from decennale.notices import Notice, notice

# A start is sought among the first tenth of the events; the rest teach what to expect.
_EARLY_SHARE = 0.1
# Strays are at most this share of the events expected. No trend in claims comes near it.
_STRAY_SHARE = 0.1
# Log-likelihood ratio asked of a gap: chance gives it once in 100,000 books.
_EVIDENCE = 12.0
# Old files that only lost their closing dates leave the reports whole; a purge does not.
_PURGED_SHARE = 0.7
# A start moves back to the first of its month if so few events were due in between.
_UNNOTICED_EVENTS = 3.0
_CANDIDATES = 60
_LONGEST_AGE = 60 * 366  # days; it bounds the work that an outlying date can cause

Expected = Callable[[float], float]


@dataclass(frozen=True)
class History:
    """Where the record of claims begins.

    Attributes:
        start: The first day from which every report is in the book; None if they all are.
        carried: What is kept of earlier claims: those still "open" on that day, or "none".
        declared: Whether the user gave the start, rather than the data.
    """

    start: dt.date | None = None
    carried: Literal["open", "none"] = "none"
    declared: bool = False


def _cumulative_hazard(events: Floats, entry: Floats, exit_: Floats) -> Floats:
    """Nelson-Aalen by whole day, for lives at risk from ``entry`` to ``exit_`` inclusive."""

    def daily(days: Floats) -> Floats:
        whole = np.clip(days, 0, _LONGEST_AGE).astype(int)
        return np.bincount(whole, minlength=_LONGEST_AGE + 1).astype(float)

    at_risk = np.cumsum(daily(entry) - daily(exit_ + 1))
    return np.asarray(np.cumsum(daily(events) / np.maximum(at_risk, 1)))


def _due_before(origins: Floats, curve: Floats) -> Expected:
    """The sum, over lives begun at ``origins``, of ``curve`` at their age on the eve of a day."""
    days, counts = np.unique(origins, return_counts=True)

    def expected(day: float) -> float:
        begun = days < day
        ages = np.minimum(day - 1 - days[begun], _LONGEST_AGE).astype(int)
        return float(counts[begun] @ curve[ages])

    return expected


def _reports_due(doc: Floats, contract: Floats, report: Floats, since: float) -> Expected:
    """Reports expected before a day, at the rates by age seen from ``since`` on."""
    ages = (report - contract)[report >= since]
    return _due_before(doc, _cumulative_hazard(ages, np.maximum(since - doc, 0), -doc))


def _endings_due(report: Floats, ending: Floats, since: float) -> Expected:
    """Files expected to finish before a day, at the pace of those reported from ``since`` on."""
    later = report >= since
    lifetime, watched = (ending - report)[later], (np.minimum(ending, 0) - report)[later]
    hazard = _cumulative_hazard(lifetime[np.isfinite(lifetime)], 0 * watched, watched)
    return _due_before(report, -np.expm1(-hazard))


def _end_of_gap(days: Floats, expected: Expected, as_of: dt.date) -> float | None:
    """The day before which events are most clearly missing, by the Poisson likelihood ratio."""
    days = np.sort(days)
    ranks = np.unique(np.geomspace(1, _EARLY_SHARE * len(days) + 1, _CANDIDATES).astype(int)) - 1

    def evidence(day: float) -> float:
        seen, due = np.searchsorted(days, day), expected(day)
        if not due or seen > _STRAY_SHARE * due:
            return 0.0
        return float(due - seen + xlogy(seen, seen / due))

    best = int(np.argmax([evidence(day) for day in days[ranks]]))
    around = days[ranks[max(best - 1, 0)] : ranks[min(best + 1, len(ranks) - 1)] + 1]
    day = float(max(np.unique(around), key=evidence))
    if evidence(day) < _EVIDENCE:
        return None
    first_of_month = day - (as_of + dt.timedelta(days=day)).day + 1
    return first_of_month if expected(day) - expected(first_of_month) < _UNNOTICED_EVENTS else day


def days_in_use(claims: pd.DataFrame, movements: pd.DataFrame) -> Floats:
    """From each claim's report to its closure or last movement; infinite if it is open.

    A purge keeps a closed file on which money still moves. The tables are a snapshot's.
    """
    days = claims["lifetime"].fillna(np.inf).to_numpy(float, copy=True)
    np.maximum.at(days, movements["claim"].to_numpy(int), movements["day"].to_numpy(float))
    return np.asarray(days)


def _detect(
    as_of: dt.date, contracts: pd.DataFrame, claims: pd.DataFrame, movements: pd.DataFrame
) -> History:
    # Days are counted from the valuation, so none is positive.
    doc = 1 - np.round(contracts["age"].to_numpy(float) * DAYS_A_YEAR)
    report = -claims["watched"].to_numpy(float)
    owner_doc = doc[claims["contract"].to_numpy()]
    ending = report + days_in_use(claims, movements)
    ended = ending[np.isfinite(ending)]

    if len(ended):
        since = float(np.quantile(ended, _EARLY_SHARE))
        day = _end_of_gap(ended, _endings_due(report, ending, since), as_of)
        if day is not None:
            due = _reports_due(doc, owner_doc, report, day)(day)
            if (report < day).sum() < _PURGED_SHARE * due:
                return History(as_of + dt.timedelta(days=day), "open")
    since = float(np.quantile(report, _EARLY_SHARE))
    day = _end_of_gap(report, _reports_due(doc, owner_doc, report, since), as_of)
    return History() if day is None else History(as_of + dt.timedelta(days=day), "none")


def find_history(
    as_of: dt.date,
    contracts: pd.DataFrame,
    claims: pd.DataFrame,
    movements: pd.DataFrame,
    settings: HistorySettings,
) -> tuple[History, list[Notice]]:
    """The start of the history as declared, else as the data shows it.

    Args:
        as_of: The valuation date.
        contracts: The snapshot's table of that name.
        claims: Likewise.
        movements: Likewise.
        settings: The ``[history]`` table. A start on or before the first DOC declares the
            history complete.

    Returns:
        The history, and what the user should be told of it.

    Raises:
        InputError: If the declared start is not before the valuation.
    """
    if settings.start and settings.start >= as_of:
        raise InputError(
            f"[history]: start = {settings.start} is not before the valuation date {as_of}, so no "
            "report is known to be complete. Correct the start, or value the book at a later date."
        )
    found = _detect(as_of, contracts, claims, movements) if len(claims) else History()
    start = settings.start or found.start
    if start is None:
        return History(), [notice("history_start_not_found")] if settings.carried else []

    notices = []
    if found.start and (found.start - start).days > DAYS_A_YEAR / 12:
        notices.append(notice("history_starts_later", declared=start, found=found.start))
    days = (as_of - start).days
    if days + 1 >= round(contracts["age"].max() * DAYS_A_YEAR):
        return History(declared=True), notices
    earlier = int((claims["watched"] > days).sum())
    shown = found.carried if found.start else "open" if earlier else "none"
    history = History(start, settings.carried or shown, declared=settings.start is not None)
    kept = notice(f"history_carried_{history.carried}", count=earlier)
    code = "history_declared" if history.declared else "history_detected"
    return history, [notice(code, start=start, kept=kept, carried=history.carried), *notices]
