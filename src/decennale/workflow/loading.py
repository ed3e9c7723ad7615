"""From users' files to an extract in the store."""

import datetime as dt
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from decennale.csv_files import write_csv
from decennale.display import Glance, Shown, counted
from decennale.errors import InputError
from decennale.files import write_text
from decennale.intake.assumptions import GivenAssumptions, read_assumptions, read_settings
from decennale.intake.book.columns import COLUMNS
from decennale.intake.book.inspection import Book, Inspection, inspect_book
from decennale.intake.book.pieces import Opener
from decennale.intake.book.proposal import proposal_text, propose
from decennale.intake.book.remedies import Trail, as_toml, follow_remedies
from decennale.intake.book.stored import control_totals, data_hash, stored_tables
from decennale.intake.formats.names import quoted
from decennale.intake.formats.problems import Problem
from decennale.intake.formats.tables import Source
from decennale.notices import Notice, notice
from decennale.parallel import meanwhile
from decennale.sql import extracts
from decennale.sql.extracts import Change, Extract
from decennale.sql.store import Store, open_store
from decennale.workflow.preflight import assumption_problems

SETTINGS_FILE = "assumptions.toml"
_SECOND_SETTINGS_FILE = "assumptions-guessed.toml"


@dataclass(frozen=True)
class Reading:
    """Where an extract came from, in more detail than the store keeps."""

    sources: Mapping[str, str] = field(default_factory=dict)  # files and sheets, by table
    not_read: tuple[str, ...] = ()  # the other files and sheets
    # For an amount that is a sum of columns or natures, the total of each as it is written.
    terms: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class CheckResult(Shown):
    """What a load would find. Totals cover the sound rows, and are empty if none can load."""

    problems: tuple[Problem, ...]
    notices: tuple[Notice, ...]
    totals: Mapping[str, float]
    factors: Mapping[str, int | None]  # number of levels; None for a numeric factor
    rejected: pd.DataFrame
    assumptions_file: Path | None
    reading: Reading = Reading()
    advice: str = ""  # what to do about the problems, with the settings that would settle them

    @property
    def ok(self) -> bool:
        return not self.problems

    def _glance(self) -> Glance:
        if self.ok:
            return Glance("no problem", _totals_row(self.totals), self.notices)
        problems = pd.DataFrame({"problem": list(map(str, self.problems))})
        return Glance(counted(len(problems), "problem"), problems, self.notices)


@dataclass(frozen=True, repr=False)
class LoadResult(Shown):
    """The new extract, with its totals, changes and warnings, and the rows set aside."""

    extract: Extract
    factors: Mapping[str, int | None]
    rejected: pd.DataFrame
    assumptions_file: Path | None
    reading: Reading = Reading()

    def _glance(self) -> Glance:
        extract = self.extract
        sizes = [counted(extract.totals[f"{noun}s"], noun) for noun in ("contract", "claim")]
        sizes += [f"{counted(len(self.rejected), 'row')} set aside"] * (len(self.rejected) > 0)
        headline = f"extract {extract.extract_id}, {', '.join(sizes)}"
        return Glance(headline, _totals_row(extract.totals), extract.notices)


def _totals_row(totals: Mapping[str, float]) -> pd.DataFrame:
    return pd.DataFrame([dict(totals)])


def init(folder: str | Path, *, source: str | Path | None = None) -> tuple[Path, ...]:
    """Start a book's folder. No file is overwritten.

    Args:
        folder: made if it is absent.
        source: a folder, a workbook or a flat file of the user's own. Without it, empty templates
            and a commented assumptions.toml are written. With it, only assumptions.toml is: it
            has the settings that those files seem to need, a comment on each guess, and the way
            to the files. If ``folder`` has one, the new file is assumptions-guessed.toml.

    Returns:
        The files that were written.

    Raises:
        InputError: ``source`` cannot be read, or ``folder`` has both of those files already.
        OutputError: a file cannot be written.
    """
    template = files("decennale").joinpath(f"data/{SETTINGS_FILE}").read_text(encoding="utf-8")
    if source is not None:
        return (_write_proposal(Path(folder), Path(source), template),)
    texts = {f"{kind}.csv": ",".join(names) + "\n" for kind, names in COLUMNS.items()}
    texts |= {"index.csv": "month,value\n", SETTINGS_FILE: template}
    written = []
    for name, text in texts.items():
        path = Path(folder) / name
        # An empty claims.csv beside claims.xlsx would only be in the way.
        if not any(path.parent.glob(f"{path.stem}.*" if path.suffix == ".csv" else name)):
            write_text(path, text)
            written.append(path)
    return tuple(written)


