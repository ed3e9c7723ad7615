"""A stored run's valuation, made again from its extract, its model and its assumptions."""

from dataclasses import dataclass

import numpy as np

from decennale.close.cohorts import contract_table
from decennale.close.selection import selected
from decennale.errors import InputError
from decennale.learning.model import Model
from decennale.plain import from_plain
from decennale.projection.prices import build_prices
from decennale.projection.valuation import Valuation, cut_book, value
from decennale.sql.runs import Run, read_run
from decennale.sql.store import Store

_FIGURES = ["open_paid", "open_recovered", "unknown_paid", "unknown_recovered"]
_TOLERANCE = 0.001  # euros on a contract: room for another machine's arithmetic, and no more


@dataclass(frozen=True)
class Revalued:
    """A run, with its valuation before its selections and after them."""

    run: Run
    modelled: Valuation
    selected: Valuation


def revalue(store: Store, run_id: int | None) -> Revalued:
    """Value a run's book again, and hold every contract against the stored figure.

    Args:
        store: An open store.
        run_id: The run; by default the newest.

    Returns:
        The run and its valuations.

    Raises:
        InputError: There is no such run, or this version would give it other figures.
    """
    run = read_run(store, run_id)
    settings = run.assumptions
    book, history = cut_book(store, run.record["extract_id"], run.as_of, settings)
    model = from_plain(Model, run.model)
    modelled = value(book, model, build_prices(history, settings), settings)
    chosen = selected(modelled, run.tables.get("selections"))
    stored, found = run.tables["contracts"][_FIGURES], contract_table(chosen, None)[_FIGURES]
    if stored.shape != found.shape or not np.allclose(found, stored, rtol=1e-9, atol=_TOLERANCE):
        raise InputError(
            f"Run {run.id} of {store.path} was made by an earlier version, and this one does not "
            "give the same figures from its model, so it can neither explain them nor score with "
            f"it. Make a new run with: decennale run {store.path} --as-of {run.as_of} --out DIR"
        )
    return Revalued(run, modelled, chosen)
