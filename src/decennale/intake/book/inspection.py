"""A whole extract, read and checked in one pass."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book import rules
from decennale.intake.book.columns import AMOUNTS, COLUMNS
from decennale.intake.book.factors import read_factors
from decennale.intake.book.ledger import Ledger, read_ledger
from decennale.intake.book.rejections import rejected_rows, rejection_notice
from decennale.intake.book.suspicions import suspicions
from decennale.intake.formats.names import key, listed
from decennale.intake.formats.problems import Problem
from decennale.intake.formats.tables import Source
from decennale.intake.index import read_index
from decennale.notices import Notice, notice


@dataclass(frozen=True)
class Book:
    """The sound rows of an extract, in file order, with our column names."""

    contracts: pd.DataFrame
    factors: Mapping[str, pd.Series]  # row for row with the contracts
    claims: pd.DataFrame
    transactions: pd.DataFrame | None
    index: pd.DataFrame | None


@dataclass(frozen=True)
class Inspection:
    """All that reading found. There is no book if setting rows aside cannot give one."""

    book: Book | None
    problems: tuple[Problem, ...]
    notices: tuple[Notice, ...]
    files: Mapping[str, str]
    rejected: pd.DataFrame
    rejection: Notice | None = None


def inspect_book(sources: Mapping[str, Source], assumptions: Assumptions) -> Inspection:
    """Read the tables given by name: contracts, claims, and perhaps transactions and index."""
    files = {
        kind: "(frame)" if isinstance(source, pd.DataFrame) else Path(source).name
        for kind, source in sources.items()
    }
    ledgers, index, blockers, notices = _read_all(sources, assumptions)
    _apply_rules(ledgers)
    faults = [fault.problem for ledger in ledgers.values() for fault in ledger.faults]
    book = None
    if not blockers:
        rules.reject_with_parent(ledgers["claims"], ledgers["contracts"], "contract_id")
        if "transactions" in ledgers:
            rules.reject_with_parent(ledgers["transactions"], ledgers["claims"], "claim_id")
        try:
            book, doubts = _sound_rows(ledgers, index, assumptions)
            notices += doubts
        except InputError as error:
            blockers.append(Problem(str(error)))
    return Inspection(
        book,
        (*blockers, *faults),
        tuple(notices),
        files,
        rejected_rows(ledgers),
        rejection_notice(ledgers) if book and faults else None,
    )


def _read_all(
    sources: Mapping[str, Source], assumptions: Assumptions
) -> tuple[dict[str, Ledger], pd.DataFrame | None, list[Problem], list[Notice]]:
    ledgers, index = {}, None
    blockers: list[Problem] = []
    notices: list[Notice] = []
    for kind, source in sources.items():
        try:
            if kind == "index":
                values, links = read_index(source, settings=assumptions.input)
                index = values if len(values) else None
                notices += links if len(values) else [notice("input_empty_table", file=kind)]
                continue
            ledger = read_ledger(kind, source, assumptions)
        except InputError as error:
            blockers += map(Problem, str(error).splitlines())
            continue
        blockers += ledger.blockers
        notices += ledger.raw.notices
        if len(ledger):
            ledgers[kind] = ledger
        elif kind == "transactions":
            notices.append(notice("input_empty_table", file=ledger.raw.name))
        else:
            blockers.append(Problem(f"{ledger.raw.name} has a header but no rows. Add the {kind}."))
    return ledgers, index, blockers, notices


def _apply_rules(ledgers: Mapping[str, Ledger]) -> None:
    contracts, claims, transactions = (ledgers.get(kind) for kind in COLUMNS)
    if contracts is not None:
        rules.check_contracts(contracts)
    if claims is not None:
        rules.check_claims(claims, contracts)
    if transactions is not None:
        rules.check_transactions(transactions, claims)


def _sound_rows(
    ledgers: Mapping[str, Ledger], index: pd.DataFrame | None, assumptions: Assumptions
) -> tuple[Book, list[Notice]]:
    kept = {kind: ~ledger.faulty() for kind, ledger in ledgers.items()}
    for kind, rows in kept.items():
        if not rows.any():
            raise InputError(f"{ledgers[kind].raw.name}: no row would be left to load.")
    frames = {kind: ledger.frame(kept[kind]) for kind, ledger in ledgers.items()}
    contracts, claims, transactions = (frames.get(kind) for kind in COLUMNS)
    assert contracts is not None and claims is not None
    names = {kind: ledger.raw.name for kind, ledger in ledgers.items()}
    factors, notices = read_factors(ledgers["contracts"], kept["contracts"], assumptions.input)
    notices += _unread_columns(ledgers, assumptions)
    notices += suspicions(contracts, claims, transactions, names)
    for name in ("limit", "construction_cost"):  # a cap of zero would wipe out the reserve
        if (zero := contracts[name] == 0).any():
            contracts.loc[zero, name] = np.nan
            about = {"column": name, "count": zero.sum(), "line": contracts["line"][zero].min()}
            notices.append(notice("input_zero_cap", file=names["contracts"], **about))
    if transactions is not None:
        claims[list(AMOUNTS)] = np.nan
    return Book(contracts, factors, claims, transactions, index), notices


def _unread_columns(ledgers: Mapping[str, Ledger], assumptions: Assumptions) -> Iterator[Notice]:
    ignored = {key(name) for name in assumptions.input.ignore_columns}
    for kind, ledger in ledgers.items():
        unread = [header for header in ledger.other_headers() if key(header) not in ignored]
        if unread and kind != "contracts":
            yield notice(
                "input_unread_columns", file=ledger.raw.name, columns=listed(unread), table=kind
            )
