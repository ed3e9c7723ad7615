"""A table split over files or sheets, joined if its parts do not overlap."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.columns import AMOUNTS, COLUMNS, OWN_ID, PART
from decennale.intake.book.contents import days_in, numbers_in
from decennale.intake.book.folder import Choice, files_setting, hinted
from decennale.intake.book.matching import has_required, mapping_of, match_columns, recognised
from decennale.intake.book.meanings import meaning, says
from decennale.intake.book.pieces import Piece
from decennale.intake.formats.grid import cells_from_arrow
from decennale.intake.formats.joining import joined
from decennale.intake.formats.names import key, quoted
from decennale.intake.formats.problems import advice, unsettled
from decennale.intake.formats.raw import RawTable

_MOSTLY_KNOWN = 0.9  # of its rows are in the main file, for an old copy: a few have since gone


@dataclass(frozen=True)
class _Content:
    """What identifies a piece's rows: an id, or a claim with a day and an amount."""

    rows: pd.DataFrame
    last_day: np.datetime64

    def share_in(self, other: "_Content", by: Sequence[str]) -> float:
        found = self.rows.merge(other.rows[list(by)].drop_duplicates(), on=list(by))
        return len(found) / max(len(self.rows), 1)


def join_parts(
    kind: str, choice: Choice, folder: Path, assumptions: Assumptions
) -> tuple[RawTable, list[Piece]]:
    """Read a table from its pieces. A copy or an extract of the main one is passed over.

    Args:
        kind: contracts, claims or transactions.
        choice: its pieces.
        folder: from which messages name the files.
        assumptions: how to read them.

    Returns:
        The table, and the pieces that it was read from.

    Raises:
        InputError: a piece is unreadable or lacks a column; two overlap; or a file under another
            name has rows that the table lacks.
    """
    pieces = choice.pieces
    if len(pieces) == 1 and not choice.others:
        return pieces[0].table, pieces
    pieces = [piece for piece in pieces if len(piece.table)] or pieces[:1]
    whole = [piece for piece in pieces if has_required(kind, piece.header, assumptions)]
    contents = {piece: _content(kind, piece.table, assumptions) for piece in whole}
    if choice.main in contents:
        main = contents[choice.main]
        pieces = [p for p in pieces if p is choice.main or not _repeats(kind, p, main, assumptions)]
    for piece in (piece for piece in pieces if piece not in contents):
        if not (contents and _repeats(kind, piece, _union(list(contents.values())), assumptions)):
            match_columns(kind, piece.table, assumptions)  # says which column it lacks
    pieces = [piece for piece in pieces if piece in contents] or pieces
    for at, piece in enumerate(pieces):
        for earlier in pieces[:at]:
            _require_apart(kind, (earlier, piece), contents, folder, assumptions)
    for other in choice.others if contents else ():
        # Contracts under a foreign name are usually quotes to score, and no claim needs them.
        if kind != "contracts" or hinted(other) == kind:
            _require_nothing_new(kind, other, pieces, contents, folder, assumptions)
    return (_joined(kind, pieces, assumptions) if len(pieces) > 1 else pieces[0].table), pieces


def _content(kind: str, table: RawTable, assumptions: Assumptions) -> _Content:
    found = recognised(kind, table.columns, assumptions)
    dated = {n: days_in(table, h) for n, h in found.items() if COLUMNS[kind][n].kind == "date"}
    past = [
        days[days <= np.datetime64("today")] for name, days in dated.items() if name != "cover_end"
    ]
    last_day = np.concatenate([np.array(["1900-01-01"], "M8[D]"), *past]).max()
    own = found.get(OWN_ID[kind])
    rows = pd.DataFrame({"id": table.text(own).to_pandas() if own else []}, dtype=object)
    if kind != "transactions" or "date" not in dated:
        return _Content(rows.dropna(), last_day)
    ledger = assumptions.ledger
    labels = {key(header) for header in (ledger.nature or "", *ledger.balances_by)}
    rows = rows.assign(day=dated["date"], label="")
    for header in (header for header in table.columns if key(header) in labels):
        rows["label"] += table.text(header).fill_null("").to_pandas()
    names = {header: name for name, header in found.items() if name in AMOUNTS}
    listed = {
        key(h) for each in (ledger.amount, *mapping_of(kind, assumptions).values()) for h in each
    }
    entries = [rows[:0].assign(column="", amount=0.0)]
    for header in (h for h in table.columns if h in names or h not in found.values()):
        is_money = header in names or key(header) in listed or meaning(header)
        if (is_money or says(header, "montant|amount")) and (
            values := numbers_in(table, header)
        ) is not None:
            amounts = np.abs(np.round(values, 2))
            column = names.get(header, key(header))
            entries.append(rows.assign(column=column, amount=amounts)[amounts > 0])
    return _Content(pd.concat(entries), last_day)


def _union(contents: Sequence[_Content]) -> _Content:
    return _Content(pd.concat([c.rows for c in contents]), max(c.last_day for c in contents))


