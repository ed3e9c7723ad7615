"""One valuation, end to end."""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from decennale.close.cancellations import cancelled_notices
from decennale.intake.assumptions import GivenAssumptions
from decennale.learning.model import Model, learn
from decennale.plain import from_plain, to_plain
from decennale.projection import provenance
from decennale.projection.arguments import Progress, as_date, assumptions_for
from decennale.projection.jobs import check_simulation
from decennale.projection.prices import build_prices
from decennale.projection.reuse import stored_or_learned
from decennale.projection.valuation import cut_book, value
from decennale.simulation.cluster import runner_for
from decennale.simulation.job import Job
from decennale.simulation.scenarios import Scenarios, simulate
from decennale.sql import runs as stored
from decennale.sql.extracts import newest_extract
from decennale.sql.kept import KeptSteps
from decennale.sql.runs import Run
from decennale.sql.signatures import read_signature
from decennale.sql.store import open_store
from decennale.studies.checks.suite import model_checks
from decennale.studies.checks.verdicts import verdict_table
from decennale.tables import publish
from decennale.workflow.accounts import guarantees
from decennale.workflow.kept import kept_bootstraps, kept_fit_checks, kept_snapshot, kept_tabulation
from decennale.workflow.results import allocation_factor, result_tables
from decennale.workflow.signing import previous_run
from decennale.workflow.solvency import past_closes, yield_curve


@dataclass
class _Clock:
    """Times the stages; one that runs inside another is not counted twice."""

    progress: Progress
    seconds: dict[str, float] = field(default_factory=dict)
    current: str = ""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        outer, self.current = self.current, name
        self.progress(name, 0, 0)
        start, counted = time.perf_counter(), sum(self.seconds.values())
        yield
        inner = sum(self.seconds.values()) - counted
        self.seconds[name] = round(time.perf_counter() - start - inner, 3)
        self.current = outer
        if outer:
            self.progress(outer, 0, 0)


def run(
    store: str | Path,
    as_of: dt.date | str,
    *,
    assumptions: GivenAssumptions = None,
    scenarios: int = 1000,
    seed: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Value the newest extract on ``as_of``, and keep the run in the store.

    The model is fitted only if the store holds none for this data and these assumptions.

    Args:
        store: The DuckDB file that ``load`` wrote.
        as_of: The valuation date. Nothing dated after it is read.
        assumptions: An `Assumptions`, a dict or a TOML file. By default, those of the extract.
        scenarios: How many to draw; 0 gives best estimates alone.
        seed: Of the scenarios. No best estimate depends on it.
        scheduler: The address of a Dask scheduler. By default, scenarios run on this machine.
        progress: Called with the stage under way, the steps done, and the steps in all.

    Returns:
        The run, as it was stored.

    Raises:
        InputError: An argument or an assumption is wrong, or the extract does not reach ``as_of``.
        EstimationError: The book is too thin for the model, or its fit explodes.
        StoreError: The store is missing, busy, read-only or damaged.
        ClusterError: The Dask cluster does not answer.
    """
    as_of = as_date(as_of, "--as-of")
    check_simulation(scenarios, seed)
    clock = _Clock(progress or (lambda *_: None))
    # One BLAS thread: its sums then do not depend on the machine, and our own threads have room.
    with (
        open_store(store, write=True) as opened,
        runner_for(scheduler) as runner,
        threadpool_limits(1),
    ):
        with clock.stage("reading"):
            extract = newest_extract(opened)
            settings = assumptions_for(extract, assumptions)
            curve = yield_curve(settings)
            steps = KeptSteps(opened)
            read = partial(kept_snapshot, steps)
            book, history = cut_book(opened, extract.extract_id, as_of, settings, read)
            allocation_factor(book, settings)  # refuse a wrong name before the long part
            guarantees(book.factors, settings.psnem)
            data_hash = provenance.data_hash(book)
        with clock.stage("learning"):
            key = provenance.model_key(data_hash, history, settings)
            reused = stored.stored_model(opened, key)
            # A new model goes through its stored form too, so that a rerun matches to the bit.
            plain = reused or to_plain(learn(book, history, settings))
            model = from_plain(Model, plain)
        with clock.stage("best_estimate"):
            prices = build_prices(history, settings)
            tabulated = kept_tabulation(steps, key, book, model, settings)
            valuation = value(book, model, prices, settings, tabulated)

        def draw(job: Job) -> Scenarios:
            with clock.stage("simulation"):
                return simulate(
                    job,
                    scenarios,
                    runner=runner,
                    advance=lambda done: clock.progress("simulation", done, scenarios),
                )

        with kept_fit_checks(steps, key, valuation) as of_fit:
            with clock.stage("tables"):
                tables, notices = result_tables(
                    valuation,
                    curve,
                    seed=seed,
                    fit=partial(stored_or_learned, opened, book, history, keep=True),
                    bootstraps=partial(kept_bootstraps, steps),
                    past=past_closes(opened, as_of, settings),
                    draw=draw if scenarios else None,
                )
            with clock.stage("checks"):
                checks, findings = model_checks(valuation, of_fit())
                tables, notices = tables | checks, [*notices, *findings]
                tables["verdicts"] = publish("verdicts", verdict_table(tables))
        notices += cancelled_notices(tables["contracts"])
        warnings = [*extract.notices, *book.notices, *model.notices, *valuation.notices, *notices]
        previous, doubts = previous_run(opened, as_of)
        record = {
            "id": len(stored.list_runs(opened)) + 1,
            "valuation": as_of,
            "created_at": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
            "seed": seed,
            "scenarios": scenarios,
            "assumptions": settings.model_dump(mode="json"),
            "index": history.source,
            "future_rate": prices.future_rate,
            "data_hash": data_hash,
            "extract_id": extract.extract_id,
            "extract": {
                name: getattr(extract, name)
                for name in ("loaded_at", "data_hash", "sources", "totals", "rejected_rows")
            },
            "model_key": key,
            "model_reused": reused is not None,
            "previous": previous,
            "versions": provenance.versions(),
            "warnings": list(dict.fromkeys([*doubts, *warnings])),
            "timings": clock.seconds,
        }
        clock.progress("storing_the_run", 0, 0)
        stored.insert_run(opened, Run(to_plain(record), plain, tables))
        return stored.read_run(opened)


def list_runs(store: str | Path) -> pd.DataFrame:
    """One row for each run, oldest first.

    Args:
        store: The DuckDB file.

    Returns:
        Each run's dates, settings and reserves. A signed run has its ``name``, ``signed_by``, and a
        ``state``: ``signed``, ``superseded`` or, if its rows no longer match, ``changed``.

    Raises:
        StoreError: The store is missing, busy or damaged.
    """
    with open_store(store) as opened:
        runs = stored.list_runs(opened)
        found = [read_signature(opened, run_id) for run_id in runs["run_id"].tolist()]
    signed = [(s.name, s.by, s.state) if s else (None,) * 3 for s in found]
    return runs.join(pd.DataFrame(signed, columns=["name", "signed_by", "state"]))


def read_run(store: str | Path, run_id: int | None = None) -> Run:
    """A stored run, as it was when it was made.

    Args:
        store: The DuckDB file.
        run_id: Its number. By default, the newest.

    Returns:
        Its record, model and tables.

    Raises:
        InputError: The store holds no such run.
        StoreError: The store is missing, busy or damaged.
    """
    with open_store(store) as opened:
        return stored.read_run(opened, run_id)
