"""Several rows for one contract or claim: instalments, endorsements, cancellations, guarantees."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from decennale.assumptions import Assumptions
from decennale.intake.book.columns import CAPS, COLUMNS, OWN_ID
from decennale.intake.book.contents import Rows, codes
from decennale.intake.book.matching import match_columns
from decennale.intake.book.meanings import is_rate, says
from decennale.intake.book.table import Table, exact
from decennale.intake.formats.grid import Mask, as_mask
from decennale.intake.formats.names import key, quoted
from decennale.intake.formats.raw import RawTable
from decennale.money import HALF_CENT

_CANCELLED = r"annule\w*|sans effet|cancell?ed|void\w*|not taken up"
_MOST_STATUSES = 20


def groups_of(raw: RawTable, header: str) -> Rows:
    """A number for each id of the column ``header``. A row without an id is a group of its own."""
    group, ids = codes(raw, header)
    return np.where(raw.filled(header), group, len(ids) + np.arange(len(raw)))


def with_blanks_filled(raw: RawTable, group: Rows, headers: Iterable[str]) -> RawTable:
    """``raw``, where an empty cell of these ``headers`` has the last value of its ``group``."""
    own, sources = np.arange(len(raw)), {}
    for header in headers:
        filled = raw.filled(header)
        last = np.full(group.max(initial=0) + 1, -1)
        np.maximum.at(last, group[filled], own[filled])
        sources[header] = np.where(filled | (last[group] < 0), own, last[group])
    return raw.copying(sources)


def with_contracts_completed(raw: RawTable, assumptions: Assumptions) -> RawTable:
    """An endorsement leaves blank what it does not change. Amounts that add up are not copied.

    Raises:
        InputError: the columns of the contracts cannot be found in ``raw``.
    """
    terms = match_columns("contracts", raw, assumptions).terms
    added = {
        term.header
        for name, each in terms.items()
        for term in each
        if _adds_up("contracts", name) and not is_rate(term.header)
    }
    group = groups_of(raw, terms["contract_id"][0].header)
    return with_blanks_filled(raw, group, (h for h in raw.columns if h not in added))


def merge_contracts(contracts: Table) -> Mask:
    """Add each contract's amounts into its last row, which gives the rest.

    Returns:
        The rows of ``contracts`` whose premium a later or earlier row has wholly reversed.
    """
    group = groups_of(contracts.raw, contracts.header("contract_id"))
    has_refund = np.isin(group, group[contracts.amounts["premium"] < 0])
    for name, days in contracts.dates.items():
        contracts.dates[name] = days[_last_rows(group)]
    _merge(contracts, group)
    return has_refund & (np.abs(contracts.amounts["premium"]) < HALF_CENT)


def merge_claims(claims: Table, assumptions: Assumptions) -> None:
    """Add up the rows that a claim has for each value of ``balances_by``, if ``claims`` has it.

    The claim is reported with its first row, and is open until its last one is closed.
    """
    wanted = {key(header) for header in assumptions.ledger.balances_by}
    if not (headers := [header for header in claims.raw.columns if key(header) in wanted]):
        return
    claims.settled |= wanted
    ids = [claims.header("claim_id"), claims.header("contract_id")]
    rows = claims.raw.only(np.ones(len(claims), np.bool_), [*ids, *headers]).frame(~claims.absorbed)
    group = groups_of(claims.raw, ids[0])
    # Rows that repeat a guarantee or disagree on the contract stay apart, and are duplicates.
    disputed = rows.duplicated([ids[0], *headers]) | (
        rows.groupby(group)[ids[1]].transform("nunique") > 1
    )
    apart = group.max() + 1 + np.arange(len(claims))
    group = np.where(np.isin(group, group[disputed]), apart, group)
    is_open = np.isin(group, group[np.isnat(claims.dates["close_date"])])
    for name, days in claims.dates.items():
        merged = pd.Series(days).groupby(group).transform("max" if name == "close_date" else "min")
        claims.dates[name] = merged.to_numpy("datetime64[D]")
    claims.dates["close_date"][is_open] = np.datetime64("NaT")
    _merge(claims, group)


def settle_cancellations(
    contracts: Table, claims: Table, reversed_rows: Mask, assumptions: Assumptions
) -> None:
    """Leave out the cancelled contracts, or warn of them. One that has a claim always stays.

    Args:
        contracts: its rows are marked as absorbed.
        claims: of the same book.
        reversed_rows: contracts whose rows add up to nothing. They go unless the user says not.
        assumptions: ``drop_cancelled`` also drops those with no positive premium, or a status
            that says so.
    """
    drop, premium = assumptions.input.drop_cancelled, contracts.amounts["premium"]
    has_claim = as_mask(pc.is_in(contracts.ids["contract_id"], claims.ids["contract_id"]))
    free = contracts.kept() & ~has_claim
    column, by_status = _cancelled_by_status(contracts)
    unpaid = (premium <= 0) & (premium > 0).any()
    leaving = free & (
        reversed_rows | unpaid | by_status if drop else reversed_rows & (drop is None)
    )
    contracts.remark("input_cancelled_left_out", leaving, premium=np.nansum(premium[leaving]))
    contracts.absorbed |= leaving
    if drop is None:
        contracts.remark("input_cancelled_status", by_status & free & ~leaving, column=column)


def _cancelled_by_status(contracts: Table) -> tuple[str, Mask]:
    """A status says so, or a column such as "Date d'annulation" or "Annulé" is filled."""
    for header in contracts.other_headers():
        at, levels = codes(contracts.raw, header)
        if says(header, rf"annulation|cancell?ation|{_CANCELLED}"):
            said = [
                key(level) not in ("", "0", "n", "no", "non", "false", "faux") for level in levels
            ]
            said = [yes and "9999" not in level for yes, level in zip(said, levels, strict=True)]
        elif len(levels) <= _MOST_STATUSES:
            said = [says(level, _CANCELLED) is not None for level in levels]
        else:
            continue
        if any(said) and not all(said):
            return quoted(header), np.array(said)[at]
    return "", np.zeros(len(contracts), dtype=np.bool_)


def _adds_up(kind: str, name: str) -> bool:
    return COLUMNS[kind][name].is_amount and name not in CAPS


def _last_rows(group: Rows) -> Rows:
    last = np.zeros(group.max(initial=0) + 1, dtype=np.int64)
    np.maximum.at(last, group, np.arange(len(group)))
    return last[group]


def _merge(table: Table, group: Rows) -> None:
    """A group with a faulty row is not merged: its sum is unknown, so all its rows are faulty."""
    faulty = table.faulty()
    spoiled = np.isin(group, group[faulty])
    is_last = _last_rows(group) == np.arange(len(table))
    for name, values in table.amounts.items():
        if _adds_up(table.kind, name):
            sums = pd.Series(values).groupby(group).transform("sum", min_count=1).to_numpy()
            table.amounts[name] = np.where(is_last & ~spoiled, exact(sums), values)
    noun = table.kind.removesuffix("s")
    table.flag(spoiled & ~faulty, OWN_ID[table.kind], f"another row of this {noun} is faulty")
    table.absorbed |= ~is_last & ~spoiled
    table.unmerged |= spoiled
