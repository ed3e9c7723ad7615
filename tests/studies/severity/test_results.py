import json
import math

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from decennale.assumptions import Assumptions
from decennale.cli.app import app
from decennale.errors import InputError
from decennale.intake.losses import Terms
from decennale.laws.families import Lognormal
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.law import Law
from decennale.laws.spliced import own_weight_splice
from decennale.plain import from_plain
from decennale.reports.severity.page import write_severity
from decennale.studies.severity.results import Layer, study_severity

TRUTH = own_weight_splice(Lognormal(8, 1), GeneralizedPareto(0.4, 9000), 10_000)


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """The command on six simulated years, the last two of which cost 20% more."""
    folder, rng = tmp_path_factory.mktemp("severity"), np.random.default_rng(1)
    years = np.repeat(np.arange(2015, 2021), 1000)
    amounts = TRUTH.ppf(np.tile((np.arange(1000) + 0.5) / 1000, 6)) * rng.uniform(0.99, 1.01, 6000)
    amounts[years >= 2019] *= 1.2
    frame = pd.DataFrame({"<b>loss": np.append(amounts, 0), "year": np.append(years, 2020)})
    frame.to_csv(folder / "losses.csv", index=False)
    options = "--column <b>loss --date year --threshold 10000 --layer 5e4:2e4 --resamples 3"
    arguments = ["severity", str(folder / "losses.csv"), "--out", str(folder), *options.split()]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    return result, folder, json.loads((folder / "fit.json").read_text(encoding="utf-8")), amounts


def test_fit_json_holds_the_tail_and_a_law_that_can_be_read_back(command):
    result, _, fit, amounts = command
    assert result.exit_code == 0
    assert (fit["threshold"], fit["exceedances"]) == (10_000, np.sum(amounts > 10_000))
    assert (fit["gpd"]["shape"], fit["gpd"]["scale"]) == pytest.approx((0.4, 9000), rel=0.15)
    assert fit["chosen"] == {"estimator": "lognormal", "join": "free"}
    true_mean = TRUTH.mean() * (4 + 2 * 1.2) / 6
    assert from_plain(Law, fit["law"]).mean() == pytest.approx(true_mean, rel=0.01)
    assert len(fit["fits"]) + len(fit["failures"]) == 50
    assert "Losses of zero are left out: 1 " in result.stderr


def test_risk_and_layer_agree_with_the_data(command):
    _, _, fit, amounts = command
    risk = {(row["measure"], row["parameter"]): row["value"] for row in fit["risk_measures"]}
    assert risk["var", 0.99] == pytest.approx(np.quantile(amounts, 0.99), rel=0.03)
    burning_cost = np.clip(amounts - 2e4, 0, 5e4).sum() / 6
    assert fit["layers"][0]["annual_premium"] == pytest.approx(burning_cost, rel=0.05)


def test_later_years_stay_out_of_the_early_fits(command):
    _, _, fit, _ = command
    test = fit["out_of_time"]
    assert (test["first_test_year"], test["trained_on"], test["tested_on"]) == (2019, 4000, 2000)
    scores = {(row["estimator"], row["join"]): row for row in test["scores"]}
    for figure in ("q90", "q95", "q99"):
        assert scores["lognormal", "free"][figure] == pytest.approx(1 / 1.2 - 1, abs=0.025)
    first, *_, last = fit["by_year"]
    assert last["q99"] / first["q99"] == pytest.approx(1.2, rel=0.05)


