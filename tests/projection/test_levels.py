"""The levels from the assumptions to the run's tables, on a book that moves."""

import numpy as np
import pytest
from books import load_book

from decennale.assumptions import Assumptions
from decennale.learning.model import learn, learning_inputs
from decennale.projection.jobs import build_job
from decennale.projection.prices import build_prices
from decennale.projection.valuation import cut_book, value
from decennale.sample.book import make_book
from decennale.simulation.claims import CLAIMS
from decennale.simulation.scenarios import simulate
from decennale.sql.store import open_store
from decennale.workflow.calendar import calendar_results

HABITS = {
    "cost_trend": 0.04,
    "cost_by_age": 0.06,
    "recourse_shift": -0.3,
    "recourse_shift_from": 2018,
}
MEASURES = ("frequency", "cost", "recourse")
YEARS_AHEAD = (np.arange(1000) + 0.5) / 12


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    """Values the book under other settings, on one fit."""
    book, store = make_book(contracts=4000, seed=3, habits=HABITS), tmp_path_factory.mktemp("moves")
    load_book(store / "book.duckdb", book)
    with open_store(store / "book.duckdb") as opened:
        cut, history = cut_book(opened, 1, book.valuation, Assumptions())
    model = learn(cut, history, Assumptions())

    def under(**tables):
        settings = Assumptions(**tables)
        assert learning_inputs(settings) == learning_inputs(Assumptions())
        return value(cut, model, build_prices(history, settings), settings)

    return under


def futures(**rates):
    return {name: {"future_trend": rates.get(name, 0.0)} for name in MEASURES}


def test_the_simulated_effects_are_found_each_in_its_place(valued):
    tables, notices = calendar_results(valued())
    levels = tables["calendar"].set_index(["measure", "year"])["level"]
    by_age = tables["age_effects"].query("measure == 'cost'")
    assert levels["cost", 2024] / levels["cost", 2012] == pytest.approx(1.04**12, rel=0.12)
    assert levels["recourse", 2020] / levels["recourse", 2015] == pytest.approx(0.7, abs=0.06)
    assert np.polyfit(by_age["site_age"], np.log(by_age["effect"]), 1)[0] == pytest.approx(
        0.06, abs=0.02
    )
    assert {"trends_projected", "level_shift"} <= {item.code for item in notices}


def test_the_calendar_runs_into_the_future_within_widening_bands(valued):
    table = calendar_results(valued(cost={"future_trend": 0.01}))[0]["calendar"]
    future = table.query("measure == 'cost' and year > 2024")
    assert tuple(table["measure"].unique()) == MEASURES
    assert future["level"].to_numpy() == pytest.approx(1.01 ** (future["year"].to_numpy() - 2024.5))
    assert future["observed"].isna().all()
    assert (future["high"] / future["low"]).is_monotonic_increasing


def test_the_reserve_with_trends_stopped_is_that_of_a_run_with_no_future_trend(valued):
    tables, _ = calendar_results(valued())
    stopped = valued(**futures()).expected.flows.sum(axis=2) @ [1, -1]
    assert tables["trends_stopped"]["stopped_net"].to_numpy() == pytest.approx(stopped)
    without_cost = valued(cost={"future_trend": 0}).expected.flows.sum(axis=(0, 2)) @ [1, -1]
    worth = tables["trends_stopped"]["reserve_net"].sum() - without_cost
    # The worth of one trend scales the limits too, which overstates it where they bind.
    assert worth < tables["trends"].set_index("measure")["worth"]["cost"] < 1.12 * worth


def test_a_future_trend_compounds_from_the_valuation(valued):
    still = valued(**futures()).expected
    reports = valued(**futures(frequency=0.05)).expected.reports
    assert reports == pytest.approx(
        still.reports * 1.05 ** YEARS_AHEAD[: reports.shape[1]], rel=1e-6
    )
    flows = valued(**futures(recourse=-0.02)).expected.unknown_flows
    fall = np.array([[1.0], [0.98]]) ** YEARS_AHEAD[: flows.shape[3]]
    assert flows == pytest.approx(still.unknown_flows * fall, rel=1e-6)


def test_reported_claims_follow_the_future_trends_too(valued):
    def reported(**rates):
        return valued(**futures(**rates)).expected.open_claims.sum(axis=0)

    paid, recovered = reported()
    assert reported(cost=0.1)[0] > 1.05 * paid
    assert reported(recourse=-0.1)[1] < 0.95 * recovered


def test_a_rising_recourse_rate_stops_short_of_the_payments(valued):
    valuation = valued(recourse={"future_trend": 0.3})
    _, paid, recovered = valuation.expected.unknown.T
    assert (recovered <= paid + 1e-6).all()
    assert "recourse_ceiling" in {item.code for item in calendar_results(valuation)[1]}


def test_a_run_s_number_of_claims_has_parameter_risk(valued):
    """N reports fix a rate to 1 / sqrt(N) at best; clustering widens that severalfold."""
    valuation = valued(uncertainty={"process": False, "index": False, "calendar": False})
    claims = simulate(build_job(valuation, seed=1), 60).totals[..., CLAIMS].sum(axis=1)
    poisson = 1 / np.sqrt(len(valuation.book.claims))
    assert poisson < claims.std() / claims.mean() < 10 * poisson
