import numpy as np
import pandas as pd
import pytest
from books import load_book, run_book

from decennale.assumptions import Assumptions
from decennale.learning.model import learn
from decennale.projection.prices import build_prices
from decennale.projection.valuation import cut_book, value
from decennale.reports.kit.page import Page, render_page
from decennale.reports.run.checks import check_blocks
from decennale.sample.book import make_book
from decennale.sql.store import open_store
from decennale.studies.checks.drift import drift_notices, drift_tables
from decennale.workflow.run import run


def checks_of(result):
    return {name[6:]: table for name, table in result.tables.items() if name.startswith("check_")}


def codes(result):
    return {warning.code for warning in result.warnings}


def test_checks_are_small_tidy_and_repeatable(sample_run, sample_store):
    again = checks_of(run(sample_store, sample_run.as_of, scenarios=0))
    assert "checks" in sample_run.record["timings"]
    for name, table in checks_of(sample_run).items():
        assert 0 < len(table) <= 2400
        pd.testing.assert_frame_equal(table, again[name], check_exact=True)


def test_counts_add_up_to_the_book(sample_run, sample_book):
    checks = checks_of(sample_run)
    for cut in ("age", "group", "year"):
        table = checks[f"counts_by_{cut}"]
        assert table["actual"].sum() == len(sample_book.claims)
        assert table["fitted"].sum() == pytest.approx(len(sample_book.claims), rel=0.02)
    years = pd.to_datetime(sample_book.claims["report_date"]).dt.year.value_counts()
    actual = checks["counts_by_year"].set_index("year")["actual"]
    assert (actual - years).abs().max() <= 3  # years of 365.25 days shift New Year by some hours


def test_the_base_world_fits_and_does_not_drift(sample_run):
    checks = checks_of(sample_run)
    assert not codes(sample_run) & {"frequency_drift", "cost_drift", "checks_left_out"}
    assert checks["rescaling"]["distance"].iloc[-1] < 0.025
    kendall = checks["dependence"].query("measure == 'kendall'")
    assert len(kendall) == 4
    assert (kendall["actual"] - kendall["fitted"]).abs().max() < 0.1
    assert (checks["selection"].groupby("subject")["chosen"].sum() == 1).all()


def test_a_threshold_line_is_near_a_full_unbalanced_run_there(sample_run, sample_store):
    line = checks_of(sample_run)["thresholds"].set_index("method").loc["quantile_80"]
    assumptions = Assumptions(
        cost={"balance": False},
        overrides={"threshold": {"value": line["threshold"], "reason": "a check"}},
    )
    full = run(sample_store, sample_run.as_of, assumptions=assumptions, scenarios=0)
    assert line["shape"] == pytest.approx(checks_of(full)["thresholds"]["shape"][0])
    assert line["reserve_gross"] == pytest.approx(full.summary["reserve_gross"].iloc[-1], rel=0.015)


def test_the_drifting_world_warns_until_its_trends_are_set(tmp_path):
    book = make_book(contracts=8000, seed=1, world="calendar_drift")
    load_book(tmp_path / "book.duckdb", book)

    def drift(frequency, cost):
        settings = Assumptions(
            frequency={"model": "mixed_poisson", "trend": frequency}, cost={"trend": cost}
        )
        with open_store(tmp_path / "book.duckdb") as store:
            cut, prices = cut_book(store, 1, book.valuation, settings)
        model = learn(cut, prices, settings)
        levels = value(cut, model, build_prices(prices, settings), settings).levels
        return drift_tables(levels, cut.claims["report_year"])["drift"][:2]

    blind = drift(0.0, 0.0)
    assert [warning.code for warning in drift_notices(blind)] == ["frequency_drift", "cost_drift"]
    assert ((blind["low"] < [0.03, 0.02]) & (blind["high"] > [0.03, 0.02])).all()
    assert drift_notices(drift(0.03, 0.02)) == []


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("model", ["hawkes_mixed", "cart_glm"])
def test_a_thin_bare_book_gets_the_checks_that_apply(tmp_path, model):
    """No rating factor, movement or recourse, and too few distinct amounts for a tail."""
    book = make_book(contracts=200, seed=2)
    amounts = np.resize([0.0, 500, 1000, 4000], len(book.claims))
    claims = book.claims[["claim_id", "contract_id", "report_date", "close_date"]]
    result = run_book(
        tmp_path,
        book,
        # Restating the amounts, by an index or by a level, would make them all distinct.
        Assumptions(
            frequency={"model": model},
            inflation={"index": "none"},
            cost={"trend": 0, "by_age": False},
        ),
        contracts=book.contracts[["contract_id", "doc_date"]],
        claims=claims.assign(paid=amounts),
        transactions=None,
    )
    checks, is_yearly = checks_of(result), model != "hawkes_mixed"
    assert codes(result) >= {"no_tail", "no_recourse", "no_rating_factors"}
    assert not {"association", "open_claim_rules"} & set(checks)
    assert checks["thresholds"]["reserve_net"].isna().all()
    assert ("checks_left_out" in codes(result)) == is_yearly == ("rescaling" not in checks)
    if model == "cart_glm":
        page = render_page(Page("Checks", check_blocks(result, "en")))
        assert "leave out the time-rescaling residuals" in page
        assert "Models by development year" in page
