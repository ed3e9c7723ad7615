"""From users' files to an extract in the store."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import pandas as pd

from decennale.assumptions import Assumptions
from decennale.csv_files import write_csv
from decennale.errors import InputError
from decennale.files import write_text
from decennale.intake.assumptions import read_assumptions
from decennale.intake.book.columns import COLUMNS
from decennale.intake.book.folder import find_sources
from decennale.intake.book.inspection import Book, Inspection, inspect_book
from decennale.intake.book.stored import control_totals, data_hash, stored_tables
from decennale.intake.formats.names import quoted
from decennale.intake.formats.problems import Problem
from decennale.intake.formats.tables import Source
from decennale.notices import Notice, notice
from decennale.sql import extracts
from decennale.sql.extracts import Change, Extract
from decennale.sql.store import Store, open_store

Config = Assumptions | str | Path | None


@dataclass(frozen=True)
class CheckResult:
    """What a load would find. Totals cover the sound rows, and are empty if none can load."""

    problems: tuple[Problem, ...]
    notices: tuple[Notice, ...]
    totals: Mapping[str, float]
    factors: Mapping[str, int | None]  # number of levels; None for a numeric factor
    rejected: pd.DataFrame
    assumptions_file: Path | None

    @property
    def ok(self) -> bool:
        return not self.problems


@dataclass(frozen=True)
class LoadResult:
    """The new extract, with its totals, changes and warnings, and the rows set aside."""

    extract: Extract
    factors: Mapping[str, int | None]
    rejected: pd.DataFrame
    assumptions_file: Path | None


def init(folder: str | Path) -> tuple[Path, ...]:
    """Write the templates that the folder lacks, and return them. No file is overwritten."""
    texts = {f"{kind}.csv": ",".join(names) + "\n" for kind, names in COLUMNS.items()}
    texts["index.csv"] = "month,value\n"
    template = files("decennale").joinpath("data/assumptions.toml")
    texts["assumptions.toml"] = template.read_text(encoding="utf-8")
    written = []
    for name, text in texts.items():
        path = Path(folder) / name
        # An empty claims.csv beside claims.xlsx would leave load with two to choose from.
        if not any(path.parent.glob(f"{path.stem}.*" if path.suffix == ".csv" else name)):
            write_text(path, text)
            written.append(path)
    return tuple(written)


def check(
    folder: str | Path | None = None,
    *,
    contracts: Source | None = None,
    claims: Source | None = None,
    transactions: Source | None = None,
    index: Source | None = None,
    assumptions: Config = None,
) -> CheckResult:
    """List every problem of an extract, without storing anything. Arguments as for ``load``."""
    settled, config = _assumptions(folder, assumptions)
    found = inspect_book(_sources(folder, contracts, claims, transactions, index), settled)
    return CheckResult(
        found.problems,
        found.notices,
        control_totals(found.book) if found.book else {},
        _factors(found.book) if found.book else {},
        found.rejected,
        config,
    )


def load(
    store: str | Path,
    folder: str | Path | None = None,
    *,
    contracts: Source | None = None,
    claims: Source | None = None,
    transactions: Source | None = None,
    index: Source | None = None,
    assumptions: Config = None,
    reject_to: str | Path | None = None,
) -> LoadResult:
    """Add a full extract to the store, which is made if need be: all of it, or nothing.

    A table given as a path or a frame replaces the folder's. Without ``assumptions``, the
    folder's assumptions.toml is used. A bad row is refused, unless ``reject_to`` names a CSV file
    to set it aside in.
    """
    settled, config = _assumptions(folder, assumptions)
    sources = _sources(folder, contracts, claims, transactions, index)
    if reject_to is not None:
        _require_spare(Path(reject_to), [store, config, *sources.values()])
    found = inspect_book(sources, settled)
    book = _accepted(found, rejecting=reject_to is not None)
    tables = stored_tables(book)
    digest = data_hash(tables)
    with open_store(store, create=True) as opened, opened.transaction():
        earlier = extracts.list_extracts(opened)
        extract_id = earlier[-1].extract_id + 1 if earlier else 1
        extracts.insert_rows(opened, extract_id, tables)
        changes, history = _since(opened, earlier[-1], extract_id) if earlier else ((), ())
        extract = Extract(
            extract_id=extract_id,
            loaded_at=dt.datetime.now(dt.UTC).replace(tzinfo=None, microsecond=0),
            data_hash=digest,
            sources=found.files,
            totals=control_totals(book),
            rejected_rows=len(found.rejected),
            changes=changes,
            notices=(*filter(None, [found.rejection]), *history, *found.notices),
            assumptions=settled,
        )
        extracts.insert_record(opened, extract)
        if reject_to is not None:  # before the commit: no extract without its rejected rows
            write_csv(found.rejected, Path(reject_to))
    return LoadResult(extract, _factors(book), found.rejected, config)


def _assumptions(folder: str | Path | None, given: Config) -> tuple[Assumptions, Path | None]:
    if isinstance(given, Assumptions):
        return given, None
    if given is None and folder is not None and (Path(folder) / "assumptions.toml").exists():
        given = Path(folder) / "assumptions.toml"
    return read_assumptions(given), None if given is None else Path(given)


def _sources(folder: str | Path | None, *tables: Source | None) -> dict[str, Source]:
    given = dict(zip((*COLUMNS, "index"), tables, strict=True))
    return find_sources(None if folder is None else Path(folder), given)


def _require_spare(target: Path, in_use: list[Source | None]) -> None:
    paths = {Path(item).resolve() for item in in_use if isinstance(item, str | Path)}
    if target.resolve() in paths or target.suffix.lower() != ".csv":
        raise InputError(
            f"--reject-to {target}: give a .csv file that is neither an input nor the store, "
            "such as rejected.csv."
        )


def _accepted(found: Inspection, *, rejecting: bool) -> Book:
    if found.book is not None and (rejecting or not found.problems):
        return found.book
    lines = [str(problem) for problem in found.problems]
    if found.book is not None:
        lines.append("Correct them, or load with --reject-to rejected.csv to set them aside.")
    raise InputError("\n".join(lines))


def _factors(book: Book) -> dict[str, int | None]:
    """As a run will see them: the construction cost is a factor too."""
    found = {name: v.nunique() if v.dtype == object else None for name, v in book.factors.items()}
    has_cost = book.contracts["construction_cost"].notna().any()
    return {"construction_cost": None, **found} if has_cost else found


def _since(
    store: Store, previous: Extract, extract_id: int
) -> tuple[tuple[Change, ...], tuple[Notice, ...]]:
    cutoff, changes = extracts.compare_extracts(store, old=previous.extract_id, new=extract_id)
    return changes, tuple(_rewritten(changes, previous.extract_id, cutoff))


def _rewritten(changes: tuple[Change, ...], previous: int, cutoff: dt.date) -> Iterator[Notice]:
    for change in changes:
        if change.rewrites_history:
            yield notice("input_rewritten", extract=previous, date=cutoff, what=describe(change))


def describe(change: Change) -> Notice:
    """A change in words."""
    amount = "" if change.amount is None else notice("change_amount", amount=change.amount)
    what = notice(f"change_{change.kind}")
    return notice(
        "change", what=what, count=change.count, amount=amount, example=quoted(change.example)
    )
