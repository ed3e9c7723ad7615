"""The account of the rows that are set aside."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from decennale.intake.book.columns import PART
from decennale.intake.book.table import Table
from decennale.intake.formats.grid import Mask
from decennale.notices import Notice, notice

OWN_COLUMNS = ["rejected_file", "rejected_line", "rejected_because"]
# Past these shares, what is left is another book: setting rows aside is not advised.
_MOST_LOST = {"the premium": 0.1, "the open claims": 0.1, "the payments": 0.25}


def rejected_rows(tables: Mapping[str, Table]) -> pd.DataFrame:
    """Each faulty row of ``tables`` as it was written, after its file, its line and the reasons."""
    parts = []
    for table in tables.values():
        if (rows := table.faulty()).any():
            raw, reasons = table.raw, np.full(rows.sum(), "", dtype=object)
            for fault in table.faults:
                reasons[fault.rows[rows]] += f"; {fault.reason}"
            files = np.array(raw.grid.part_names or [raw.name])[raw.parts[rows]]
            about = (files, raw.lines[rows], [text[2:] for text in reasons])
            written = raw.frame(rows).drop(columns=PART, errors="ignore")
            parts.append(written.assign(**dict(zip(OWN_COLUMNS, about, strict=True))))
    if not parts:
        return pd.DataFrame(columns=OWN_COLUMNS)
    rejected = pd.concat(parts, ignore_index=True)
    return rejected[[*OWN_COLUMNS, *rejected.columns.drop(OWN_COLUMNS)]]


def rejection_notice(tables: Mapping[str, Table]) -> Notice:
    """The number and amount of the faulty rows of ``tables``, for every report on the extract."""
    rows = {kind: table.faulty() for kind, table in tables.items()}
    money = "transactions" if "transactions" in tables else "claims"
    amounts, unreadable = {}, 0
    for kind, name in (("contracts", "premium"), (money, "paid"), (money, "recovered")):
        amounts[name] = float(np.nansum(tables[kind].amounts[name][rows[kind]]))
        for series in tables[kind].series.get(name, ()):
            unreadable += int((np.isnan(series.values) & rows[kind][series.rows]).sum())
    counts = {"transactions": 0} | {kind: int(faulty.sum()) for kind, faulty in rows.items()}
    rest = notice("input_rejected_unreadable", count=unreadable) if unreadable else ""
    return notice("input_rejected", rows=sum(counts.values()), rest=rest, **counts, **amounts)


def rejection_advice(tables: Mapping[str, Table]) -> str:
    """What to do about the faulty rows of ``tables``. It names --reject-to only if little goes."""
    contracts, claims = tables["contracts"], tables["claims"]
    money = tables.get("transactions", claims)
    is_open = np.isnat(claims.dates["close_date"]).astype(float)
    shares = {
        "the premium": _share(contracts.amounts["premium"], contracts),
        "the open claims": _share(is_open, claims),
        "the payments": _share(money.amounts["paid"], money),
    }
    lost = [f"{share:.0%} of {what}" for what, share in shares.items() if share > _MOST_LOST[what]]
    if lost:
        return f"Correct them: without these rows the book would lose {' and '.join(lost)}."
    if any(fault.is_mendable for table in tables.values() for fault in table.faults):
        return "Correct them: these rows are real business, and the reserve would be wrong without."
    return "Correct them, or load with --reject-to rejected.csv to set them aside."


def _share(values: np.ndarray, table: Table) -> float:
    counted: Mask = ~table.absorbed & ~np.isnan(values)
    whole = np.abs(values[counted]).sum()
    return float(np.abs(values[counted & table.faulty()]).sum() / whole) if whole else 0.0
