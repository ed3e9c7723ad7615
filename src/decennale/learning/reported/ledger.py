"""Every claim's history as spells: the stretches of time in which its file does not change."""

import datetime as dt
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from decennale.compiled import compiled
from decennale.laws.arrays import Bools, Floats, Ints
from decennale.memory import trim_heap
from decennale.months import DAYS_A_YEAR
from decennale.sql.snapshot import SILENCE_CLOSES, Snapshot

PAID, RECOVERED = range(2)  # the flow axis; a balance has the number of the flow that it foretells
DAYS_A_KEY = 2**22  # longer than any claim, so that (claim, day) fits one sortable number
# Balances came late if this share of the payments was made before all but a few strays of them.
_PAID_BEFORE_BALANCES = 0.1
_STRAY_BALANCES = 0.01
_SHORTEST_REST = 90  # days with no balance, after which a new payment or reserve is a reopening
_INVENTORY_DAYS = 92  # from the start of balances, to write down those of the older files
_SHORTEST_WATCH = DAYS_A_YEAR / 3  # of balances: a shorter one cannot tell what idle files do
_SHORTEST_RECORD = 2 * DAYS_A_YEAR  # of recourse reserves, to give up older case reserves for them

Starts = tuple[dt.date | None, ...]


@dataclass(frozen=True)
class Spells:
    """One row for each spell, by claim and then by day. Days count from the claim's report.

    A spell runs from ``start`` up to the day before ``end``. Amounts are constant euros, and
    those with two rows are ``[flow, spell]``.

    Attributes:
        money: What moved on the spell's first day.
        to_date: Totals so far, that money included.
        earned: The same, with recourse restated where ``money`` is. States read ``to_date``, and
            outcomes this.
        balances: The case and recourse reserves; NaN where they are not known.
        set_on: The day on which each balance was last changed.
        estimates: How many case reserves have been set so far.
        last_moved: The day of the last payment, recourse or change of balance, an inventory apart.
        recent_paid: Payments so far, each worn down by exp(-years since).
        is_open: Whether the file had not yet been closed.
        has_reopened: Whether it had paid or been reserved again after lying with no balance.
    """

    claim: Ints
    start: Ints
    end: Ints
    money: Floats
    to_date: Floats
    earned: Floats
    balances: Floats
    set_on: Ints
    estimates: Ints
    last_moved: Ints
    recent_paid: Floats
    is_open: Bools
    has_reopened: Bools

    def take(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, f.name).take(rows, axis=-1) for f in fields(self)))


@dataclass(frozen=True)
class Ledger:
    """The spells of a book, with what is known of each claim.

    Attributes:
        watched: Each claim's age at the valuation, in days.
        class_cost: The mean cost of each claim's severity class.
        observed: For how many days before the valuation movements have their own dates.
        reserved: Likewise for balances; zero where no case reserve is kept.
        keeps_recourse_reserves: Whether a missing recourse reserve means that none is expected.
        balances_from: By flow, the day on which its balance began to be kept, if that came late
            and was followed for four months.
    """

    as_of: dt.date
    spells: Spells
    watched: Ints
    class_cost: Floats
    observed: int
    reserved: int
    keeps_recourse_reserves: bool
    balances_from: Starts

    @cached_property
    def last(self) -> Ints:
        """The spell that each claim is in at the valuation."""
        return np.cumsum(np.bincount(self.spells.claim, minlength=len(self.watched))) - 1

    @cached_property
    def settled_on(self) -> Ints:
        """The age at which each file was last open or held a balance, up to the valuation."""
        spells, ages = self.spells, np.zeros(len(self.watched), dtype=np.int64)
        live = spells.is_open | (spells.balances > 0).any(axis=0)
        np.maximum.at(ages, spells.claim[live], spells.end[live])
        return ages

    @cached_property
    def _keys(self) -> Ints:
        return self.spells.claim * DAYS_A_KEY + self.spells.start

    def spell_at(self, claim: Ints, age: Ints) -> Ints:
        return np.searchsorted(self._keys, claim * DAYS_A_KEY + age, side="right") - 1

    def days_back(self, claim: Ints, age: Ints) -> Ints:
        """How long before the valuation a claim was that old."""
        return self.watched[claim] - age

    def with_spells(self, **columns: Floats) -> Self:
        return replace(self, spells=replace(self.spells, **columns))  # type: ignore[arg-type]


