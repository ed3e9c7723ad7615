"""The comparison of two runs, end to end."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from decennale.display import Glance, Shown
from decennale.notices import Notice, notice
from decennale.projection.arguments import Progress
from decennale.sql.extracts import list_extracts
from decennale.sql.runs import Run, read_run
from decennale.sql.store import Store, open_store
from decennale.studies.compare import experience
from decennale.studies.compare.boni_mali import boni_mali_table, moved_in_period
from decennale.studies.compare.movement import in_cents
from decennale.studies.compare.steps import Bridge, bridge, opening_years, stored_reserves
from decennale.studies.period import claim_changes, months_between


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """Amounts are nominal and undiscounted.

    - ``boni_mali``: boni_mali.csv, the fall in the ultimate of the opening contracts.
    - ``movement``: movement.csv, the net reserve by DOC year from opening to closing.
    - ``actual_vs_expected``: by part of the book and DOC year.
    - ``opening_book``: the same over all claims of the opening contracts.
    - ``claims``: each claim's gap and change in reserve, largest gap first.
    - ``assumptions``: setting, opening and closing, for those that differ.
    """

    opening: Run
    closing: Run
    movement: pd.DataFrame
    actual_vs_expected: pd.DataFrame
    opening_book: pd.DataFrame
    claims: pd.DataFrame
    assumptions: pd.DataFrame
    notices: tuple[Notice, ...]
    boni_mali: pd.DataFrame

    @property
    def change(self) -> float:
        total = self.movement.iloc[-1]
        return round(float(total["closing"] - total["opening"]), 2)

    def _glance(self) -> Glance:
        runs = " to ".join(f"run {run.id} ({run.as_of})" for run in (self.opening, self.closing))
        return Glance(f"{runs}: net reserve {self.change:+,.0f}", self.movement, self.notices)


def _settings(tree: Mapping[str, Any] | list[Any], path: str = "") -> Iterator[tuple[str, str]]:
    for key, item in tree.items() if isinstance(tree, Mapping) else enumerate(tree, 1):
        if isinstance(item, Mapping) or (
            isinstance(item, list) and item and isinstance(item[0], Mapping)
        ):
            yield from _settings(item, f"{path}{key}.")
        elif item not in (None, []):
            yield f"{path}{key}", item if isinstance(item, str) else json.dumps(item)


def _changed_assumptions(opening: Run, closing: Run) -> pd.DataFrame:
    """How the files were read is left out: a run does not use it."""
    old, new = (
        dict(
            _settings(
                run.assumptions.model_dump(mode="json", exclude={"input", "columns", "ledger"})
            )
        )
        for run in (opening, closing)
    )
    rows = [(key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)]
    return pd.DataFrame(rows, columns=["setting", "opening", "closing"])


def _data_notices(store: Store, opening: Run, closing: Run, found: Bridge) -> list[Notice]:
    first, last = (run.record["extract_id"] for run in (opening, closing))
    between = [
        e for e in list_extracts(store) if min(first, last) < e.extract_id <= max(first, last)
    ]
    before, after = (v.book.contracts["contract_id"] for v in (found.opening, found.rolled))
    gone = before[~before.isin(after)]
    notices = []
    if any(change.rewrites_history for extract in between for change in extract.changes):
        notices.append(notice("compare_history_rewritten", opening=first, closing=last))
    if len(gone):
        notices.append(notice("compare_contracts_gone", count=len(gone), example=gone.iloc[0]))
    for run in dict.fromkeys((opening, closing)):
        notices += run.signature.notices if run.signature else ()
        notices += [
            notice("compare_in_run", run=run.id, text=item)
            for item in run.warnings
            if item.code.startswith("input_rejected") or item.code == "undated_totals_left_out"
        ]
    return notices


def compare(
    store: str | Path, opening_id: int, closing_id: int, *, progress: Progress | None = None
) -> Comparison:
    """Explain the change between two stored runs. The store is only read.

    The earlier valuation is the opening; runs of one date are taken in the order given.

    Args:
        store: the file made by ``load``.
        opening_id: one run.
        closing_id: the other.
        progress: hears each stage.

    Returns:
        The boni or mali, the movement of the reserve, and the claims behind them.

    Raises:
        InputError: there is no such run, or a rating factor has changed its type between them.
        EstimationError: the closing data cannot be fitted under the opening assumptions.
        StoreError: the store cannot be read.
    """
    notices = []
    with open_store(store) as opened, threadpool_limits(1):
        opening, closing = read_run(opened, opening_id), read_run(opened, closing_id)
        if opening.as_of > closing.as_of:
            opening, closing = closing, opening
            notices.append(notice("compare_swapped", opening=opening.id, closing=closing.id))
        found = bridge(opened, opening, closing, progress or (lambda *_: None))
        notices += [*found.notices, *_data_notices(opened, opening, closing, found)]
    months = months_between(opening.as_of, closing.as_of)
    changes = claim_changes(found.opening.book, found.rolled.book)
    table = experience.actual_vs_expected(found.selected, changes, months)
    moved = moved_in_period(changes, opening_years(found.opening))
    return Comparison(
        opening=opening,
        closing=closing,
        movement=in_cents(found.steps),
        actual_vs_expected=table,
        opening_book=experience.opening_book(table),
        claims=experience.claim_gaps(found.opening, found.rolled, changes, months),
        assumptions=_changed_assumptions(opening, closing),
        notices=tuple(dict.fromkeys(notices)),
        boni_mali=boni_mali_table(stored_reserves(opening), moved, found.left, found.revisions),
    )
