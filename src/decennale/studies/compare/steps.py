"""The revaluations that lead from one run to another, changing one thing at a time."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.close.cohorts import contract_table
from decennale.close.selection import selected
from decennale.errors import DecennaleError, EstimationError, InputError
from decennale.learning.inflation import PriceHistory
from decennale.learning.model import Model, learning_inputs
from decennale.learning.trees import is_numeric
from decennale.money import HALF_CENT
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
from decennale.studies.compare.boni_mali import CAUSES
from decennale.studies.compare.movement import COLUMNS
from decennale.studies.period import months_between

_FLOWS = ["gross", "recourse"]


@dataclass(frozen=True, eq=False)
class Bridge:
    """The way from one run to another.

    Attributes:
        opening: the opening run, valued again by its model.
        selected: the same after its selections.
        rolled: the closing book on the opening basis.
        steps: the unrounded movement of the net reserve, by DOC year.
        revisions: the fall in the net reserve of the opening contracts alone from the index, the
            refitted model and the changed assumptions, by the DOC year that they had then.
        left: the closing ``gross`` and ``recourse`` reserves of those contracts, likewise.
        notices: what makes the comparison less plain than it looks.
    """

    opening: Valuation
    selected: Valuation
    rolled: Valuation
    steps: pd.DataFrame
    revisions: pd.DataFrame
    left: pd.DataFrame
    notices: tuple[Notice, ...]


def _revalued(store: Store, run: Run) -> Valuation:
    model, settings = from_plain(Model, run.model), run.assumptions
    prices = build_prices(model.prices, settings)
    return value(_priced_book(store, run, prices), model, prices, settings)


def _priced_book(store: Store, run: Run, prices: Prices) -> Snapshot:
    extent = read_extent(store, run.record["extract_id"], run.as_of)
    deflators = prices.deflators(extent.first_doc, run.as_of)
    settings = run.assumptions
    return read_snapshot(store, extent, deflators, settings.history, settings.input.totals_date)


def _reaching_back(history: PriceHistory, later: PriceHistory) -> PriceHistory:
    """For contracts older than any at the opening, borrow the months before ``history``."""
    missing = history.first_month - later.first_month
    if missing <= 0:
        return history
    older = later.levels[:missing] * history.levels[0] / later.levels[missing]
    return replace(history, first_month=later.first_month, levels=np.append(older, history.levels))


def _still_possible(settings: Assumptions, book: Snapshot) -> tuple[Assumptions, list[Notice]]:
    """Without the overrides whose claims have since gone past the imposed ultimate."""
    totals = book.claims[book.is_active].set_index("claim_id")
    kept, notices = [], []
    for item in settings.overrides.claims:
        if item.claim_id not in totals.index:
            continue
        paid, recovered = totals.loc[item.claim_id, ["paid", "recovered"]] - HALF_CENT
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
    store: Store,
    opening: Run,
    closing: Run,
    book: Snapshot,
    history: PriceHistory,
    settings: Assumptions,
) -> Model:
    """The model of the closing data under the opening assumptions: often one of the two runs'."""
    if learning_inputs(settings) == learning_inputs(closing.assumptions):
        return from_plain(Model, closing.model)
    if (data_hash(book), to_plain(history)) == (
        opening.record["data_hash"],
        opening.model["prices"],
    ):
        return from_plain(Model, opening.model)
    try:
        return stored_or_learned(store, book, history, settings)
    except DecennaleError as error:
        raise EstimationError(
            f"The data of run {closing.id} cannot be fitted under the assumptions of run "
            f"{opening.id}. {error}"
        ) from error


def stored_reserves(run: Run) -> pd.DataFrame:
    """The ``gross`` and ``recourse`` reserves of a run's summary, by DOC year."""
    cohorts = run.summary.iloc[:-1].set_index("doc_year").rename(index=int)
    return cohorts[["reserve_gross", "reserve_recourse"]].set_axis(_FLOWS, axis="columns")


def _stored_net(run: Run) -> pd.Series:
    return run.summary.iloc[:-1].set_index("doc_year")["reserve_net"].rename(index=int)


def _net(contracts: pd.DataFrame) -> pd.Series:
    return contracts.groupby("doc_year")["reserve_net"].sum()


