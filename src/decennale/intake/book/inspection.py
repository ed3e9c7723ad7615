"""A whole extract, read and checked in one pass."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book import repeats, rules
from decennale.intake.book.columns import AMOUNTS, CAPS, COLUMNS
from decennale.intake.book.conventions import (
    require_recourse_below_paid,
    settle_incurred,
    settle_refunds,
    settle_signs,
)
from decennale.intake.book.factors import read_factors
from decennale.intake.book.flat import require_claim_free, split_flat_files
from decennale.intake.book.folder import Sources, find_sources, hinted, require_tables
from decennale.intake.book.leaks import experience
from decennale.intake.book.ledger.movements import read_movements
from decennale.intake.book.ledger.natures import spread_natures
from decennale.intake.book.meanings import includes_tax
from decennale.intake.book.parts import join_parts
from decennale.intake.book.pieces import Opener, Piece
from decennale.intake.book.placeholders import clear_placeholders
from decennale.intake.book.rejections import rejected_rows, rejection_advice, rejection_notice
from decennale.intake.book.suspicions import suspicions
from decennale.intake.book.table import Table, type_table
from decennale.intake.book.totals import with_claims_totals
from decennale.intake.book.unread import check_tallies, check_unread_amounts
from decennale.intake.formats.names import key, listed, quoted
from decennale.intake.formats.problems import Problem, advice, problems_of
from decennale.intake.formats.tables import Source
from decennale.intake.index import read_index
from decennale.notices import Notice, notice


@dataclass(frozen=True)
class Book:
    """The sound rows of an extract, with our column names. Movements of one day are in order."""

    contracts: pd.DataFrame
    factors: Mapping[str, pd.Series]  # row for row with the contracts
    claims: pd.DataFrame
    transactions: pd.DataFrame | None
    index: pd.DataFrame | None
    totals: pd.DataFrame  # our four amounts for each claim, from the movements if there are any


@dataclass
class Inspection:
    """All that reading found. There is no book if setting rows aside cannot give one."""

    sources: Sources
    book: Book | None = None
    tables: dict[str, Table] = field(default_factory=dict)
    pieces: dict[str, list[Piece]] = field(default_factory=dict)  # that each table was read from
    blockers: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    faults: list[Problem] = field(default_factory=list)  # of rows, without those that follow
    doubtful_factors: Mapping[str, Notice] = field(default_factory=dict)

    @property
    def problems(self) -> tuple[Problem, ...]:
        return (*self.blockers, *self.faults)

    @property
    def files(self) -> dict[str, str]:
        """What each table was read from."""
        names = {
            kind: ", ".join(piece.name if piece.path else "(frame)" for piece in pieces)
            for kind, pieces in self.pieces.items()
        }
        index, sheet = self.sources.index, self.sources.index_sheet
        if index is not None:
            name = "(frame)" if isinstance(index, pd.DataFrame) else Path(index).name
            names["index"] = f"{name} [{sheet}]" if sheet else name
        return names

    @property
    def unread_pieces(self) -> list[Piece]:
        """The files and sheets that were opened, and hold no part of the book."""
        read = {piece.name for pieces in self.pieces.values() for piece in pieces}
        return [p for p in self.sources.seen if p.name not in {*read, self.files.get("index")}]

    @property
    def not_read(self) -> tuple[str, ...]:
        """The names of those, and of the folder's other files."""
        opened = (piece.name + " (hidden)" * piece.is_hidden for piece in self.unread_pieces)
        return (*opened, *self.sources.unopened)

    @property
    def rejected(self) -> pd.DataFrame:
        return rejected_rows(self.tables)

    @property
    def rejection(self) -> Notice | None:
        return rejection_notice(self.tables) if self.book and self.faults else None

    @property
    def advice(self) -> str:
        """What to do about the faulty rows; empty if the book could not load without them."""
        return rejection_advice(self.tables) if self.book and self.faults else ""