def _kept_for(days_back: Ints, balance: Floats, paid: Floats) -> int:
    """For how many days before the valuation a balance has been kept; -1 if never."""
    if not (balance > 0).any():
        return -1
    start = int(np.quantile(days_back[balance > 0], 1 - _STRAY_BALANCES, method="higher"))
    paying = paid > 0
    came_late = (paying & (days_back > start)).sum() > _PAID_BEFORE_BALANCES * paying.sum()
    return start if came_late else DAYS_A_KEY


def _events(book: Snapshot) -> pd.DataFrame:
    """One row for each claim and day with a movement, a report or a closure."""
    movements, watched = book.movements, book.claims["watched"].to_numpy(np.int64)
    claims, closed = np.arange(len(watched)), book.claims["closed_age"].to_numpy(float)
    moved = movements["claim"].to_numpy(np.int64), movements["day"].to_numpy(np.int64).clip(0)
    marks = [(claims, 0 * claims), (claims[closed >= 0], closed[closed >= 0].astype(np.int64))]
    if book.closure_rule == "silence":
        marks.append((moved[0], np.minimum(moved[1] + SILENCE_CLOSES, watched[moved[0]])))
    keys, row = np.unique(
        np.concatenate([claim * DAYS_A_KEY + day for claim, day in (moved, *marks)]),
        return_inverse=True,
    )
    row = row[: len(movements)]
    events = pd.DataFrame(dict(zip(("claim", "day"), np.divmod(keys, DAYS_A_KEY), strict=True)))
    for name in ("paid", "recovered"):
        events[name] = np.bincount(row, movements[name].to_numpy(float), len(keys)).astype(float)
    ends_day = np.diff(row, append=-1) != 0
    for name in ("case_reserve", "recourse_reserve"):
        balance = np.full(len(keys), np.nan)
        balance[row[ends_day]] = movements[name].to_numpy(float)[ends_day].clip(0)
        events[name] = pd.Series(balance).groupby(events["claim"]).ffill()
    return events


@compiled
def running_totals(claim: Ints, money: Floats) -> Floats:
    """``[flow, spell]``: the sums of ``money`` so far, claim by claim, by Kahan's summation."""
    totals = np.empty(money.shape)
    for flow in range(len(money)):
        total = lost = 0.0
        for spell in range(len(claim)):
            if spell and claim[spell] != claim[spell - 1]:
                total = lost = 0.0
            term = money[flow, spell] - lost
            totals[flow, spell] = total + term
            total, lost = totals[flow, spell], totals[flow, spell] - total - term
    return totals


def _revised(changed: Bools, claim: Ints, day: Ints, start: Ints) -> Bools:
    """The changes of a balance, less the inventory: it shows no life in a file.

    ``start`` is the age of each row's claim when that balance began to be kept.
    """
    is_first = running_totals(claim, np.array([changed], float))[0] == 1
    return np.asarray(changed & ~(is_first & (start > 0) & (day <= start + _INVENTORY_DAYS)))


