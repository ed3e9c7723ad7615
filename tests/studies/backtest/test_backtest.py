import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest
from books import load_book
from typer.testing import CliRunner

from decennale.cli.app import app
from decennale.errors import EstimationError, InputError
from decennale.learning.frequency.registry import FREQUENCY_MODELS
from decennale.projection import reuse
from decennale.studies.backtest import frequency
from decennale.studies.backtest.study import backtest

START, UNTIL = "2024-12-31", "2026-12-31"


@pytest.fixture(scope="module")
def future(sample_book):
    return sample_book.extract(dt.date(2027, 6, 30))


@pytest.fixture(scope="module")
def store(_valued, future, tmp_path_factory):
    """The sample run, then an extract that knows what came after it."""
    path = shutil.copy(_valued[0], tmp_path_factory.mktemp("backtest") / "book.duckdb")
    load_book(path, future)
    return path


@pytest.fixture(scope="module")
def result(store, sample_run):
    claim = sample_run.tables["open_claims"]["claim_id"][0]
    config = store.with_name("assumptions.toml")
    config.write_text(f'[[overrides.claims]]\nclaim_id="{claim}"\nultimate_paid=9e6\nreason="x"')
    with pytest.MonkeyPatch.context() as patch:
        # The stored model is found only if the data cut from the later extract is the run's own.
        patch.setattr(reuse, "learn", lambda *_: pytest.fail("later data reached the model"))
        return backtest(store, [START], until=UNTIL, assumptions=config, scenarios=300)


def ours(result):
    return result.cohorts.query("method == 'contract_level'").set_index("doc_year")


def test_the_prediction_is_the_run_made_before_the_future_was_known(result, sample_run):
    flows = sample_run.tables["cash_flows"].query("calendar_year <= 2026").groupby("doc_year").sum()
    rows = ours(result).loc[flows.index.astype(str)]
    for name in ("claims", "paid", "recovered", "net"):
        assert rows[f"predicted_{name}"].tolist() == pytest.approx(flows[name].tolist())
    assert "backtest_overrides_dropped" in {item.code for item in result.notices}


def test_actuals_are_the_period_on_the_contracts_then_known(result, future):
    claims = future.claims.merge(future.contracts).query("doc_date <= @START")
    rows = future.transactions.merge(claims).query("@START < date <= @UNTIL")
    sums = rows.groupby(rows["doc_date"].dt.year.astype(str))[["paid", "recovered"]].sum()
    table = ours(result)
    for name in sums:
        assert table.loc[sums.index, f"actual_{name}"].tolist() == pytest.approx(
            sums[name].tolist()
        )
    assert table.loc["total", "actual_net"] == pytest.approx(sums.eval("paid - recovered").sum())
    assert table.loc["total", "actual_claims"] == len(
        claims.query("@START < report_date <= @UNTIL")
    )
    next_year = len(claims.query("@START < report_date <= '2025-12-31'"))
    assert (result.frequency_models["actual_claims"] == next_year).all()


def test_scenarios_are_cut_to_the_horizon(result):
    scores = result.scores.query("method == 'contract_level'").set_index("measure")
    assert scores["predicted"].between(scores["p05"], scores["p95"]).all()
    assert scores.loc["claims", "p50"] == pytest.approx(scores.loc["claims", "predicted"], rel=0.02)


def test_every_frequency_model_is_scored_on_the_next_year(result, sample_run):
    models = result.frequency_models.set_index("model")
    assert list(models.index) == list(FREQUENCY_MODELS)
    assert np.isfinite(models[["mse", "poisson_deviance"]]).all(axis=None)
    own = models.loc[sample_run.assumptions.frequency.model]
    expected = sample_run.tables["cash_flows"].query("calendar_year == 2025")["claims"].sum()
    assert own["predicted_claims"] == pytest.approx(expected)
    assert own["mse"] < own["actual_variance"]


@pytest.mark.parametrize(("lang", "scenarios"), [("en", "0"), ("fr", "20")])
def test_the_command_survives_a_failed_model_and_a_short_year(
    store, tmp_path, monkeypatch, lang, scenarios
):
    def fail(*_):
        raise EstimationError("too thin")

    monkeypatch.setattr(frequency, "FREQUENCY_MODELS", dict.fromkeys(FREQUENCY_MODELS, fail))
    options = ["--as-of", START, "--until", "2025-02-10", "--scenarios", scenarios, "--lang", lang]
    command = ["backtest", str(store), *options, "--out", str(tmp_path)]
    done = CliRunner().invoke(app, command, catch_exceptions=False)
    assert done.exit_code == 0
    assert "glm could not be fitted" in done.stderr
    assert "41 days" in done.stderr
    assert pd.read_csv(tmp_path / "frequency_models.csv")["mse"].notna().sum() == 1
    table = pd.read_csv(tmp_path / "backtest.csv")
    assert table["method"].nunique() == 4
    for _, rows in table.groupby(["as_of", "method"]):
        *years, total = rows["predicted_net"]
        assert rows["doc_year"].iloc[-1] == "total"
        assert total == pytest.approx(sum(years))
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("as_of", "until", "error", "message"),
    [
        ([START], START, InputError, "not after --as-of"),
        ([START], "2028-12-31", InputError, "--until 2028-12-31 is outside the extract"),
        ([START], "31/12/2026", InputError, "--until: .* is not a date"),
        ([], UNTIL, InputError, "needs a past valuation"),
        (["2003-06-30"], UNTIL, EstimationError, "--as-of 2003-06-30: Only"),
    ],
)
def test_dates_that_cannot_be_tested_are_refused(store, as_of, until, error, message):
    with pytest.raises(error, match=message):
        backtest(store, as_of, until=until)


def test_both_models_of_reported_claims_are_scored_on_those_claims_alone(result, future):
    known = future.claims.query("report_date <= @START")["claim_id"]
    rows = future.transactions.merge(known).query("@START < date <= @UNTIL")
    table = result.reported_models.set_index(["model", "measure"])
    for model in ("development", "closed_trees"):
        scores = table.loc[model]
        assert list(scores["actual"]) == pytest.approx(list(rows[["paid", "recovered"]].sum()))
        assert list(scores["bias"]) == pytest.approx(list(scores.eval("predicted / actual - 1")))
        assert (scores["bias"].abs() <= scores["cohort_error"] + 1e-9).all()
        assert (scores["cohort_error"] <= scores["claim_error"]).all()
    assert table["predicted"].nunique() == 4