def test_report_is_charted_and_keeps_the_column_name_as_text(command):
    page = (command[1] / "report.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 16
    assert "&lt;b&gt;loss" in page
    assert "<b>loss" not in page


def test_a_tail_without_a_mean_is_reported_as_infinite_in_french(tmp_path):
    x = 100 + GeneralizedPareto(1.4, 50).ppf((np.arange(60) + 0.5) / 60)
    settings = Assumptions(overrides={"threshold": {"value": 100, "reason": "treaty"}})
    layers = [Layer(math.inf, 200), Layer(100, 200)]
    study = study_severity(
        pd.DataFrame({"x": x}), "x", layers=layers, resamples=0, assumptions=settings
    )
    codes = {item.code for item in study.notices}
    assert {"severity_no_mean", "severity_tail_only", "severity_override"} <= codes
    assert study.layers[1].expected_loss == pytest.approx(np.clip(x - 200, 0, 100).mean(), rel=0.03)
    record, page = (path.read_text("utf-8") for path in write_severity(study, tmp_path, lang="fr"))
    fit = json.loads(record)
    assert (fit["mean"], fit["layers"][0]["expected_loss"]) == ("inf", "inf")
    assert fit["layers"][1]["annual_premium"] is None
    assert "Étude de la sévérité" in page
    assert ">infini<" in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 5, "method": "ks"}, "not both"),
        ({"threshold": 1, "terms": Terms(deductible=2)}, "must be 2 or more"),
        ({"layers": [Layer(5, 1)], "terms": Terms(deductible=2)}, "no lower than the deductible"),
        ({"body": "normal"}, "not a law"),
        ({"law": "hybrid"}, "Did you mean --join hybrid"),
        ({"law": "burr", "body": "gamma"}, "one law alone"),
        ({"body": "empirical", "join": "own"}, "leave --join out"),
        ({"index": "bt01"}, "Give --date"),
        ({"as_if": 2025}, "needs an index"),
        ({"claims_per_year": 0}, "must be positive"),
        ({"test_from": 2020}, "needs a column of dates"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        study_severity(pd.DataFrame({"x": np.arange(1.0, 100)}), "x", **options)


def test_burning_cost_and_a_year_s_total_stand_beside_the_prices(command):
    result, _, fit, amounts = command
    burning_cost = np.clip(amounts - 2e4, 0, 5e4).sum() / 6
    assert fit["layers"][0]["burning_cost"] == pytest.approx(burning_cost)
    by_law = {(row["estimator"], row["join"]): row["layer_1"] for row in fit["layers_by_law"]}
    assert by_law["lognormal", "free"] == pytest.approx(
        fit["layers"][0]["annual_premium"], rel=1e-4
    )
    assert by_law["champernowne_beta", None] == pytest.approx(burning_cost, rel=0.1)
    assert fit["annual_total"]["mean"] == pytest.approx(1000 * fit["mean"])
    assert "Burning cost" in result.stdout


def test_each_year_s_exceedances_are_predicted_from_the_year_before(command):
    rows = {row["year"]: row for row in command[2]["exceedances_by_year"] if row["amount"] == 2e4}
    before, after = 1000 * TRUTH.sf([2e4, 2e4 / 1.2])
    actual, predicted = (
        [rows[year][name] for year in (2018, 2019, 2020)] for name in ("actual", "predicted")
    )
    assert actual == pytest.approx([before, after, after], abs=1)
    # The rise is 31%. After it the threshold lies in the body, so the tail fits less closely.
    assert predicted == pytest.approx([before, before, after], rel=0.05)


def test_a_mean_that_may_not_exist_is_shown_beside_the_sample_s():
    x = GeneralizedPareto(0.85, 100).ppf((np.arange(200) + 0.5) / 200)
    study = study_severity(pd.DataFrame({"x": x}), "x", resamples=0, law="gamma_kernel")
    assert study.tail.law.shape < 1 < study.intervals.shape[1]
    (warning,) = (item.en for item in study.notices if item.code == "severity_mean_unsure")
    assert f"mean is {study.mean:,.2f} and the sample's {x.mean():,.2f}" in warning
    assert study.law is study.rivals.fits[study.chosen].law
    assert study.chosen.estimator == "gamma_kernel"


def test_a_stray_date_leaves_the_danish_premium_as_it_is(shared):
    losses = pd.read_csv(shared / "data" / "severity" / "danishuni.csv")
    losses.loc[700, "Date"] = "1960-01-01"
    study = study_severity(
        losses, "Loss", terms=Terms(date="Date"), layers=[Layer(20, 10)], resamples=0
    )
    (layer,) = study.layers
    assert (layer.annual_premium, layer.burning_cost) == pytest.approx((81.75, 81.03), abs=0.005)
    assert any("1960-01-01" in item.en for item in study.notices)
    assert study.by_year["year"].min() == 1980
