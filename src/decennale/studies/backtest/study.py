"""A backtest, end to end."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from decennale.assumptions import Assumptions
from decennale.display import Glance, Shown
from decennale.errors import EstimationError, InputError
from decennale.intake.assumptions import GivenAssumptions
from decennale.months import month_number
from decennale.notices import Notice, notice
from decennale.projection import provenance
from decennale.projection.arguments import Progress, as_date, assumptions_for
from decennale.projection.jobs import build_job, check_simulation
from decennale.projection.prices import build_prices
from decennale.projection.reuse import stored_or_learned
from decennale.projection.valuation import Valuation, cut_book, value
from decennale.simulation.expected import within
from decennale.simulation.scenarios import simulate
from decennale.sql.extracts import last_day, newest_extract
from decennale.sql.part_year import early_part
from decennale.sql.snapshot import Snapshot, read_extent, read_snapshot
from decennale.sql.store import Store, open_store
from decennale.studies.backtest import dates, scores
from decennale.studies.backtest.frequency import score_frequency_models
from decennale.studies.backtest.reported import score_reported_models
from decennale.studies.backtest.rivals import rival_predictions
from decennale.studies.period import claim_changes, months_between

_BINS = 30


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Shown):
    """Each frame starts with ``as_of``. Amounts are nominal, over the days up to ``until``.

    - ``cohorts``: backtest.csv, by method and DOC year.
    - ``scores``: by method and measure, the totals, bias, cohort_error and predicted spread.
    - ``frequency_models``: frequency_models.csv.
    - ``reported_models``: reported_models.csv.
    - ``histograms``: low, high and share, of the total net over the scenarios.
    """

    valuations: tuple[dt.date, ...]
    until: dt.date
    cohorts: pd.DataFrame
    scores: pd.DataFrame
    frequency_models: pd.DataFrame
    histograms: pd.DataFrame
    extract_id: int
    assumptions: Assumptions
    scenarios: int
    seed: int
    versions: Mapping[str, str]
    notices: tuple[Notice, ...]
    reported_models: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _glance(self) -> Glance:
        dates = ", ".join(map(str, self.valuations))
        return Glance(f"valued at {dates}, scored until {self.until}", self.scores, self.notices)


def _outcome(store: Store, extract_id: int, until: dt.date) -> Snapshot:
    """The book on the last day, in nominal amounts."""
    try:
        extent = read_extent(store, extract_id, until)
    except InputError as error:
        raise InputError(f"--until {until} is outside the extract. {error}") from error
    months = np.arange(month_number(extent.first_doc), month_number(until) + 1)
    nominal = pd.DataFrame({"month": months, "deflator": 1.0, "index_deflator": 1.0})
    return read_snapshot(store, extent, nominal)


def _expected(valuation: Valuation, months: float) -> pd.DataFrame:
    reports, flows = valuation.expected.reports, valuation.expected.flows
    paid, recovered = (flows @ within(months, flows.shape[2])).T
    claims = reports @ within(months, reports.shape[1])
    return pd.DataFrame(
        {"claims": claims, "paid": paid, "recovered": recovered}, valuation.doc_years
    )


def _next_year(
    valuation: Valuation, changes: pd.DataFrame, until: dt.date
) -> tuple[pd.DataFrame, list[Notice]]:
    as_of = valuation.book.as_of
    start = pd.Timestamp(as_of)
    year_on = (
        start + (pd.offsets.MonthEnd(12) if start.is_month_end else pd.DateOffset(years=1))
    ).date()
    end = min(year_on, until)
    reported = changes[changes["report_date"] <= pd.Timestamp(end)]
    counts = reported.groupby("contract_id")["claims"].sum()
    actual = counts.reindex(valuation.book.contracts["contract_id"], fill_value=0.0).to_numpy()
    table, notices = score_frequency_models(valuation, actual, months_between(as_of, end))
    if end < year_on:
        notices.append(notice("backtest_short_year", days=(end - as_of).days))
    return table, notices


def _one_valuation(
    store: Store,
    extract_id: int,
    as_of: dt.date,
    outcome: Snapshot,
    settings: Assumptions,
    *,
    scenarios: int,
    seed: int,
    progress: Progress,
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    progress(f"learning_at_{as_of}", 0, 0)
    book, history = cut_book(store, extract_id, as_of, settings)
    months, prior = months_between(as_of, outcome.as_of), settings.triangles.prior_loss_ratio
    early = early_part(store, book)
    model = stored_or_learned(store, book, history, settings)
    valuation = value(book, model, build_prices(history, settings), settings)
    rivals, cautions = rival_predictions(book, early, months=months, prior_loss_ratio=prior)
    draws, histogram = {}, pd.DataFrame()
    if scenarios:
        job = build_job(valuation, seed=seed, horizon=months)
        drawn = simulate(
            job, scenarios, advance=lambda done: progress("simulation", done, scenarios)
        )
        draws = scores.drawn_measures(drawn)
        net = draws["net"][:, -1]
        # A few huge scenarios would squeeze all the others into one bar.
        counts, edges = np.histogram(net, _BINS, tuple(np.quantile(net, [0, 0.995])))
        histogram = pd.DataFrame(
            {"low": edges[:-1], "high": edges[1:], "share": counts / scenarios}
        )

    changes = claim_changes(book, outcome).query("part != 'new_contracts'")
    actual = changes.groupby("doc_year")[["claims", "paid", "recovered"]].sum()
    actual = actual.reindex(valuation.doc_years, fill_value=0.0)
    long = scores.long_table({scores.OURS: _expected(valuation, months), **rivals}, actual, draws)
    progress("frequency_models", 0, 0)
    models, failures = _next_year(valuation, changes, outcome.as_of)
    reported, unfitted = score_reported_models(valuation, changes, months)
    tables = {
        "reported_models": reported,
        "cohorts": scores.cohort_table(long),
        "scores": scores.score_table(long),
        "frequency_models": models,
        "histograms": histogram,
    }
    return tables, [
        *cautions,
        *failures,
        *unfitted,
        *book.notices,
        *model.notices,
        *valuation.notices,
    ]


def _dated(notices: Mapping[dt.date, list[Notice]]) -> list[Notice]:
    """A notice that every valuation has is given once; any other names its date."""
    return [
        item
        if all(item in others for others in notices.values())
        else replace(notice("backtest_at", as_of=day, text=item), code=item.code)
        for day, items in notices.items()
        for item in items
    ]


def _stacked(frames: Mapping[dt.date, pd.DataFrame], *columns: str) -> pd.DataFrame:
    """``columns`` stand even if no valuation has a row."""
    if not (filled := {day: frame for day, frame in frames.items() if len(frame)}):
        return pd.DataFrame(columns=["as_of", *columns])
    return pd.concat(filled, names=["as_of"]).reset_index("as_of").reset_index(drop=True)


def backtest(
    store: str | Path,
    as_of: Sequence[dt.date | str] | dt.date | str | None = None,
    *,
    until: dt.date | str | None = None,
    assumptions: GivenAssumptions = None,
    scenarios: int = 1000,
    seed: int = 1,
    progress: Progress | None = None,
) -> Backtest:
    """Value the newest extract on past days, and score each prediction against what followed.

    Args:
        store: it is only read.
        as_of: the past valuations. By default, the last three year ends that a year of actuals
            follows; one that cannot be valued is then left out, with a warning.
        until: the last day of the actuals. By default, the last on which the extract records
            anything.
        assumptions: by default, those that the extract was loaded with.
        scenarios: for each valuation; 0 leaves out ranges and percentiles.
        seed: of the scenarios.
        progress: hears each stage.

    Returns:
        The predictions, the actuals and the scores of every valuation.

    Raises:
        InputError: a date is unreadable, out of order or outside the extract.
        EstimationError: a given valuation, or every one that was picked, has too little data.
        StoreError: the store cannot be read.
    """
    check_simulation(scenarios, seed)
    with open_store(store) as opened, threadpool_limits(1):
        extract = newest_extract(opened)
        given = assumptions_for(extract, assumptions)
        overrides = given.overrides.model_copy(update={"claims": ()})
        settings = given.model_copy(update={"overrides": overrides})
        until = last_day(opened, extract.extract_id) if until is None else as_date(until, "--until")
        wanted = dates.year_ends(until) if as_of is None else dates.given(as_of, until)
        outcome = _outcome(opened, extract.extract_id, until)
        tables, by_day, failures = {}, {}, {}
        for day in wanted:
            try:
                tables[day], by_day[day] = _one_valuation(
                    opened,
                    extract.extract_id,
                    day,
                    outcome,
                    settings,
                    scenarios=scenarios,
                    seed=seed,
                    progress=progress or (lambda *_: None),
                )
            except (EstimationError, InputError) as error:
                if as_of is not None:
                    raise type(error)(f"--as-of {day}: {error}") from error
                failures[day] = str(error)
    if not (days := list(tables)):
        raise EstimationError(
            f"No year end from {wanted[0]} to {wanted[-1]} can be valued. At the last: "
            f"{failures[wanted[-1]]}\nFor a short history, give a later day with --as-of DATE."
        )

    checks = {
        "backtest_overrides_dropped": given.overrides.claims,
        "backtest_path_known": any(
            days[0].year <= y <= until.year for y in given.inflation.future_path
        ),
        "backtest_undated": outcome.movements.empty and outcome.is_open.any(),
        "uncertainty_off": scenarios and not all(settings.uncertainty.model_dump().values()),
    }
    notices = [notice(code, count=len(given.overrides.claims)) for code, on in checks.items() if on]
    notices += [notice("backtest_left_out", as_of=d, reason=why) for d, why in failures.items()]
    notices += [item for item in outcome.notices if item.code == "silent_days"]
    notices += [*extract.notices, *_dated(by_day)]

    def stacked(name: str, *columns: str) -> pd.DataFrame:
        return _stacked({day: tables[day][name] for day in days}, *columns)

    return Backtest(
        valuations=tuple(days),
        until=until,
        cohorts=stacked("cohorts"),
        scores=stacked("scores"),
        frequency_models=stacked("frequency_models", "model", "mse", "poisson_deviance"),
        reported_models=stacked("reported_models", "model", "measure", "predicted", "actual"),
        histograms=stacked("histograms", "low", "high", "share"),
        extract_id=extract.extract_id,
        assumptions=settings,
        scenarios=scenarios,
        seed=seed,
        versions=provenance.versions(),
        notices=tuple(dict.fromkeys(notices)),
    )