def inspect_book(
    given: Mapping[str, Source | None],
    assumptions: Assumptions,
    folder: Path | None = None,
    opener: Opener | None = None,
) -> Inspection:
    """Read and check an extract, going on past every problem that allows it.

    Args:
        given: a file or a frame for any of contracts, claims, transactions and index.
        assumptions: how to read them.
        folder: where the other tables are.
        opener: one that has opened these files already, under the same ``[input]`` settings.

    Raises:
        InputError: the contracts or the claims cannot be found, or their file is in doubt.
    """
    sources = find_sources(folder, given, assumptions, opener or Opener(assumptions))
    require_tables(sources, folder)
    found = Inspection(sources)
    _read_tables(found, assumptions)
    index = _read_index(found, assumptions)
    tables = found.tables
    _apply_rules(tables, assumptions)
    found.faults += [fault.problem for table in tables.values() for fault in table.faults]
    if not found.blockers and not any(table.blockers for table in tables.values()):
        rules.reject_with_parent(tables["claims"], tables["contracts"], "contract_id")
        if "transactions" in tables:
            rules.reject_with_parent(tables["transactions"], tables["claims"], "claim_id")
        try:
            found.book = _sound_rows(found, index, assumptions)
        except InputError as error:
            found.blockers += problems_of(error)
    found.blockers += [problem for table in tables.values() for problem in table.blockers]
    found.notices += [each for table in tables.values() for each in table.notices]
    # A flat file is read for two tables, and one setting may be asked for by every column.
    distinct: dict[str, Problem] = {}
    for problem in found.blockers:
        distinct.setdefault(advice(problem.remedy) or problem.message, problem)
    found.blockers = list(distinct.values())
    found.notices = list(dict.fromkeys(found.notices))
    return found


def _read_tables(found: Inspection, assumptions: Assumptions) -> None:
    raws = {}
    for kind, choice in found.sources.tables.items():
        if not choice.pieces:
            continue
        found.pieces[kind] = choice.pieces
        try:
            raws[kind], found.pieces[kind] = join_parts(
                kind, choice, found.sources.folder, assumptions
            )
        except InputError as error:
            found.blockers += problems_of(error)
    found.notices += _about_pieces(found)
    raws, notices = split_flat_files(raws, found.pieces, assumptions)
    found.notices += notices
    for kind, raw in raws.items():
        found.notices += raw.notices
        try:
            if kind == "contracts" and assumptions.input.sum_contract_rows:
                raw = repeats.with_contracts_completed(raw, assumptions)
            table = type_table(kind, raw, assumptions)
        except InputError as error:
            found.blockers += problems_of(error)
            continue
        if len(table):
            found.tables[kind] = table
        elif kind == "transactions":
            found.notices.append(notice("input_empty_table", file=raw.name))
        else:
            found.blockers.append(Problem(f"{raw.name} has a header but no rows. Add the {kind}."))


def _about_pieces(found: Inspection) -> Iterator[Notice]:
    """Other sheets, and files that could pass for a table, are warned of; the rest only listed."""
    for pieces in found.pieces.values():
        if len(pieces) > 1:
            yield notice("input_parts_joined", files=listed(piece.name for piece in pieces))
    alike = {
        p for choice in found.sources.tables.values() for p in (*choice.pieces, *choice.others)
    }
    in_use = {piece.path for pieces in found.pieces.values() for piece in pieces}
    left = [p for p in found.unread_pieces if p in alike or p.path in in_use or hinted(p)]
    if left:
        yield notice("input_not_read", files=listed(piece.name for piece in left))


def _read_index(found: Inspection, assumptions: Assumptions) -> pd.DataFrame | None:
    source, sheet = found.sources.index, found.sources.index_sheet
    if source is None:
        return None
    settings = assumptions.input.model_copy(update={"sheet": sheet} if sheet else {})
    try:
        values, links = read_index(source, settings=settings)
    except InputError as error:
        found.blockers += problems_of(error)
        return None
    found.notices += links if len(values) else [notice("input_empty_table", file="index")]
    return values if len(values) else None


