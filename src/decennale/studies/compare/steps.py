"""The revaluations that lead from one run to another, changing one thing at a time."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.close.cohorts import contract_table
from decennale.errors import DecennaleError, EstimationError, InputError
from decennale.learning.inflation import PriceHistory
from decennale.learning.model import Model, learning_inputs
from decennale.learning.trees import is_numeric
from decennale.notices import Notice, notice
from decennale.plain import from_plain, to_plain
from decennale.projection.arguments import Progress
from decennale.projection.prices import Prices, build_prices
from decennale.projection.provenance import data_hash
from decennale.projection.reuse import stored_or_learned
from decennale.projection.valuation import Valuation, cut_book, value
from decennale.simulation.expected import within
from decennale.sql.runs import Run
from decennale.sql.snapshot import Snapshot, read_extent, read_snapshot
from decennale.sql.store import Store
from decennale.studies.compare.movement import COLUMNS
from decennale.studies.period import months_between


@dataclass(frozen=True, eq=False)
class Bridge:
    """``rolled`` is the closing book on the opening basis; ``steps`` the unrounded movement."""

    opening: Valuation
    rolled: Valuation
    steps: pd.DataFrame
    notices: tuple[Notice, ...]


def _revalued(store: Store, run: Run) -> Valuation:
    model, settings = from_plain(Model, run.model), run.assumptions
    prices = build_prices(model.prices, settings)
    return value(_priced_book(store, run, prices), model, prices, settings)


def _priced_book(store: Store, run: Run, prices: Prices) -> Snapshot:
    extent = read_extent(store, run.record["extract_id"], run.as_of)
    deflators = prices.deflators(extent.first_doc, run.as_of)
    return read_snapshot(store, extent, deflators, run.assumptions.history)


def _reaching_back(history: PriceHistory, later: PriceHistory) -> PriceHistory:
    """For contracts older than any at the opening, borrow the months before ``history``."""
    missing = history.first_month - later.first_month
    if missing <= 0:
        return history
    older = later.levels[:missing] * history.levels[0] / later.levels[missing]
    return replace(history, first_month=later.first_month, levels=np.append(older, history.levels))


def _still_possible(settings: Assumptions, book: Snapshot) -> tuple[Assumptions, list[Notice]]:
    """Without the overrides whose claims have since gone past the imposed ultimate."""
    totals = book.claims[book.is_open].set_index("claim_id")
    kept, notices = [], []
    for item in settings.overrides.claims:
        if item.claim_id not in totals.index:
            continue
        paid, recovered = totals.loc[item.claim_id, ["paid", "recovered"]] - 0.005
        most = item.ultimate_recovered
        if paid > item.ultimate_paid or (most is not None and recovered > most):
            notices.append(notice("compare_override_overtaken", claim=item.claim_id))
        else:
            kept.append(item)
    overrides = settings.overrides.model_copy(update={"claims": tuple(kept)})
    return settings.model_copy(update={"overrides": overrides}), notices


def _check_factors(before: Snapshot, after: Snapshot) -> list[Notice]:
    notices = []
    for name, values in before.factors.items():
        if name not in after.factors:
            notices.append(notice("compare_factor_missing", factor=name))
        elif is_numeric(values) != is_numeric(after.factors[name]):
            raise InputError(
                f"The rating factor {name!r} holds numbers in one run and levels in the other, so "
                "the opening model cannot read the closing extract. Load it in one form for both."
            )
    return notices


def _refitted(
    store: Store, opening: Run, closing: Run, book: Snapshot, history: PriceHistory
) -> Model:
    """The model of the closing data under the opening assumptions: often one of the two runs'."""
    if learning_inputs(opening.assumptions) == learning_inputs(closing.assumptions):
        return from_plain(Model, closing.model)
    if (data_hash(book), to_plain(history)) == (
        opening.record["data_hash"],
        opening.model["prices"],
    ):
        return from_plain(Model, opening.model)
    try:
        return stored_or_learned(store, book, history, opening.assumptions)
    except DecennaleError as error:
        raise EstimationError(
            f"The data of run {closing.id} cannot be fitted under the assumptions of run "
            f"{opening.id}. {error}"
        ) from error


def _net(valuation: Valuation, among: pd.Series | bool = True) -> pd.Series:
    contracts = contract_table(valuation, None)
    return (contracts["reserve_net"] * among).groupby(contracts["doc_year"]).sum()


def _stored_net(run: Run) -> pd.Series:
    return run.summary.iloc[:-1].set_index("doc_year")["reserve_net"].rename(index=int)


def bridge(store: Store, opening: Run, closing: Run, progress: Progress) -> Bridge:
    progress("opening_run", 0, 0)
    start = _revalued(store, opening)
    flows = start.expected.flows
    paid, recovered = (
        flows @ within(months_between(opening.as_of, closing.as_of), flows.shape[2])
    ).T

    progress("experience", 0, 0)
    book, history = cut_book(store, closing.record["extract_id"], closing.as_of, start.assumptions)
    settings, notices = _still_possible(start.assumptions, book)
    notices += _check_factors(start.book, book)

    def on_opening_model(prices: Prices) -> Valuation:
        return value(_priced_book(store, closing, prices), start.model, prices, settings)

    rolled = on_opening_model(build_prices(_reaching_back(start.model.prices, history), settings))
    is_old = book.contracts["contract_id"].isin(start.book.contracts["contract_id"])
    levels = {
        "opening": _stored_net(opening),
        "start": _net(start),
        "run_off": pd.Series(recovered - paid, start.doc_years),
        "old": _net(rolled, is_old),
        "new": _net(rolled, ~is_old),
        "closing": _stored_net(closing),
    }
    progress("index", 0, 0)
    rebased = build_prices(history, settings, base_month=start.model.prices.last_month)
    levels["indexed"] = _net(on_opening_model(rebased))
    progress("refitted_model", 0, 0)
    model = _refitted(store, opening, closing, book, history)
    levels["refitted"] = _net(value(book, model, build_prices(history, settings), settings))
    progress("closing_run", 0, 0)
    unchanged = opening.assumptions == closing.assumptions
    levels["end"] = levels["refitted"] if unchanged else _net(_revalued(store, closing))

    at = pd.DataFrame(levels).fillna(0.0).sort_index()
    # Both are zero unless the software has changed since the run: that is a change of model.
    drifts = {opening: at["start"] - at["opening"], closing: at["closing"] - at["end"]}
    software = at["start"] - at["opening"] + at["closing"] - at["end"]
    for run, drift in drifts.items():
        if drift.abs().max() >= 0.01:
            notices.append(notice("compare_not_reproduced", run=run.id, gap=drift.abs().sum()))
    steps = [
        at["opening"],
        at["run_off"],
        at["old"] - (at["start"] + at["run_off"]),
        at["new"],
        at["indexed"] - (at["old"] + at["new"]),
        at["refitted"] - at["indexed"] + software,
        at["end"] - at["refitted"],
        at["closing"],
    ]
    return Bridge(start, rolled, pd.concat(steps, axis=1, keys=COLUMNS), tuple(notices))
