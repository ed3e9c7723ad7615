"""Which files and sheets hold which table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.columns import COLUMNS, OWN_ID
from decennale.intake.book.matching import has_required, recognised
from decennale.intake.book.meanings import says, words
from decennale.intake.book.pieces import Opener, Piece
from decennale.intake.book.rejections import OWN_COLUMNS
from decennale.intake.formats.names import fold, key, listed
from decennale.intake.formats.problems import Setting
from decennale.intake.formats.tables import Source, parquet_parts
from decennale.intake.formats.workbook import no_such_sheet

_STEMS = {
    "contracts": ("contracts", "contrats", "polices"),
    "claims": ("claims", "sinistres"),
    "transactions": ("transactions", "mouvements"),
    "index": ("index", "indice"),
}
# Words that hint at a table. "Mouvements sinistres" is a ledger, so its words come first.
_HINTS = {
    "transactions": (
        r"transactions?|mouvements?|movements?|mvts?|ledger|reglements|paiements|payments|recours"
        r"|recoveries|provisions|reserves|honoraires|inventaires?|ecritures"
    ),
    "claims": r"claims?|sinistres?|sin",
    "contracts": r"contracts?|contrats?|polices?|policy|policies|portefeuille",
}
# What else the name of a part may say: a period, a number, or the state of its claims.
_OF_A_PART = (
    r"\d+|[qtshp]|part|partie|suite|lot|a|au|to|et|avant|apres|depuis|before|after|since"
    r"|en cours|ouverts?|open|clos|closed|clotures|archives?"
)
_ENDINGS = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "parquet", "sas7bdat")
_INDEX_HEADERS = {key(name) for name in ("month", "mois", "période", "period", "libellé", "label")}


@dataclass
class Choice:
    """The pieces that may hold one table."""

    main: Piece | None = None  # the one that bears the table's own name
    parts: list[Piece] = field(default_factory=list)  # to be joined with it, and with each other
    others: list[Piece] = field(default_factory=list)  # they have its columns, under other names

    @property
    def pieces(self) -> list[Piece]:
        return [self.main, *self.parts] if self.main else self.parts


@dataclass
class Sources:
    """Where each table is, and what else was seen."""

    folder: Path
    tables: dict[str, Choice]
    index: Source | None
    index_sheet: str | None
    seen: list[Piece]
    unopened: list[str]  # the folder's other files


def find_sources(
    folder: Path | None,
    given: Mapping[str, Source | None],
    assumptions: Assumptions,
    opener: Opener,
) -> Sources:
    """Look for each table: given by the caller, else listed in the settings, else in the folder.

    Args:
        folder: holds the files; or it is a single workbook or flat file.
        given: a file or a frame by table.
        assumptions: ``files`` and ``sheet`` choose, and ``[columns]`` helps to recognise a table.
        opener: opens the files.

    Returns:
        The choices. A table that was not found has no piece.

    Raises:
        InputError: the folder cannot be read, two files bear a table's name, or a sheet that the
            settings name does not exist.
    """
    home = Path() if folder is None else folder.parent if folder.is_file() else folder
    entries = _entries(folder)
    tables, seen = {kind: Choice() for kind in COLUMNS}, []
    listing = assumptions.input.files
    sought = [
        kind for kind in COLUMNS if given.get(kind) is None and getattr(listing, kind) is None
    ]
    for kind in (kind for kind in COLUMNS if kind not in sought):
        for source, sheet in _named(kind, given, listing.model_dump(), home):
            pieces = opener.pieces(source, kind)
            tables[kind].parts += _sheets_for(kind, pieces, sheet, assumptions)
            seen += pieces
    index, index_sheet = next(_named("index", given, listing.model_dump(), home), (None, None))
    if index is None and listing.index is None:
        index = _own_file("index", entries, opener)
    entries = [path for path in entries if not (isinstance(index, Path) and path == index)]
    replaced = {stem for kind in COLUMNS if kind not in sought for stem in _STEMS[kind]}
    files = [path for path in _table_files(entries) if sought and _stem(path) not in replaced]
    owned = {kind: _own_file(kind, entries, opener) for kind in sought}
    files += [path for path in owned.values() if path and path not in files]
    for path in files:
        pieces = opener.pieces(path)
        if not any(p in seen for p in pieces) or len(pieces) > 1:
            owner = next((kind for kind, own in owned.items() if own == path), None)
            free = [p for p in pieces if not any(p in c.pieces for c in tables.values())]
            _allot(free, owner, {kind: tables[kind] for kind in sought}, assumptions)
        seen += pieces
    for choice in tables.values():
        _rank(choice)
    _share_flat_files(tables, sought, assumptions)
    seen = list(dict.fromkeys(seen))
    if index is None and listing.index is None and (sheets := list(filter(_is_index, seen))):
        index, index_sheet = sheets[0].path, sheets[0].sheet
    _require_sheet(tables, seen, assumptions.input.sheet)
    opened = {piece.path for piece in seen} | {piece.path.parent for piece in seen if piece.path}
    rest = [p.name for p in entries if p not in opened and p.suffix != ".toml"]
    return Sources(home, tables, index, index_sheet, seen, rest)


def require_tables(sources: Sources, folder: Path | None) -> None:
    """Raise ``InputError`` if ``sources``, found in ``folder``, lack contracts or claims."""
    for kind in ("contracts", "claims"):
        if not sources.tables[kind].pieces:
            where = f"{folder} has no {kind} file" if folder else f"No {kind} table is given"
            raise InputError(
                f"{where}. Add {kind}.csv (or .tsv, .csv.gz, .xlsx, .parquet, .sas7bdat) to the "
                f"folder, or name a file with --{kind}. If the files have names and headers of "
                "their own, decennale init DIR --from FOLDER writes the settings for them."
            )


def files_setting(kind: str, pieces: Sequence[Piece], folder: Path) -> Setting:
    """The setting that reads the table ``kind`` from just these ``pieces`` of ``folder``."""
    return Setting("input.files", kind, [piece.spelled(folder) for piece in pieces])


def hinted(piece: Piece) -> str | None:
    """The table that the name of ``piece`` speaks of: of its sheet, its file, else its folder."""
    return next((kind for name in _names(piece) if (kind := _hint(name))), None)


def _hint(name: str) -> str | None:
    return next((kind for kind, pattern in _HINTS.items() if says(name, pattern)), None)


def _names(piece: Piece) -> list[str]:
    if piece.path is None:
        return []
    folder = fold(piece.path.parent.name)
    is_own_folder = any(folder in stems for stems in _STEMS.values())
    return [*filter(None, [piece.sheet]), _stem(piece.path), *([folder] if is_own_folder else [])]


def _stem(path: Path) -> str:
    return re.sub(rf"(\.({'|'.join(_ENDINGS)}))?(\.gz)?$", "", fold(path.name))


def _entries(folder: Path | None) -> list[Path]:
    if folder is None or folder.is_file():
        return [] if folder is None else [folder]
    try:
        return [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(
            f"{folder} cannot be read as a folder: {error.strerror}. Give the folder that holds "
            "contracts.csv and claims.csv."
        ) from error


def _table_files(entries: Sequence[Path]) -> Iterator[Path]:
    """A sample book's future is for scoring only, and is never opened."""
    for path in entries:
        stem = _stem(path)
        if stem.startswith("future_") or stem in _STEMS["index"]:
            continue
        is_typed = stem != fold(path.name).removesuffix(".gz")
        if path.is_dir() and not (_hint(stem) or is_typed):
            continue
        if path.is_dir() and not parquet_parts(path):
            yield from (file for file in _table_files(_entries(path)) if file.is_file())
        elif is_typed or path.is_dir() or len(entries) == 1:
            yield path