def read_ledger(
    book: Snapshot,
    class_cost: Floats,
    *,
    keeps_recourse: bool | None = None,
    balances_from: Starts | None = None,
) -> Ledger:
    """Cut a book's movements into spells.

    Args:
        book: The book at its valuation; it must have dated movements.
        class_cost: The mean cost of each claim's severity class.
        keeps_recourse: Whether recourse reserves are kept. It is read from the book unless it is
            given, as it must be for a few claims taken out of theirs.
        balances_from: Likewise, for :attr:`Ledger.balances_from`.

    Returns:
        The ledger, in which every claim has a spell from its report on.
    """
    trim_heap()
    events, watched = _events(book), book.claims["watched"].to_numpy(np.int64)
    claim, day = events["claim"].to_numpy(copy=True), events["day"].to_numpy(copy=True)
    money = np.ascontiguousarray(events[["paid", "recovered"]].to_numpy().T)
    balances = events[["case_reserve", "recourse_reserve"]].to_numpy().T.copy()
    del events  # a large book cannot hold its spells twice
    is_first, days_back = day == 0, watched[claim] - day

    changed = (np.diff(np.nan_to_num(balances), prepend=0) != 0) & ~is_first
    changed |= is_first & (balances > 0)
    start = book.history.start
    # A migration books each claim's past as one amount, dated at the start.
    observed = int(watched.max()) + 1 if start is None else (book.as_of - start).days - 1
    case_days, recourse_days = (
        min(_kept_for(days_back, np.where(changed[flow], balances[flow], 0), money[PAID]), observed)
        for flow in (PAID, RECOVERED)
    )
    if keeps_recourse is None:
        keeps_recourse = recourse_days >= min(max(case_days - DAYS_A_YEAR, 0), _SHORTEST_RECORD)
        if case_days < 0:
            keeps_recourse = recourse_days == observed
    if not keeps_recourse:
        balances[RECOVERED] = np.nan
    if balances_from is None:
        balances_from = tuple(
            book.as_of - dt.timedelta(days) if _SHORTEST_WATCH <= days < observed else None
            for days in (case_days, recourse_days)
        )
    moved: Bools = np.asarray(money.any(axis=0))
    for rows, since in zip(changed, balances_from, strict=True):
        kept = (book.as_of - since).days if since else None
        moved |= rows if kept is None else _revised(rows, claim, day, watched[claim] - kept)

    def last_day(happened: Bools) -> Ints:
        rows = np.maximum.accumulate(np.where(happened | is_first, np.arange(len(day)), 0))
        return np.asarray(day[rows], dtype=np.int32)  # half the memory

    last_moved = last_day(moved)
    closed = book.claims["closed_age"].to_numpy(float)[claim]
    is_open = ~(day >= closed)
    if book.closure_rule == "silence":
        is_open = day < last_moved + SILENCE_CLOSES
    case, recourse = balances
    at_rest = ((case == 0) | (np.isnan(case) & ~is_open)) & ~(recourse > 0)
    rested = np.roll(at_rest, 1) & ~is_first & (day - np.roll(last_moved, 1) >= _SHORTEST_REST)
    has_begun = running_totals(claim, np.array([(money[PAID] > 0) | (case > 0)], float))[0] > 1
    reopens = rested & has_begun & ((money[PAID] > 0) | (case > 0))
    growth = np.exp(np.minimum(day / DAYS_A_YEAR, 600))
    to_date = running_totals(claim, money)
    grown, estimates, reopenings = running_totals(
        claim, np.vstack([money[PAID] * growth, changed[PAID] & (case > 0), reopens])
    )
    spells = Spells(
        claim=claim,
        start=day.astype(np.int32),
        end=np.where(np.roll(is_first, -1), watched[claim] + 1, np.roll(day, -1)).astype(np.int32),
        money=money,
        to_date=to_date,
        earned=to_date,
        balances=balances,
        set_on=np.array([last_day(changed[flow]) for flow in (PAID, RECOVERED)]),
        estimates=estimates.astype(np.int32),
        last_moved=last_moved,
        recent_paid=np.maximum(grown / growth, 0),
        is_open=is_open,
        has_reopened=reopenings > 0,
    )
    reserved = max(min(case_days, recourse_days) if keeps_recourse else case_days, 0)
    return Ledger(
        book.as_of, spells, watched, class_cost, observed, reserved, keeps_recourse, balances_from
    )
