"""The account of the rows that are set aside."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from decennale.intake.book.ledger import Ledger
from decennale.notices import Notice, notice

_OWN_COLUMNS = ["rejected_file", "rejected_line", "rejected_because"]


def rejected_rows(ledgers: Mapping[str, Ledger]) -> pd.DataFrame:
    """Each faulty row as it was written, after its file, its line and the reasons."""
    parts = []
    for ledger in ledgers.values():
        if (rows := ledger.faulty()).any():
            reasons = np.full(rows.sum(), "", dtype=object)
            for fault in ledger.faults:
                reasons[fault.rows[rows]] += f"; {fault.reason}"
            about = (ledger.raw.name, ledger.raw.lines[rows], [text[2:] for text in reasons])
            parts.append(
                ledger.raw.frame(rows).assign(**dict(zip(_OWN_COLUMNS, about, strict=True)))
            )
    if not parts:
        return pd.DataFrame(columns=_OWN_COLUMNS)
    rejected = pd.concat(parts, ignore_index=True)
    return rejected[[*_OWN_COLUMNS, *rejected.columns.drop(_OWN_COLUMNS)]]


def rejection_notice(ledgers: Mapping[str, Ledger]) -> Notice:
    """Their number and amount, for every report on the extract."""
    rows = {kind: ledger.faulty() for kind, ledger in ledgers.items()}
    money = "transactions" if "transactions" in ledgers else "claims"
    amounts, unreadable = {}, 0
    for kind, name in (("contracts", "premium"), (money, "paid"), (money, "recovered")):
        ledger = ledgers[kind]
        values = ledger.amounts[name][rows[kind]]
        amounts[name] = float(np.nansum(values))
        if name in ledger.headers:
            written = ledger.raw.filled(ledger.headers[name])[rows[kind]]
            unreadable += int((np.isnan(values) & written).sum())
    counts = {"transactions": 0} | {kind: int(faulty.sum()) for kind, faulty in rows.items()}
    rest = notice("input_rejected_unreadable", count=unreadable) if unreadable else ""
    return notice("input_rejected", rows=sum(counts.values()), rest=rest, **counts, **amounts)
