"""Rows that are there twice, as when two exports that overlap are pasted into one file."""

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Ledger
from decennale.intake.book.columns import FLOWS, PART
from decennale.intake.book.contents import Rows, codes
from decennale.intake.book.table import Table
from decennale.intake.formats.problems import Setting, advice

# Two like payments on one day do happen. So many in a row, with no single one between, do not.
_LONGEST_BY_CHANCE = 40


def settle_copies(table: Table, claims: Rows, settings: Ledger) -> None:
    """Drop the rows that repeat another exactly if the settings ask, or block on a whole period.

    Args:
        table: the transactions.
        claims: for each row, the row of its claim.
        settings: ``repeated_rows``. Running totals and balances come to no harm by repeating.
    """
    if settings.repeated_rows == "keep" or (settings.cumulative and not settings.repeated_rows):
        return
    cash = {name: np.nan_to_num(table.amounts[name]) for name in FLOWS}
    counted = table.kept() & (np.any(list(cash.values()), axis=0) | bool(settings.repeated_rows))
    rows = pd.DataFrame({"claim": claims, "day": table.dates["date"], **cash})[counted]
    alike = rows.index[rows.duplicated(keep=False)]
    if not len(alike):
        return
    headers = (header for header in table.raw.columns if header != PART)
    written = pd.DataFrame({h: codes(table.raw, h)[0][alike] for h in headers}, index=alike)
    copies = np.isin(np.arange(len(table)), alike[written.duplicated()])
    if settings.repeated_rows:
        table.remark("input_repeats_dropped", copies)
        table.absorbed |= copies
        return
    twice = rows.sort_values("day", kind="stable").index.isin(alike[written.duplicated(keep=False)])
    if np.bincount(np.cumsum(~twice), twice).max() >= _LONGEST_BY_CHANCE:
        remedy = Setting("ledger", "repeated_rows", "drop")
        days = table.dates["date"][copies]
        table.block(
            f": {copies.sum():,} rows dated {days.min()} to {days.max()} repeat others exactly, "
            f"from line {table.raw.lines[copies][0]}, so a whole period would be counted twice. "
            f'Set {advice([remedy])} in assumptions.toml, or "keep" if each is a movement.',
            remedy,
        )