def _own_file(kind: str, entries: Sequence[Path], opener: Opener) -> Path | None:
    named = [path for path in entries if fold(path.name).partition(".")[0] in _STEMS[kind]]
    named = [path for path in named if path.is_file() or parquet_parts(path)]
    # A lone file of another kind is read, or refused, rather than passed over in silence.
    found = [path for path in named if _stem(path) in _STEMS[kind]] or [
        path for path in named if path.suffix not in (".html", ".md")
    ]
    if len(found) > 1:  # an empty template yields to the export that was put beside it
        found = [path for path in found if not all(map(_is_empty, opener.pieces(path)))] or found[
            :1
        ]
    if len(found) > 1:
        raise InputError(
            f"{found[0].parent}: {listed(file.name for file in found)} could each be the {kind}. "
            f"Remove all but one, or choose with --{kind}."
        )
    return found[0] if found else None


def _is_empty(piece: Piece) -> bool:
    return bool(piece.header) and piece.sheet is None and not len(piece.table)


def _named(
    kind: str,
    given: Mapping[str, Source | None],
    listing: Mapping[str, Sequence[str] | None],
    home: Path,
) -> Iterator[tuple[Source, str | None]]:
    if (source := given.get(kind)) is not None:
        yield source, None
        return
    for name in listing[kind] or ():
        file, _, sheet = (name, "", "") if (home / name).exists() else name.partition("#")
        # A pattern, so that next year's file is read too. One that finds nothing fails as a name.
        is_pattern = "*" in file and not Path(file).is_absolute()
        for path in (sorted(home.glob(file)) if is_pattern else []) or [home / file]:
            yield path, sheet or None


