"""The assumptions.toml that fits a user's files, with a comment on each guess."""

import datetime as dt
import re
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.columns import COLUMNS
from decennale.intake.book.folder import Sources, files_setting, find_sources, hinted
from decennale.intake.book.header_guesses import guess_headers
from decennale.intake.book.inspection import Inspection
from decennale.intake.book.matching import recognised
from decennale.intake.book.meanings import says
from decennale.intake.book.pieces import Opener, Piece
from decennale.intake.book.remedies import Trail, follow_remedies
from decennale.intake.book.totals import last_event
from decennale.intake.formats.names import key, quoted
from decennale.intake.formats.problems import Problem, Setting, problems_of, toml_key, toml_value
from decennale.intake.index import read_index

_WIDTH = 100
_NEAR_A_CLOSE = dt.timedelta(days=31)


def propose(folder: Path, assumptions: Assumptions) -> Trail:
    """Guess the settings that the files of ``folder`` need, beyond those of ``assumptions``.

    Returns:
        The guesses with their reasons, and the problems that no setting settles.

    Raises:
        InputError: the folder cannot be read.
    """
    trail = Trail(assumptions)
    for _ in range(2):  # a file shows its header only once its encoding is settled
        opener = Opener(trail.assumptions)
        sources = find_sources(folder, {}, trail.assumptions, opener)
        if not trail.follow(_unopened(sources)):
            break
    trail.follow(_guess_files(sources, trail.assumptions))
    return follow_remedies({}, folder, trail, opener=opener, guess=_guess_the_rest)


def proposal_text(trail: Trail, own: Mapping[str, Any], template: str) -> str:
    """The file's text.

    Args:
        trail: the guesses.
        own: settings to write without a comment, as TOML reads them. A guess replaces its own.
        template: the commented assumptions.toml, whose tables take the settings in.
    """
    tables: dict[str, dict[str, str]] = {}
    arrays = []
    for name, content in own.items():
        if isinstance(content, list):
            for item in content:
                arrays += [
                    "",
                    f"[[{toml_key(name)}]]",
                    *(str(Setting("", *pair)) for pair in item.items()),
                ]
        else:
            _gather(tables, name, content)
    previous: list[str] = []
    for (table, name), (setting, reasons) in trail.reasons.items():
        causes = (
            ["Likewise."] if reasons == previous else [_cause(each, setting) for each in reasons]
        )
        comments, previous = [line for c in causes for line in _comment(f"Guessed. {c}")], reasons
        tables.setdefault(table, {})[name] = "\n".join([*comments, str(setting)])
    lines = [line for problem in trail.left for line in _comment(f"TO MEND: {problem}")]
    lines += [""] * bool(lines)
    # The settings come first, where they are seen. A table can be opened only once, so each
    # brings the template's comments on it along.
    blocks = re.split(r"\n(?=\[\w+\]\n)", template)
    described = {block[1 : block.index("]")]: block.partition("\n")[2] for block in blocks[1:]}
    lines.append(blocks[0])
    for table, entries in tables.items():
        rest = described.pop(table, "").strip()
        lines += [f"[{table}]", *entries.values(), *(["", rest] if rest else []), ""]
    lines += [f"[{table}]\n{text}" for table, text in described.items() if table not in own]
    return "\n".join([*lines, *arrays]).rstrip() + "\n"


def _gather(tables: dict[str, dict[str, str]], table: str, content: Mapping[str, Any]) -> None:
    for name, value in content.items():
        if table == "columns" or (table, name) == ("input", "files"):
            _gather(tables, f"{table}.{name}", value)
        else:
            tables.setdefault(table, {})[name] = f"{toml_key(name)} = {toml_value(value)}"


def _cause(message: str, setting: Setting) -> str:
    """A problem's first sentence, and the totals that it gives: what was seen, not what to do."""
    if f", header, {setting.key}: " in message:
        file = message.partition(", header, ")[0]
        return f"{file}: the name or the cells of {setting.value!r} suggest {setting.key}."
    first, *others = re.split(r"(?<=\.) (?=[A-Z])", message)
    return " ".join([first, *(sentence for sentence in others if sentence.startswith("Totals"))])


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _unopened(sources: Sources) -> Iterator[Problem]:
    for piece in sources.seen:
        if not piece.header:
            try:
                piece.table  # noqa: B018 - fails with the reason
            except InputError as error:
                yield from problems_of(error)