def _write_proposal(folder: Path, source: Path, template: str) -> Path:
    """The settings that the user has already are kept: those of ``folder``, else of ``source``."""
    names = (SETTINGS_FILE, _SECOND_SETTINGS_FILE)
    target = next((folder / name for name in names if not (folder / name).exists()), None)
    if target is None:
        raise InputError(
            f"{folder} has {' and '.join(names)} already, and init overwrites nothing. Remove one, "
            "or give another folder."
        )
    base = next(filter(Path.is_file, (folder / SETTINGS_FILE, source / SETTINGS_FILE)), None)
    own = read_settings(base) if base else {}
    trail = propose(source, read_assumptions(base))
    own.get("input", {}).pop("folder", None)
    if source.resolve() != folder.resolve():
        try:
            way = Path(os.path.relpath(source.resolve(), folder.resolve()))
        except ValueError:  # on another drive
            way = source.resolve()
        own["input"] = {"folder": way.as_posix(), **own.get("input", {})}
    write_text(target, proposal_text(trail, own, template))
    return target


def check(
    folder: str | Path | None = None,
    *,
    contracts: Source | None = None,
    claims: Source | None = None,
    transactions: Source | None = None,
    index: Source | None = None,
    assumptions: GivenAssumptions = None,
) -> CheckResult:
    """List every problem of an extract, without storing anything.

    Args:
        folder, contracts, claims, transactions, index, assumptions: as for ``load``.

    Returns:
        The problems, the warnings and the control totals.

    Raises:
        InputError: the assumptions are invalid, or the contracts or claims cannot be found.
    """
    given = dict(zip((*COLUMNS, "index"), (contracts, claims, transactions, index), strict=True))
    attempt = _Attempt(folder, given, assumptions)
    found = attempt.found
    return CheckResult(
        found.problems,
        tuple(found.notices),
        control_totals(found.book) if found.book else {},
        _factors(found.book) if found.book else {},
        found.rejected,
        attempt.config,
        _reading(found),
        attempt.advice(),
    )


