"""A ledger in the store's terms: cash as movements, and reserves as the claim's balances."""

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Ledger
from decennale.intake.book.columns import BALANCES, FLOWS
from decennale.intake.book.contents import Rows, codes
from decennale.intake.book.ledger.copies import settle_copies
from decennale.intake.book.ledger.habits import balance_series, check_habits, declared, with_years
from decennale.intake.book.ledger.natures import suspect_natures
from decennale.intake.book.ledger.order import order_rows
from decennale.intake.book.ledger.timeline import Timeline
from decennale.intake.book.ledger.zeros import closing_rows, restore_zeros
from decennale.intake.book.matching import find_terms
from decennale.intake.book.rules import rows_of
from decennale.intake.book.table import Table, exact
from decennale.intake.book.totals import appended
from decennale.intake.book.unread import check_unread_amounts
from decennale.intake.formats.dates import Dates
from decennale.intake.formats.names import key
from decennale.intake.formats.raw import Numbers

_INVENTORY_SHARE = 0.95  # of the rows fall on the last day of a month, in inventories


def read_movements(table: Table, claims: Table, settings: Ledger) -> pd.DataFrame | None:
    """The sound rows of a ledger, with those of one day in the order of events.

    Args:
        table: the transactions, which take the problems and warnings that are found.
        claims: of the same book.
        settings: the ledger's layout.

    Returns:
        Our columns and ``line``; None if the layout is not the one that the settings describe.

    Raises:
        InputError: the table lacks a column of ``balances_by``.
    """
    at = rows_of(table.ids["claim_id"], claims.ids["claim_id"])
    closures = claims.dates["close_date"][at]
    split = _split(table, claims, settings)
    settle_copies(table, at, settings)
    line = order_rows(table, at, ~np.isnat(closures), split, settings)
    suspect_natures(table, line)
    if not table.blockers:
        check_unread_amounts(table, table.amounts, available={*table.series, *claims.series})
    if not table.blockers:
        totals = {name: np.nan_to_num(claims.amounts[name]) for name in claims.series}
        check_habits(table, line, split, totals if not claims.absorbed.any() else {}, settings)
    if table.blockers:
        return None
    frame = table.frame(line.sequence)
    running = [name for name in declared(settings.cumulative, FLOWS) if name in table.series]
    for name in running:
        runs = line.runs(
            table.series[name], with_years(split, line) if settings.year_to_date else split
        )
        moved = np.bincount(runs.rows, runs.changes(), len(table)).astype(float)
        frame[name] = exact(moved)[line.sequence]
    without_zeros = []
    for name in (name for name in BALANCES if name in table.series):
        as_changes = name in declared(settings.reserve_movements, BALANCES)
        if not as_changes and restore_zeros(table, name, line, split):
            frame[name] = table.amounts[name][line.sequence]
            without_zeros.append(name)
        if as_changes or split is not None or len(table.series[name]) > 1:
            frame[name] = _balances(table, name, line, split, as_changes)[line.sequence]
    if running:
        frame["date"] = _closing_days(line, closures)[line.sequence]
    if without_zeros:
        return appended([frame, closing_rows(frame, closures[line.sequence], without_zeros)])
    return frame


def _split(table: Table, claims: Table, settings: Ledger) -> Rows | None:
    """For each row, a number for its values of ``balances_by``, which may be the claims' alone."""
    ours, theirs = (set(map(key, each.raw.columns)) for each in (table, claims))
    headers = [h for h in settings.balances_by if key(h) in ours or key(h) not in theirs]
    split = None
    for term in find_terms(table.raw, headers, "balances_by under [ledger] in assumptions.toml"):
        table.settled.add(key(term.header))
        at, levels = codes(table.raw, term.header)
        split = at if split is None else pd.factorize(split * len(levels) + at)[0]
    return split


def _balances(
    table: Table, name: str, line: Timeline, split: Rows | None, as_changes: bool
) -> Numbers:
    """The claim's balance after each row that changes a stream: the sum of its streams' changes."""
    series = table.series[name]
    runs = line.runs(series if as_changes else balance_series(series, line, split), split)
    changes = np.bincount(runs.rows, runs.values if as_changes else runs.changes(), len(table))
    ordered, balances = line.in_order(), np.full(len(table), np.nan)
    balances[ordered] = exact(pd.Series(changes[ordered]).groupby(line.claims[ordered]).cumsum())
    stated = np.isin(np.arange(len(table)), runs.rows)
    if as_changes and stated.any():  # once changes are recorded, no change means the same balance
        stated |= line.days >= line.days[stated].min()
    return np.where(stated, balances, np.nan)


def _closing_days(line: Timeline, closures: Dates) -> Dates:
    """What the first inventory after a closure shows had happened by the closure."""
    days, ordered = line.days, line.in_order()
    is_month_end = (days + 1 == (days + 1).astype("M8[M]"))[ordered]
    if not len(ordered) or is_month_end.mean() < _INVENTORY_SHARE:
        return days
    inventories = np.append(np.unique(days[ordered][is_month_end]), np.datetime64("NaT"))
    following = inventories[np.searchsorted(inventories[:-1], closures)]
    return np.where(days == following, closures, days)