def _sheets_for(
    kind: str, pieces: Sequence[Piece], sheet: str | None, assumptions: Assumptions
) -> list[Piece]:
    """The sheets that hold a table, in a file that is known to hold it."""
    if len(pieces) == 1:
        return list(pieces)
    named = [p for p in pieces if key(p.sheet or "") == key(sheet or assumptions.input.sheet or "")]
    if sheet is not None and not named:
        raise no_such_sheet(
            pieces[0].name.partition(" [")[0], sheet, [p.sheet or "" for p in pieces]
        )
    if named and (sheet or _kind_of(named[0], assumptions) in (kind, None)):
        return named[:1]
    fitting = [piece for piece in pieces if _kind_of(piece, assumptions) == kind]
    fitting = fitting or [p for p in pieces if has_required(kind, p.header, assumptions)]
    if not fitting:  # the nearest one, whose missing column is then reported
        return [
            max(
                pieces,
                key=lambda p: (not p.is_hidden, len(recognised(kind, p.header, assumptions))),
            )
        ]
    chosen = [piece for piece in fitting if not piece.is_hidden] or fitting
    return [p for p in pieces if p in chosen or _continues(p, chosen[0], kind, assumptions)]


def _continues(piece: Piece, model: Piece, kind: str, assumptions: Assumptions) -> bool:
    """A sheet with most of another's header, or with its width and no header, is a damaged part.

    It is read so that its fault is reported, rather than left out with its rows.
    """
    if piece.is_hidden or _kind_of(piece, assumptions):
        return False
    shared = set(map(key, piece.header)) & set(map(key, model.header))
    if OWN_ID[kind] in recognised(kind, piece.header, assumptions):
        return 2 * len(shared) > len(model.header)
    has_date = any(re.match(r"\d+[-/]\d+[-/]\d+", cell) for cell in piece.header)
    return has_date and len(model.header) - 2 <= len(piece.header) <= len(model.header)


def _kind_of(piece: Piece, assumptions: Assumptions) -> str | None:
    """The table whose required columns a piece has. Of several, the one that its name says."""
    if OWN_COLUMNS[0] in piece.header:
        return None
    kinds = [kind for kind in _HINTS if has_required(kind, piece.header, assumptions)]
    if (hint := hinted(piece)) in kinds:
        return hint
    if kinds[:2] == ["transactions", "claims"] and not _repeats_claims(piece, assumptions):
        return "claims"
    return next(iter(kinds), None)


def _repeats_claims(piece: Piece, assumptions: Assumptions) -> bool:
    try:
        ids = piece.table.text(recognised("claims", piece.header, assumptions)["claim_id"])
    except InputError:
        return False
    return len(ids.drop_null().unique()) < 0.9 * len(ids.drop_null())