def load(
    store: str | Path,
    folder: str | Path | None = None,
    *,
    contracts: Source | None = None,
    claims: Source | None = None,
    transactions: Source | None = None,
    index: Source | None = None,
    assumptions: GivenAssumptions = None,
    reject_to: str | Path | None = None,
) -> LoadResult:
    """Add a full extract to the store: all of it, or nothing.

    Args:
        store: the DuckDB file, which is made if need be.
        folder: holds the tables; or it is one workbook, or one flat file.
        contracts, claims, transactions, index: a path or a frame that replaces the folder's.
        assumptions: a file, a dict or an object. By default, the folder's assumptions.toml.
        reject_to: a CSV file in which to set bad rows aside, rather than refuse them.

    Returns:
        The new extract, with its control totals, its changes and its warnings.

    Raises:
        InputError: the extract or the assumptions have a problem. The store is unchanged.
        StoreError: the store cannot be opened or written.
        OutputError: ``reject_to`` cannot be written.
    """
    given = dict(zip((*COLUMNS, "index"), (contracts, claims, transactions, index), strict=True))
    attempt = _Attempt(folder, given, assumptions)
    found, rejected = attempt.found, attempt.found.rejected
    if reject_to is not None:
        read = [piece.path for pieces in found.pieces.values() for piece in pieces]
        _require_spare(Path(reject_to), [store, attempt.config, found.sources.index, *read])
    if found.book is None or found.blockers or (found.faults and reject_to is None):
        raise InputError("\n".join(filter(None, [*map(str, found.problems), attempt.advice()])))
    totals, factors, reading = control_totals(found.book), _factors(found.book), _reading(found)
    files, rejection, notices = found.files, found.rejection, found.notices
    book, settings, config = found.book, attempt.assumptions, attempt.config
    # A large extract is not held at once as it was read, as it is stored, and in the store.
    del attempt, found
    tables = stored_tables(book)
    del book
    with (
        meanwhile(partial(data_hash, tables)) as digest,
        open_store(store, create=True) as opened,
        opened.transaction(),
    ):
        earlier = extracts.list_extracts(opened)
        extract_id = earlier[-1].extract_id + 1 if earlier else 1
        opened.give_back_memory()
        extracts.insert_rows(opened, extract_id, tables)
        changes, history = _since(opened, earlier[-1], extract_id) if earlier else ((), ())
        extract = Extract(
            extract_id=extract_id,
            loaded_at=dt.datetime.now(dt.UTC).replace(tzinfo=None, microsecond=0),
            data_hash=digest(),
            sources=files,
            totals=totals,
            rejected_rows=len(rejected),
            changes=changes,
            notices=(*filter(None, [rejection]), *history, *notices),
            assumptions=settings,
        )
        extracts.insert_record(opened, extract)
        if reject_to is not None:  # before the commit: no extract without its rejected rows
            write_csv(rejected, Path(reject_to))
    return LoadResult(extract, factors, rejected, config, reading)


class _Attempt:
    """One reading of an extract, under the assumptions that the arguments lead to."""

    def __init__(
        self,
        folder: str | Path | None,
        given: Mapping[str, Source | None],
        assumptions: GivenAssumptions,
    ) -> None:
        self._given, self._folder = given, None if folder is None else Path(folder)
        if assumptions is None and self._folder is not None:
            home = self._folder.parent if self._folder.is_file() else self._folder
            assumptions = home / SETTINGS_FILE if (home / SETTINGS_FILE).exists() else None
        self.config = Path(assumptions) if isinstance(assumptions, str | Path) else None
        self.assumptions = read_assumptions(assumptions)
        # [input] folder leads from the folder of assumptions.toml to that of the files.
        if self.config and (elsewhere := self.assumptions.input.folder):
            home = self.config.parent
            if self._folder is None or self._folder.resolve() == home.resolve():
                self._folder = home / elsewhere
        self._opener = Opener(self.assumptions)
        self.found = inspect_book(given, self.assumptions, self._folder, self._opener)
        factors = _factors(self.found.book) if self.found.book else None
        self.found.blockers += assumption_problems(self.assumptions, factors)

    def advice(self) -> str:
        """One setting often hides the need for the next, so all are worked out at once."""
        trail = Trail(self.assumptions)
        if not (first := trail.follow(self.found.problems)):
            return self.found.advice
        is_stale = any(setting.table == "input" for setting in first)
        follow_remedies(self._given, self._folder, trail, opener=None if is_stale else self._opener)
        hidden = [f"Then: {each}" for each in trail.met if each not in self.found.problems]
        ending = f"If these guesses are right, put in {SETTINGS_FILE}:\n{as_toml(trail.settings)}"
        return "\n".join(filter(None, [self.found.advice, *hidden, ending]))


def _reading(found: Inspection) -> Reading:
    terms = {
        name: {each.label: round(float(np.nansum(each.values)), 2) for each in series}
        for table in found.tables.values()
        for name, series in table.series.items()
        if len(series) > 1
    }
    return Reading(found.files, found.not_read, terms if found.book else {})


def _require_spare(target: Path, in_use: list[Source | None]) -> None:
    paths = {Path(item).resolve() for item in in_use if isinstance(item, str | Path)}
    if target.resolve() in paths or target.suffix.lower() != ".csv":
        raise InputError(
            f"--reject-to {target}: give a .csv file that is neither an input nor the store, "
            "such as rejected.csv."
        )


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
