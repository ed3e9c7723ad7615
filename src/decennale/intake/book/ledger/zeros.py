"""Balances of zero that an export leaves blank, or leaves out."""

import numpy as np
import pandas as pd

from decennale.intake.book.contents import Rows
from decennale.intake.book.ledger.timeline import Timeline
from decennale.intake.book.table import Series, Table
from decennale.intake.formats.dates import Dates

_ENOUGH = 20
_RESTATED = 0.9  # of the rows between a claim's first and last balance


def restore_zeros(table: Table, name: str, line: Timeline, split: Rows | None) -> bool:
    """Read a missing balance as zero, where every other balance is restated and none is zero.

    A blank otherwise means no change, which would leave each claim's last reserve standing.

    Args:
        table: the transactions, whose balance is completed, and which take a warning.
        name: case_reserve or recourse_reserve.
        line: the order of the rows.
        split: for each row, its guarantee.

    Returns:
        Whether the table was changed.
    """
    if any((series.values == 0).any() for series in table.series[name]):
        return False
    completed = [_completed(series, line, split) for series in table.series[name]]
    added = sum(
        len(new.rows) - len(old.rows)
        for new, old in zip(completed, table.series[name], strict=True)
    )
    if added:
        table.set_amount(name, completed)
        table.remark("input_zeros_restored", column=name, count=added)
    return bool(added)


def closing_rows(movements: pd.DataFrame, closures: Dates, names: list[str]) -> pd.DataFrame:
    """The rows that clear a balance at the closure, which hold only zeros and so were left out.

    Args:
        movements: the ledger, in which the rows of one day are in order.
        closures: for each row, the close date of its claim.
        names: the balances whose zeros are left out.
    """
    ordered = movements.assign(closure=closures).sort_values("date", kind="stable")
    last = ordered.groupby("claim_id", as_index=False)[["date", "closure", *names]].last()
    standing = last[(last["closure"] > last["date"]) & last[names].any(axis="columns")]
    return standing[["claim_id"]].assign(date=standing["closure"], **dict.fromkeys(names, 0.0))


def _completed(series: Series, line: Timeline, split: Rows | None) -> Series:
    ordered = line.in_order()
    rows = pd.DataFrame(
        {"row": ordered, "stated": np.isin(ordered, series.rows), "day": line.days[ordered]}
    )
    rows["stream"] = (
        line.claims[ordered]
        if split is None
        else line.claims[ordered] * (split.max() + 1) + split[ordered]
    )
    if series.is_nature:  # a movement is then all the rows of a day
        rows = rows.groupby(["stream", "day"], as_index=False).agg({"row": "last", "stated": "any"})
    before = rows.groupby("stream")["stated"].cumsum() - rows["stated"]
    after = rows.groupby("stream")["stated"].transform("sum") - before - rows["stated"]
    between = rows["stated"][(before > 0) & (after > 0)]
    if len(between) < _ENOUGH or between.mean() < _RESTATED:
        return series
    is_kept = rows["day"] >= rows["day"][rows["stated"]].min()  # before that, it is unknown
    zeros = rows["row"][is_kept & ~rows["stated"]].to_numpy()
    values = np.append(series.values, np.zeros(len(zeros)))
    return Series(series.label, np.append(series.rows, zeros), values, series.is_nature)
