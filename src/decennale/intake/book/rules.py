"""What no book may contain. Each rule flags rows of a ledger."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from decennale.intake.book.ledger import Ledger
from decennale.intake.formats.grid import Mask, as_mask
from decennale.intake.formats.names import quoted

Rows = NDArray[np.int64]


def check_contracts(contracts: Ledger) -> None:
    """Unique ids, dates in order, and no negative cap."""
    _unique(contracts, "contract_id")
    _in_order(contracts, "doc_date", "acceptance_date")
    _in_order(contracts, "doc_date", "cover_end")
    for name in ("limit", "construction_cost"):
        contracts.flag(contracts.amounts[name] < 0, name, "the amount is negative")


def check_claims(claims: Ledger, contracts: Ledger | None) -> None:
    """Unique ids, dates in order, and a contract that had begun."""
    _unique(claims, "claim_id")
    _in_order(claims, "occurrence_date", "report_date")
    _in_order(claims, "report_date", "close_date")
    if contracts is not None:
        _belongs(claims, contracts, "contract_id", date="report_date", start="doc_date")


def check_transactions(transactions: Ledger, claims: Ledger | None) -> None:
    """A claim that had been reported. Negative and late movements are legitimate."""
    if claims is not None:
        _belongs(transactions, claims, "claim_id", date="date", start="report_date")


def reject_with_parent(child: Ledger, parent: Ledger, name: str) -> None:
    """Flag the sound rows of ``child`` whose contract or claim is rejected."""
    if not parent.faults:
        return
    kept = parent.ids[name].filter(~parent.faulty())
    orphaned = (_rows_of(child.ids[name], kept) < 0) & ~child.faulty()
    child.flag(orphaned, name, f"its {name.removesuffix('_id')} is rejected")


def _rows_of(ids: pa.Array, among: pa.Array) -> Rows:
    """The first row of each id, or -1."""
    return np.asarray(pc.index_in(ids, among, skip_nulls=True).fill_null(-1), dtype=np.int64)


def _unique(ledger: Ledger, name: str) -> None:
    """A repeated row keeps one copy. Rows that disagree all go, as none is known to be right."""
    ids = ledger.ids[name]
    first = _rows_of(ids, ids)
    repeats = (first >= 0) & (first != np.arange(len(ids)))
    if not repeats.any():
        return
    shared = np.isin(first, first[repeats])
    distinct = ~ledger.raw.frame(shared).duplicated().to_numpy()
    versions = pd.Series(first[shared][distinct]).value_counts()
    disputed: Mask = np.isin(first, versions.index[versions > 1])

    def detail(row: int) -> str:
        other = np.flatnonzero((first == first[row]) & (np.arange(len(ids)) != row))[0]
        return (
            f"duplicate id {quoted(ledger.cell(row, name))}, also on line {ledger.raw.lines[other]}"
        )

    ledger.flag(disputed, name, "duplicate id, on rows that differ", detail)
    ledger.flag(repeats & ~disputed, name, "duplicate of an earlier row", detail)


def _in_order(ledger: Ledger, earlier: str, later: str) -> None:
    ledger.flag(
        ledger.dates[later] < ledger.dates[earlier],
        later,
        f"before {earlier}",
        lambda row: (
            f"{ledger.cell(row, later)} is before {ledger.headers[earlier]} "
            f"{ledger.cell(row, earlier)}"
        ),
    )


def _belongs(child: Ledger, parent: Ledger, name: str, *, date: str, start: str) -> None:
    noun = name.removesuffix("_id")
    at = _rows_of(child.ids[name], parent.ids[name])

    def unknown(row: int) -> str:
        wanted = child.cell(row, name)
        bare = pc.utf8_ltrim(pc.utf8_lower(parent.ids[name]), "0")
        alike = parent.ids[name].filter(pc.equal(bare, wanted.lower().lstrip("0")))
        hint = f", which has {quoted(alike[0].as_py())}" if len(alike) else ""
        return f"there is no {noun} {quoted(wanted)} in {parent.raw.name}{hint}"

    child.flag((at < 0) & as_mask(child.ids[name].is_valid()), name, f"no such {noun}", unknown)
    starts = np.append(parent.dates[start], np.datetime64("NaT"))[at]
    child.flag(
        child.dates[date] < starts,
        date,
        f"before the {start} of its {noun}",
        lambda row: (
            f"{child.cell(row, date)} is before {parent.headers[start]} "
            f"{parent.cell(int(at[row]), start)} of {noun} {quoted(child.cell(row, name))}"
        ),
    )