def _allot(
    pieces: Sequence[Piece],
    owner: str | None,
    tables: Mapping[str, Choice],
    assumptions: Assumptions,
) -> None:
    """Share out the sheets of one file, which bears the name of the table ``owner`` if any."""
    if not pieces:
        return
    kinds = {piece: _kind_of(piece, assumptions) for piece in pieces}
    for kind, choice in tables.items():
        if kind == owner:
            own = _sheets_for(kind, pieces, None, assumptions)
            named = [p for p in own if fold(p.sheet or "") in _STEMS[kind] or len(own) == 1]
            choice.parts += [choice.main] if choice.main else []
            choice.main = named[0] if named else None
            choice.parts += [piece for piece in own if piece is not choice.main]
        elif kind in kinds.values() and (owner is None or len(pieces) > 1):
            found = _sheets_for(kind, pieces, None, assumptions)
            is_named = owner is not None or any(_is_named_as_part(p, kind) for p in found)
            (choice.parts if is_named else choice.others).extend(found)
        elif owner is None and (odd := [p for p in pieces if _is_dated_part(p, kind, kinds[p])]):
            choice.parts += odd


def _is_named_as_part(piece: Piece, kind: str) -> bool:
    return any(
        _hint(name) == kind
        and not re.sub(rf"\b({'|'.join(_HINTS.values())}|{_OF_A_PART})\b", "", words(name)).strip()
        for name in _names(piece)
    )


def _is_dated_part(piece: Piece, kind: str, found: str | None) -> bool:
    """Such as transactions_2024.xls, or the sheet Sinistres: read, so that its fault is told."""
    name = next(iter(_names(piece)), "")
    pattern = rf"({'|'.join(_STEMS[kind])})[-_. \d]*"
    return found is None and not piece.is_hidden and re.fullmatch(pattern, fold(name)) is not None


def _rank(choice: Choice) -> None:
    """With nothing under the table's name, what has its columns is the table."""
    if not choice.pieces or all(map(_is_empty, choice.pieces)):
        found = [piece for piece in choice.others if not piece.is_hidden] or choice.others
        if found:
            choice.main, choice.parts, choice.others = None, found, []
    if any(not piece.is_hidden for piece in choice.pieces):
        choice.parts = [piece for piece in choice.parts if not piece.is_hidden]
        choice.others = [piece for piece in choice.others if not piece.is_hidden]
    if choice.main is None:
        stems = {stem for each in _STEMS.values() for stem in each}
        named = [piece for piece in choice.parts if fold(piece.sheet or "") in stems]
        if len(named) == 1:
            choice.main = named[0]
            choice.parts.remove(named[0])


def _share_flat_files(
    tables: dict[str, Choice], sought: Sequence[str], assumptions: Assumptions
) -> None:
    """A table that has no file is looked for among the columns of the others."""
    for kind in ("claims", "contracts", "transactions"):
        if kind not in sought or not all(map(_is_empty, tables[kind].pieces)):
            continue
        for other in (tables[each] for each in ("claims", "transactions", "contracts")):
            pieces = other.pieces
            if not pieces or not all(has_required(kind, p.header, assumptions) for p in pieces):
                continue
            if kind != "transactions" or (
                other is tables["claims"] and any(_repeats_claims(p, assumptions) for p in pieces)
            ):
                tables[kind] = other
                break


def _is_index(piece: Piece) -> bool:
    is_named = piece.sheet is not None and says(piece.sheet, r"index|indices?|bt 01") is not None
    has_months = bool(_INDEX_HEADERS & set(map(key, piece.header)))
    return is_named and has_months and not piece.is_hidden


def _require_sheet(tables: Mapping[str, Choice], seen: Sequence[Piece], sheet: str | None) -> None:
    """A mistyped ``sheet`` must not pass for no choice."""
    in_use = [piece for choice in tables.values() for piece in choice.pieces if piece.sheet]
    titles = [piece.sheet for piece in seen if piece.sheet]
    if sheet is not None and in_use and key(sheet) not in map(key, titles):
        raise no_such_sheet(in_use[0].name.partition(" [")[0], sheet, titles)