def _guess_files(sources: Sources, assumptions: Assumptions) -> Iterator[Problem]:
    """Tables under names and headers of their own, and an index under another name."""
    placed = {p for choice in sources.tables.values() for p in (*choice.pieces, *choice.others)}
    spare = [p for p in sources.seen if p not in placed and p.header and not p.is_hidden]
    if sources.index is None and (index := [p for p in spare if _is_index(p, assumptions)]):
        remedy = files_setting("index", index[:1], sources.folder)
        yield Problem(f"{index[0].name} holds a monthly index.", remedy=(remedy,))
        spare.remove(index[0])
    likely = {piece: _likely_tables(piece, assumptions) for piece in spare}
    for kind, choice in sources.tables.items():
        pieces = [piece for piece, kinds in likely.items() if kinds[:1] == [kind]]
        if kind != "transactions":  # in a flat file
            pieces = pieces or [piece for piece, kinds in likely.items() if kind in kinds]
        if pieces and not choice.pieces:
            yield Problem(
                f"The name and the columns of {pieces[0].name} suggest the {kind}.",
                remedy=(files_setting(kind, pieces, sources.folder),),
            )


def _is_index(piece: Piece, assumptions: Assumptions) -> bool:
    is_named = any(
        says(name, r"index|indices?|bt 01|libelle|idbank") for name in (piece.name, *piece.header)
    )
    if is_named and piece.path is not None:
        with suppress(InputError):
            settings = assumptions.input.model_copy(update={"sheet": piece.sheet})
            return len(read_index(piece.path, settings=settings)[0]) > 1
    return False


def _likely_tables(piece: Piece, assumptions: Assumptions) -> list[str]:
    """The tables whose required columns could all be guessed, the likeliest first."""
    try:
        table = piece.table
    except InputError:
        return []
    merits = {}
    for kind, columns in COLUMNS.items():
        known = recognised(kind, table.columns, assumptions)
        found = known | guess_headers(kind, table, {name: [h] for name, h in known.items()})
        by_words = known | guess_headers(
            kind, table, {n: [h] for n, h in known.items()}, by_cells=False
        )
        required = [name for name, column in columns.items() if column.required]
        if not all(name in found for name in required):
            continue
        ids = table.text(found[required[0]]).drop_null()
        fits = (len(ids.unique()) < 0.9 * len(ids)) == (kind == "transactions")
        sure = sum(name in by_words for name in required)
        if sure or hinted(piece) == kind:
            merits[kind] = (hinted(piece) == kind, fits, sure == len(required), sure)
    best = sorted(merits, key=merits.__getitem__, reverse=True)
    return [kind for kind in best if kind == best[0] or merits[kind][2]]


def _guess_the_rest(found: Inspection, assumptions: Assumptions) -> Iterator[Problem]:
    """Settings that no problem asks for, but without which the book would be the poorer."""
    is_complete = True
    for kind, table in found.tables.items():
        known = {name: [term.header for term in terms] for name, terms in table.terms.items()}
        known[""] = [header for header in table.raw.columns if key(header) in table.settled]
        for name, header in guess_headers(kind, table.raw, known, by_cells=False).items():
            if name not in getattr(assumptions.columns, kind):
                yield Problem(
                    f"{table.raw.name}: the header {quoted(header)} suggests {name}.",
                    remedy=(Setting(f"columns.{kind}", name, header),),
                )
                is_complete = False
    if not is_complete:
        return  # such a column may be among the doubtful factors, which must be looked at again
    # ignore_columns holds for every table, and a contract's "Règlements" is also the ledger's.
    elsewhere = {key(h) for k, t in found.tables.items() if k != "contracts" for h in t.raw.columns}
    for header, reason in found.doubtful_factors.items():
        if key(header) not in elsewhere and reason.code != "input_premium_with_tax":
            yield Problem(reason.en, remedy=(Setting("input", "ignore_columns", [header]),))
    codes = {notice.code for notice in found.notices}
    book = found.book
    if book and (book.transactions is None or "input_balances_from_claims" in codes):
        last = last_event(book.claims, book.transactions)
        close = (pd.Timestamp(last - _NEAR_A_CLOSE) + pd.offsets.QuarterEnd(0)).date()
        if assumptions.input.totals_date is None and abs(close - last) <= _NEAR_A_CLOSE:
            yield Problem(
                f"The claims carry undated totals, and the last recorded event is on {last}.",
                remedy=(Setting("input", "totals_date", close),),
            )
