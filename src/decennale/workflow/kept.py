"""The steps that a what-if shares with the run before it, and what each of them depends on.

Each is keyed on all the arguments of its function, and on the code. The model's key stands for the
book and the model. Whatever else an assumption can move is computed at every run.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from typing import Any

import pandas as pd

from decennale.assumptions import Assumptions
from decennale.assumptions.model import HistorySettings
from decennale.laws.arrays import Floats
from decennale.learning.cost.table import CostTable
from decennale.learning.model import Model, import_libraries
from decennale.learning.reported.outlook import Outlook
from decennale.notices import Notice
from decennale.parallel import meanwhile
from decennale.plain import from_plain, to_plain
from decennale.projection.provenance import key_of
from decennale.projection.valuation import Tabulated, Valuation, tabulate
from decennale.simulation.portfolio import OpenClaims
from decennale.sql.history import History
from decennale.sql.kept import KeptSteps, fingerprint
from decennale.sql.snapshot import Extent, Snapshot, read_snapshot
from decennale.sql.store import Store
from decennale.studies.checks.suite import FitChecks, fit_checks
from decennale.triangles.bootstrap import Fitted, bootstrap_each

_TABLES = [field.name for field in fields(Snapshot) if field.type is pd.DataFrame]
_ARRAYS = {"table": CostTable, "claims": OpenClaims, "outlook": Outlook}  # of a Tabulated
_LARGE_BOOK = 500_000  # claims


def kept_snapshot(
    steps: KeptSteps,
    store: Store,
    extent: Extent,
    deflators: pd.DataFrame,
    settings: HistorySettings | None = None,
    totals_date: dt.date | None = None,
    *,
    strict: bool = False,
) -> Snapshot:
    """As :func:`read_snapshot`, but it leaves no temporary table in the store."""

    def work() -> dict[str, Any]:
        with meanwhile(import_libraries):  # a book that is read anew is nearly always fitted anew
            book = read_snapshot(store, extent, deflators, settings, totals_date, strict=strict)
        store.execute("snapshot/release")
        store.give_back_memory()
        found = {field.name: getattr(book, field.name) for field in fields(book)}
        return {name: item if name in _TABLES else to_plain(item) for name, item in found.items()}

    rows, history = fingerprint(store, extent.extract_id), settings and settings.model_dump()
    key = key_of(rows, extent, deflators.to_dict("list"), history, totals_date, strict)
    found = steps.result("snapshot", key, work)
    store.give_back_memory()
    found["as_of"] = extent.as_of
    found["notices"] = tuple(from_plain(Notice, item) for item in found["notices"])
    found["history"] = from_plain(History, found["history"])
    return Snapshot(**found)


def kept_tabulation(
    steps: KeptSteps, model_key: str, book: Snapshot, model: Model, assumptions: Assumptions
) -> Tabulated:
    """As :func:`tabulate`. The overrides of claims, which it reads, are in the model's key."""

    def work() -> dict[str, Any]:
        made = tabulate(book, model, assumptions.overrides.claims)
        return {"reported": made.reported} | {
            f"{part}.{name}": array
            for part in _ARRAYS
            for name, array in getattr(made, part)._asdict().items()
        }

    found = steps.result("tabulation", model_key, work)
    parts: dict[str, Any] = {
        part: kind(*(found[f"{part}.{name}"] for name in kind._fields))  # type: ignore[attr-defined]
        for part, kind in _ARRAYS.items()
    }
    return Tabulated(reported=found["reported"], **parts)


def kept_bootstraps(steps: KeptSteps, fitted: Fitted, seed: int) -> list[Floats]:
    """As :func:`bootstrap_each`."""

    def work() -> dict[str, Any]:
        return {str(number): draws for number, draws in enumerate(bootstrap_each(fitted, seed))}

    return list(steps.result("bootstraps", key_of(fitted, seed), work).values())


@contextmanager
def kept_fit_checks(
    steps: KeptSteps, model_key: str, valuation: Valuation
) -> Iterator[Callable[[], FitChecks]]:
    """Yield a function that gives the :func:`fit_checks` of that valuation's book and model.

    If the store lacks them, they are made while the block runs; but not for a book so large that
    the memory of both would matter.
    """

    def work() -> dict[str, Any]:
        made = fit_checks(valuation.book, valuation.model, valuation.histories)
        return {**made.tables, "tail_means": made.tail_means, "notices": to_plain(made.notices)}

    def checks(made: Callable[[], dict[str, Any]]) -> FitChecks:
        found = steps.result("checks", model_key, made)
        means, notices = found.pop("tail_means"), found.pop("notices")
        return FitChecks(found, means, [from_plain(Notice, item) for item in notices])

    if steps.holds("checks", model_key) or len(valuation.book.claims) > _LARGE_BOOK:
        yield partial(checks, work)
    else:
        import_libraries()
        with meanwhile(work) as made:
            yield partial(checks, made)