def _apply_rules(tables: Mapping[str, Table], assumptions: Assumptions) -> None:
    contracts, claims, transactions = (tables.get(kind) for kind in COLUMNS)
    clear_placeholders(tables)
    if contracts is not None:
        reversed_rows = np.zeros(len(contracts), dtype=np.bool_)
        if assumptions.input.sum_contract_rows:
            reversed_rows = repeats.merge_contracts(contracts)
        if claims is not None:
            repeats.settle_cancellations(contracts, claims, reversed_rows, assumptions)
        rules.check_contracts(contracts)
    if claims is not None:
        repeats.merge_claims(claims, assumptions)
        rules.check_claims(claims, contracts)
    if transactions is not None:
        try:
            spread_natures(transactions, assumptions.ledger)
        except InputError as error:
            transactions.blockers += problems_of(error)
        rules.check_transactions(transactions, claims)


def _sound_rows(
    found: Inspection, index: pd.DataFrame | None, assumptions: Assumptions
) -> Book | None:
    tables = found.tables
    for table in tables.values():
        if not table.kept().any():
            raise InputError(f"{table.raw.name}: no row would be left to load.")
    contracts, claims = (
        tables[k].frame(np.flatnonzero(tables[k].kept())) for k in ("contracts", "claims")
    )
    check_tallies(tables["contracts"], tables["contracts"].series)
    settled = _settle_amounts(tables, claims, assumptions)
    if settled is None or any(table.blockers for table in tables.values()):
        return None
    (movements, totals), money = settled, tables.get("transactions", tables["claims"])
    require_recourse_below_paid(money, totals)
    if money.blockers:
        return None
    known = experience(contracts, claims.assign(**totals))
    if found.pieces["contracts"] == found.pieces["claims"]:
        require_claim_free(tables["contracts"].raw.name, known.counts)
    factors = read_factors(tables["contracts"], known, assumptions.input)
    found.doubtful_factors = factors.doubtful
    names = {kind: table.raw.name for kind, table in tables.items()}
    found.notices += suspicions(contracts, claims, movements, names)
    for term in tables["contracts"].terms.get("premium", ()):
        if includes_tax(term.header) and len(tables["contracts"].terms["premium"]) == 1:
            tables["contracts"].remark("input_premium_mapped_with_tax", column=quoted(term.header))
    for name in CAPS:  # a cap of zero would wipe out the reserve
        if (zero := contracts[name] == 0).any():
            contracts.loc[zero, name] = np.nan
            about = {"column": name, "count": zero.sum(), "line": contracts["line"][zero].min()}
            tables["contracts"].remark("input_zero_cap", **about)
    if movements is not None:
        claims[list(AMOUNTS)] = np.nan
    return Book(contracts, factors.values, claims, movements, index, totals)


def _settle_amounts(
    tables: Mapping[str, Table], claims: pd.DataFrame, assumptions: Assumptions
) -> tuple[pd.DataFrame | None, pd.DataFrame] | None:
    """The movements of any ledger, and the totals by claim; None if the ledger is unsound.

    The signs in ``claims`` are settled in place.
    """
    own, ledger, settings = tables["claims"], tables.get("transactions"), assumptions.ledger
    if ledger is None:
        check_unread_amounts(own, own.amounts, available=own.series)
        settle_signs(own, claims, settings, is_used=True)
        return None, settle_incurred(own, claims, None, settings)
    if (movements := read_movements(ledger, own, settings)) is None:
        return None
    settle_signs(ledger, movements, settings, is_used=True)
    if not ledger.blockers:
        settle_refunds(ledger, movements, settings)
    if ledger.blockers:
        return None
    settle_signs(own, claims, settings, is_used=False)
    movements = with_claims_totals(own, claims, movements, assumptions)
    reserved = ledger if "case_reserve" in ledger.series else own
    totals = settle_incurred(reserved, claims, movements, settings)
    by_row = totals.set_axis(np.flatnonzero(own.kept())).reindex(range(len(own)))
    amounts = {name: column.to_numpy() for name, column in by_row.items()}
    check_unread_amounts(
        own,
        amounts,
        available={*own.series, *ledger.series},
        read_elsewhere={key(s.label) for each in ledger.series.values() for s in each},
    )
    return movements, totals