def _closing_stages(
    store: Store, opening: Run, closing: Run, start: Valuation, progress: Progress
) -> tuple[Valuation, dict[str, pd.DataFrame], list[Notice]]:
    """The closing book on the opening basis, and its contracts after each later change."""
    progress("experience", 0, 0)
    book, history = cut_book(store, closing.record["extract_id"], closing.as_of, start.assumptions)
    settings, notices = _still_possible(start.assumptions, book)
    notices += _check_factors(start.book, book)

    def on_opening_model(prices: Prices) -> Valuation:
        return value(_priced_book(store, closing, prices), start.model, prices, settings)

    rolled = on_opening_model(build_prices(_reaching_back(start.model.prices, history), settings))
    stages = {"rolled": contract_table(rolled, None)}
    progress("index", 0, 0)
    rebased = build_prices(history, settings, base_month=start.model.prices.last_month)
    stages["indexed"] = contract_table(on_opening_model(rebased), None)
    progress("refitted_model", 0, 0)
    model = _refitted(store, opening, closing, book, history, settings)
    refitted = value(book, model, build_prices(history, settings), settings)
    stages["refitted"] = contract_table(refitted, None)
    progress("closing_run", 0, 0)
    end = refitted if opening.assumptions == closing.assumptions else _revalued(store, closing)
    stages["end"] = contract_table(selected(end, closing.tables.get("selections")), None)
    return rolled, stages | {"stored": closing.tables["contracts"]}, notices


def _steps(at: pd.DataFrame) -> pd.DataFrame:
    """From the net reserve at each stage, by DOC year, to the movement's COLUMNS.

    The stages between the runs are the model's. What is left of the opening selections' effect
    after the run-off is ``carried`` across them, until the closing selections replace it.
    """
    steps = [
        at["opening"],
        at["run_off"],
        at["rolled"] - at["new"] + at["carried"] - (at["start"] + at["run_off"]),
        at["new"],
        at["indexed"] - at["rolled"],
        at["refitted"] - at["indexed"] + _drifts(at).sum(axis="columns"),
        at["end"] - at["refitted"] - at["carried"],
        at["stored"],
    ]
    return pd.concat(steps, axis="columns", keys=COLUMNS)


def _drifts(at: pd.DataFrame) -> pd.DataFrame:
    """Of each run: zero, unless the software has changed since. That is a change of model."""
    return pd.DataFrame(
        {"opening": at["start"] - at["opening"], "closing": at["stored"] - at["end"]}
    )


def bridge(store: Store, opening: Run, closing: Run, progress: Progress) -> Bridge:
    """Value the book again after each change between two runs.

    Args:
        store: holds both runs and their extracts.
        opening: the earlier run.
        closing: the later one.
        progress: hears each stage.

    Returns:
        The movement, for the whole book and for the opening contracts alone.

    Raises:
        InputError: a rating factor has changed its type between the extracts.
        EstimationError: the closing data cannot be fitted under the opening assumptions.
    """
    progress("opening_run", 0, 0)
    start = _revalued(store, opening)
    chosen = selected(start, opening.tables.get("selections"))
    net, own_net = (np.subtract(*v.expected.flows.swapaxes(0, 1)) for v in (chosen, start))
    elapsed = within(months_between(opening.as_of, closing.as_of), net.shape[1])
    rolled, stages, notices = _closing_stages(store, opening, closing, start, progress)
    years = opening_years(start)
    before = {
        "opening": _stored_net(opening),
        "start": _net(contract_table(chosen, None)),
        "run_off": pd.Series(-net @ elapsed, start.doc_years),
        "carried": pd.Series((net - own_net) @ (1 - elapsed), start.doc_years),
        "new": _net(stages["rolled"][~stages["rolled"]["contract_id"].isin(years.index)]),
    }
    kept = {
        name: contracts.drop(columns="doc_year").join(years, on="contract_id", how="inner")
        for name, contracts in stages.items()
    }
    whole, old = (
        pd.DataFrame(before | {name: _net(contracts) for name, contracts in scope.items()})
        .fillna(0.0)
        .sort_index()
        for scope in (stages, kept)
    )
    for run, (_, drift) in zip((opening, closing), _drifts(whole).items(), strict=True):
        if drift.abs().max() >= 0.01:
            notices.append(notice("compare_not_reproduced", run=run.id, gap=drift.abs().sum()))
    revisions = -_steps(old).loc[start.doc_years, "index":"changed_assumptions"]
    left = kept["stored"].groupby("doc_year")[["reserve_gross", "reserve_recourse"]].sum()
    return Bridge(
        start,
        chosen,
        rolled,
        _steps(whole),
        revisions.set_axis(list(CAUSES[1:]), axis="columns"),
        left.set_axis(_FLOWS, axis="columns"),
        tuple(notices),
    )


def opening_years(opening: Valuation) -> pd.Series:
    """The DOC year of each opening contract, by contract_id."""
    return opening.book.contracts.set_index("contract_id")["doc_year"]
