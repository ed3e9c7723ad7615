"""The order of a claim's rows within one day, which decides the balance that the day ends on."""

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Ledger
from decennale.intake.book.columns import BALANCES, FLOWS
from decennale.intake.book.contents import Rows, numbers_in
from decennale.intake.book.ledger.timeline import Runs, Timeline
from decennale.intake.book.meanings import says
from decennale.intake.book.table import Table
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.names import key
from decennale.intake.formats.raw import Numbers

_SORTED = 0.9  # share of a claim's steps in date that go one way, in a file sorted that way
_SEQUENCE = r"id|n|no|num|numero|number|seq\w*|ordre|order|rang|ligne|line|piece"
# Votes needed, and their majority, to overrule the way in which the dates run.
_TO_KEEP, _TO_REVERSE = (3, 0.8), (10, 0.95)


def order_rows(
    table: Table, claims: Rows, is_closed: Mask, split: Rows | None, settings: Ledger
) -> Timeline:
    """Put the rows of one day in order: by their times, else by a running number, else as filed.

    A file whose dates run backward is read from its end, unless its balances show that the rows
    of one day still run forward, as they do after a sort in a spreadsheet.

    Args:
        table: the transactions. It takes a warning if the file's order is not kept.
        claims: for each row, the row of its claim.
        is_closed: for each row, whether that claim is closed.
        split: for each row, the guarantee whose balances it states, if they run apart.
        settings: ``newest_first`` imposes the direction of the file.
    """
    days, rows = table.dates["date"], np.flatnonzero(table.kept())
    line = Timeline.of(rows, claims, days, is_closed)
    ordered = line.in_order()
    is_tied = (np.diff(claims[ordered]) == 0) & (np.diff(days[ordered]) == np.timedelta64(0))
    forward = _forward_shares(table, rows, _streams(table, claims, split))
    clock = _clock(table, rows, claims, is_sorted=bool((forward >= _SORTED).all()))
    if not is_tied.any():
        return line
    if settings.newest_first is None:
        backward = _with_votes(forward <= 1 - _SORTED, *_votes(table, line, split, settings))
    else:
        backward = np.full(len(forward), settings.newest_first)
    parts = table.raw.parts[rows]
    sequence = rows[np.lexsort((np.where(backward[parts], -rows, rows), parts))]
    if clock is not None:
        sequence = sequence[np.lexsort((clock[sequence], days[sequence]))]
    elif settings.newest_first is None and backward.any():
        table.remark("input_newest_first")
    elif settings.newest_first is None and (np.abs(forward - 0.5) < _SORTED - 0.5).any():
        table.remark("input_order_unknown", _disputed(table, line, split, settings))
    return (
        line if np.array_equal(sequence, rows) else Timeline.of(sequence, claims, days, is_closed)
    )


def _streams(table: Table, claims: Rows, split: Rows | None) -> Rows:
    """A file may be sorted by nature or by guarantee first, so each has its own steps in date."""
    natures = [series for each in table.series.values() for series in each if series.is_nature]
    streams = claims * (len(natures) + 1)
    for number, series in enumerate(natures, start=1):
        streams[series.rows] += number
    return streams if split is None else streams * (split.max() + 1) + split


def _forward_shares(table: Table, rows: Rows, streams: Rows) -> Numbers:
    """For each file of the ledger, the share of a stream's steps in date that go forward."""
    rows = rows[np.argsort(streams[rows], kind="stable")]
    parts, steps = table.raw.parts[rows], np.diff(table.dates["date"][rows].astype(np.int64))
    counted = (np.diff(streams[rows]) == 0) & (np.diff(parts) == 0) & (steps != 0)
    size = table.raw.parts.max(initial=0) + 1
    forward, total = (
        np.bincount(parts[1:][m], minlength=size) for m in (counted & (steps > 0), counted)
    )
    # A file in which no claim has two dates follows the others.
    overall = forward.sum() / total.sum() if total.any() else 1.0
    return np.where(total > 0, forward / np.maximum(total, 1), overall)


def _clock(table: Table, rows: Rows, claims: Rows, *, is_sorted: bool) -> Numbers | None:
    """The time of day; or, in a file that is not oldest first, a number that rises with time."""
    days, others = table.dates["date"], table.other_headers()
    for header in (table.header("date"), *(h for h in others if says(h, "heure|time|horodatage"))):
        times = table.raw.times(header, days)
        if pd.Series(times).nunique() > 1:
            table.settled.add(key(header))
            return np.nan_to_num(times)
    for header in () if is_sorted else (h for h in others if says(h, _SEQUENCE)):
        numbers = numbers_in(table.raw, header)
        if numbers is None or np.isnan(numbers[rows]).any():
            continue
        ordered = rows[np.lexsort((numbers[rows], claims[rows]))]
        follows = np.diff(claims[ordered]) == 0
        rises = (np.diff(numbers[ordered]) > 0) & (np.diff(days[ordered]) >= np.timedelta64(0))
        if follows.any() and rises[follows].mean() >= 0.99:
            table.settled.add(key(header))
            return numbers
    return None


def _days_of(runs: Runs, line: Timeline) -> tuple[Rows, Rows]:
    """The first and the last entry of each day of each run."""
    days = line.days[runs.rows]
    opens = runs.starts | (days != np.roll(days, 1))
    return np.flatnonzero(opens), np.flatnonzero(np.roll(opens, -1))


def _votes(table: Table, line: Timeline, split: Rows | None, settings: Ledger) -> tuple[int, int]:
    """How many days make sense as filed, and how many only when reversed.

    A closed claim's last day ends on a zero balance, and a running total does not fall in a day.
    """
    kept = reversed_ = 0
    for name, series in table.series.items():
        if name in FLOWS and not settings.cumulative:
            continue
        runs = line.runs(series, split)
        if (runs.values < 0).any() and (runs.values > 0).any():
            continue  # changes, whose order does not matter
        first, last = _days_of(runs, line)
        before, after = np.abs(runs.values[first]), np.abs(runs.values[last])
        if name in FLOWS:
            sound, odd = after > before, after < before
        else:
            closing = runs.ends[last] & runs.is_closed[last]
            sound, odd = (
                closing & (before > 0) & (after == 0),
                closing & (before == 0) & (after > 0),
            )
        kept, reversed_ = kept + int(sound.sum()), reversed_ + int(odd.sum())
    return kept, reversed_


def _with_votes(backward: Mask, kept: int, reversed_: int) -> Mask:
    for votes, (fewest, majority), outcome in (
        (kept, _TO_KEEP, False),
        (reversed_, _TO_REVERSE, True),
    ):
        if votes >= max(fewest, majority * (kept + reversed_)) and len(set(backward)) == 1:
            return np.full(len(backward), outcome)
    return backward


def _disputed(table: Table, line: Timeline, split: Rows | None, settings: Ledger) -> Mask:
    """The rows that end a day on which a claim has two different balances."""
    rows = np.zeros(len(table), dtype=np.bool_)
    for name in () if settings.reserve_movements else set(BALANCES) & set(table.series):
        runs = line.runs(table.series[name], split)
        first, last = _days_of(runs, line)
        rows[runs.rows[last][runs.values[first] != runs.values[last]]] = True
    return rows