def _repeats(kind: str, piece: Piece, known: _Content, assumptions: Assumptions) -> bool:
    """Whether a piece is an older copy of what is ``known``, or an extract of it."""
    content = _content(kind, piece.table, assumptions)
    by = [name for name in ("id", "day", "amount") if name in content.rows]
    is_summary = kind == "transactions" and "day" not in by  # cannot be told from a damaged part
    if is_summary or (
        kind == "contracts" and assumptions.input.sum_contract_rows and _is_part(piece)
    ):
        return False
    return bool(content.last_day <= known.last_day) and content.share_in(known, by) >= _MOSTLY_KNOWN


def _is_part(piece: Piece) -> bool:
    """Where a contract has several rows, a file of later ones repeats only known ids."""
    return not says(piece.name, r"old|ancien\w*|copie|copy|bak|backup|sauvegarde")


def _require_apart(
    kind: str,
    pair: tuple[Piece, Piece],
    contents: dict[Piece, _Content],
    folder: Path,
    assumptions: Assumptions,
) -> None:
    first, second = (contents[piece].rows for piece in pair)
    shared = first.drop_duplicates().merge(second.drop_duplicates())
    if kind == "contracts" and assumptions.input.sum_contract_rows:
        # Endorsements share ids. Only rows that are the same throughout are an overlap.
        tables = [piece.table.frame(np.ones(len(piece.table), np.bool_)) for piece in pair]
        own = recognised(kind, pair[0].header, assumptions)["contract_id"]
        same = tables[0].merge(tables[1]) if set(tables[0]) == set(tables[1]) else tables[0][:0]
        shared = same.rename(columns={own: "id"}) if len(same) > len(tables[1]) / 2 else shared[:0]
    elif kind != "transactions" and _is_flat(kind, pair[0], assumptions):
        return  # its ids repeat by design
    if len(shared):
        what = "movements" if kind == "transactions" else kind
        setting = files_setting(kind, pair[:1], folder) if pair[0].path else None
        raise unsettled(
            f"{pair[0].name} and {pair[1].name} overlap: {len(shared):,} {what} are in both, such "
            f"as {'those of ' * (kind == 'transactions')}{quoted(str(shared['id'].iloc[0]))}, and "
            "would be counted twice. Remove them from one, or name what to read in "
            f"assumptions.toml, as in {advice(filter(None, [setting]))}."
        )


def _is_flat(kind: str, piece: Piece, assumptions: Assumptions) -> bool:
    child = "claims" if kind == "contracts" else "transactions"
    if not has_required(child, piece.header, assumptions):
        return False
    ids = piece.table.text(recognised(kind, piece.header, assumptions)[OWN_ID[kind]]).drop_null()
    return len(ids.unique()) < len(ids)


def _require_nothing_new(
    kind: str,
    other: Piece,
    pieces: Sequence[Piece],
    contents: dict[Piece, _Content],
    folder: Path,
    assumptions: Assumptions,
) -> None:
    try:
        if not len(other.table) or _repeats(
            kind, other, _union([contents[p] for p in pieces]), assumptions
        ):
            return
    except InputError:
        return  # it is named among the files that are not read
    if kind == "contracts" and _is_new_business(other, pieces, assumptions):
        return
    both, own = (files_setting(kind, each, folder) for each in ([*pieces, other], pieces))
    raise unsettled(
        f"{other.name} has the columns of the {kind}, and rows that {pieces[0].name} lacks. If "
        f"they belong to the book, set {advice([both])} in assumptions.toml; if not, {own}.",
        both,
    )


def _is_new_business(other: Piece, pieces: Sequence[Piece], assumptions: Assumptions) -> bool:
    """Whether it starts in a later year than the book ends, and so in no reserve of it."""
    years = [
        pd.Series(
            days_in(p.table, recognised("contracts", p.header, assumptions)["doc_date"])
        ).dt.year
        for p in (other, *pieces)
    ]
    return bool(years[0].min() > max(each.max() for each in years[1:]))


def _joined(kind: str, pieces: Sequence[Piece], assumptions: Assumptions) -> RawTable:
    """Headers that mean the same take one spelling: the mapped one, else the first."""
    tables = [piece.table for piece in pieces]
    mapping = mapping_of(kind, assumptions)
    found = [recognised(kind, table.columns, assumptions) for table in tables]
    spelling: dict[object, str] = {
        name: each[0] for name, each in mapping.items() if len(each) == 1
    }
    spelling = {n: h.removeprefix("-") for n, h in spelling.items()}
    renames = []
    for table, ours in zip(tables, found, strict=True):
        names = {header: name for name, header in ours.items() if len(mapping.get(name, ())) < 2}
        rename = {
            header: spelling.setdefault(names.get(header) or (key(header), "%" in header), header)
            for header in table.columns
        }
        is_ambiguous = len(set(rename.values())) < len(rename)
        renames.append({} if is_ambiguous else rename)
    name = " + ".join(piece.name for piece in pieces)
    name = name if len(pieces) <= 3 else f"{pieces[0].name} and {len(pieces) - 1} more"
    whole = joined(tables, name=name, settings=assumptions.input, renames=renames)
    if kind != "transactions":
        return whole
    labels = pa.array([piece.sheet or piece.name for piece in pieces])
    origin = cells_from_arrow(labels.take(np.repeat(range(len(tables)), list(map(len, tables)))))
    grid = dataclasses.replace(
        whole.grid, header=[*whole.columns, PART], columns=[*whole.grid.columns, origin]
    )
    return RawTable(name, grid, assumptions.input)
