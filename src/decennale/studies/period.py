"""What the claims of a book did between two dates."""

import datetime as dt

import numpy as np
import pandas as pd

from decennale.months import month_position
from decennale.sql.snapshot import Snapshot

MEASURES = ("claims", "paid", "recovered", "net")


def months_between(start: dt.date, end: dt.date) -> float:
    return month_position(end) - month_position(start)


def _by_claim(book: Snapshot) -> pd.DataFrame:
    owners = book.contracts[["contract_id", "doc_year"]].iloc[book.claims["contract"]]
    claims = book.claims[["claim_id", "watched", "paid", "recovered"]].assign(
        claims=1.0, is_open=book.is_open, **{name: owners[name].to_numpy() for name in owners}
    )
    return claims.set_index("claim_id")


def claim_changes(before: Snapshot, after: Snapshot) -> pd.DataFrame:
    """By claim_id: contract_id, doc_year, part, report_date, and the change in each of MEASURES.

    ``part`` is ``open`` or ``closed`` for a claim's state in ``before``; ``unknown`` or
    ``new_contracts`` for one that only ``after`` holds; ``removed`` for one that it has lost.
    """
    old, new = _by_claim(before), _by_claim(after)
    for claims, book in ((old, before), (new, after)):
        claims["report_date"] = pd.Timestamp(book.as_of) - pd.to_timedelta(claims["watched"], "D")
    lost = ~old.index.isin(new.index)
    changes = pd.concat([new, old[lost]]) if lost.any() else new.copy()
    ids = changes.index
    for name in ("claims", "paid", "recovered"):
        start, end = (side[name].reindex(ids, fill_value=0.0) for side in (old, new))
        changes[name] = end - start
    changes["net"] = changes["paid"] - changes["recovered"]
    parts = {
        "removed": ~ids.isin(new.index),
        "open": ids.isin(old.index[old["is_open"]]),
        "closed": ids.isin(old.index),
        "unknown": changes["contract_id"].isin(before.contracts["contract_id"]),
    }
    changes["part"] = np.select(list(parts.values()), list(parts), "new_contracts")
    return changes[["contract_id", "doc_year", "part", "report_date", *MEASURES]]
