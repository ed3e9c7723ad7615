"""What no book may contain. Each rule flags rows of a table."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from decennale.intake.book.columns import CAPS
from decennale.intake.book.contents import Rows, codes
from decennale.intake.book.placeholders import date_within_period
from decennale.intake.book.table import Table
from decennale.intake.formats.grid import Mask, as_mask
from decennale.intake.formats.names import quoted
from decennale.intake.formats.problems import Setting, advice

_MOST_GUARANTEES = 12
_FEW_COPIES = 0.02  # of the rows; more rows that repeat another exactly may be equal instalments


def check_contracts(contracts: Table) -> None:
    """Flag the ``contracts`` with a repeated id, dates out of order, or a negative cap."""
    _unique(contracts, "contract_id")
    _in_order(contracts, "doc_date", "acceptance_date")
    _in_order(contracts, "doc_date", "cover_end")
    for name in CAPS:
        contracts.flag(contracts.amounts[name] < 0, name, "the amount is negative")


def check_claims(claims: Table, contracts: Table | None) -> None:
    """Flag the ``claims`` with a repeated id or dates out of order, or not under ``contracts``."""
    _unique(claims, "claim_id")
    _in_order(claims, "occurrence_date", "report_date")
    _in_order(claims, "report_date", "close_date")
    if contracts is not None:
        _belongs(claims, contracts, "contract_id", date="report_date", start="doc_date")


def check_transactions(transactions: Table, claims: Table | None) -> None:
    """Flag the ``transactions`` of no reported row of ``claims``. Late or negative ones stand."""
    if claims is not None:
        at = rows_of(transactions.ids["claim_id"], claims.ids["claim_id"])
        reports = np.append(claims.dates["report_date"], np.datetime64("NaT"))[at]
        date_within_period(transactions, reports)
        _belongs(transactions, claims, "claim_id", date="date", start="report_date")


def reject_with_parent(child: Table, parent: Table, name: str) -> None:
    """Flag the sound rows of ``child`` whose contract or claim is rejected."""
    if not parent.faults:
        return
    kept = parent.ids[name].filter(parent.kept())
    orphaned = (rows_of(child.ids[name], kept) < 0) & ~child.faulty()
    child.flag(orphaned, name, f"its {name.removesuffix('_id')} is rejected")


def rows_of(ids: pa.Array, among: pa.Array) -> Rows:
    """For each of the ``ids``, its first row in ``among``, or -1."""
    return np.asarray(pc.index_in(ids, among, skip_nulls=True).fill_null(-1), dtype=np.int64)


def _unique(table: Table, name: str) -> None:
    """A repeated row keeps one copy. Rows that disagree all go, as none is known to be right."""
    ids = pc.if_else(table.absorbed | table.unmerged, None, table.ids[name])
    first = rows_of(ids, ids)
    repeats = (first >= 0) & (first != np.arange(len(ids)))
    if not repeats.any():
        return
    shared = np.isin(first, first[repeats])
    distinct = ~table.raw.frame(shared).duplicated().to_numpy()
    versions = pd.Series(first[shared][distinct]).value_counts()
    disputed: Mask = np.isin(first, versions.index[versions > 1])
    cause, remedy = _way_to_merge(table, first, shared)

    def detail(row: int) -> str:
        other = np.flatnonzero((first == first[row]) & (np.arange(len(ids)) != row))[0]
        return (
            f"duplicate id {quoted(table.cell(row, name))}, also on line {table.raw.lines[other]}"
            + (f". If {cause}, set {advice(remedy)}" if remedy else "")
        )

    reason = "duplicate id, on rows that differ"
    table.flag(disputed, name, reason, detail, remedy=remedy, is_mendable=bool(remedy))
    copies = repeats & ~disputed
    is_habit = bool(remedy) and copies.sum() > max(1, _FEW_COPIES * len(ids))
    table.flag(copies, name, "duplicate of an earlier row", detail, is_mendable=is_habit)


def _way_to_merge(table: Table, first: Rows, shared: Mask) -> tuple[str, list[Setting]]:
    """What the rows that share an id may be, and the setting that would merge them."""
    if table.kind == "contracts":
        cause = "they are instalments, endorsements or cancellations, whose premiums add up"
        return cause, [Setting("input", "sum_contract_rows", True)]
    for header in table.other_headers():
        at, levels = codes(table.raw, header)
        pairs = pd.DataFrame({"id": first[shared], "level": at[shared]})
        if len(levels) <= _MOST_GUARANTEES and not pairs.duplicated().any():
            cause = f"a claim has one row for each {quoted(header)}, whose amounts add up"
            return cause, [Setting("ledger", "balances_by", header)]
    return "", []


def _in_order(table: Table, earlier: str, later: str) -> None:
    table.flag(
        table.dates[later] < table.dates[earlier],
        later,
        f"before {earlier}",
        lambda row: (
            f"{table.cell(row, later)} is before {table.header(earlier)} {table.cell(row, earlier)}"
        ),
    )


def _belongs(child: Table, parent: Table, name: str, *, date: str, start: str) -> None:
    noun = name.removesuffix("_id")
    at = rows_of(child.ids[name], parent.ids[name])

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
            f"{child.cell(row, date)} is before {parent.header(start)} "
            f"{parent.cell(int(at[row]), start)} of {noun} {quoted(child.cell(row, name))}"
        ),
    )
