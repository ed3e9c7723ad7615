from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from rival_books import hawkes_reports, histories_of
from scipy import stats

from decennale.assumptions.model import Frequency
from decennale.learning.frequency.groups import frequency_groups
from decennale.learning.frequency.hawkes import HawkesModel, HawkesParameters
from decennale.learning.frequency.registry import fit_frequency
from decennale.studies.checks import counts

MU, ALPHA, BETA, VARIANCE = 0.12, 0.8, 2.0, 0.7


def simulated(seed):
    """Short histories: most contracts see no report at all."""
    rng, size = np.random.default_rng(seed), 12_000
    mu = MU * rng.gamma(1 / VARIANCE, VARIANCE, size)
    reports = hawkes_reports(rng, mu, np.full(size, ALPHA), np.full(size, BETA), 6)
    return histories_of(*reports, rng.uniform(0.1, 10, size), 6)


@pytest.fixture(scope="module")
def histories():
    return simulated(5)


@pytest.fixture(scope="module")
def truth(histories):
    one = np.ones(1)
    parameters = HawkesParameters(MU * one, one[:0], one, one, ALPHA * one, BETA * one, VARIANCE)
    groups = frequency_groups(histories, min_share=1)
    edges = np.array([0.0, 6])
    return HawkesModel("true", groups, 6, (), edges, (), "gamma", parameters, one)


def rescaling(model, histories):
    years, at_reports = counts.fitted_years(model, histories, 2024)
    return counts.rescaling(years, histories, at_reports)[0].iloc[-1]


def test_the_true_process_passes_time_rescaling(truth):
    """A true model's p-values are uniform from one book to the next."""
    found = pd.DataFrame([rescaling(truth, simulated(seed)) for seed in range(15)])
    assert stats.kstest(found["p_value"], "uniform").pvalue > 0.05
    assert found["mean_gap"].mean() == pytest.approx(1, abs=0.01)


def test_a_poisson_process_with_the_right_total_fails_it(truth, histories):
    mu = np.array([len(histories.times) / histories.observed.sum()])
    wrong = replace(truth, mixing=None, parameters=replace(truth.parameters, mu=mu, alpha=0 * mu))
    found = rescaling(wrong, histories)
    assert found["mean_gap"] == pytest.approx(1, abs=0.01)
    assert found["p_value"] < 1e-10


def test_the_true_process_fits_every_cut_of_the_past(truth, histories):
    years, _ = counts.fitted_years(truth, histories, 2024)
    for key in ("development_year", "year"):
        table = counts.counts_by(years, key)
        assert (abs(table["actual"] - table["fitted"]) < 3 * table["std_error"]).all()
    rates = counts.past_claims(years)
    assert rates["claims_last_year"].tolist() == ["0", "1", "2", "3+"]
    assert rates["actual_rate"].is_monotonic_increasing
    assert rates["fitted_rate"].tolist() == pytest.approx(rates["actual_rate"].tolist(), rel=0.08)


def test_reports_fall_in_their_calendar_year(truth, histories):
    years, _ = counts.fitted_years(truth, histories, 2024)
    dates = pd.Series(np.floor(2025 - histories.age[histories.owner] + histories.times))
    found = counts.counts_by(years, "year").set_index("year")["actual"]
    assert found[found > 0].to_dict() == dates.value_counts().to_dict()
    assert years["length"].sum() == pytest.approx(histories.observed.sum())


@pytest.mark.parametrize(("name", "tolerance"), [("glm", 1e-3), ("cart_glm", 0.02)])
def test_yearly_models_give_back_the_total_they_were_fitted_on(histories, name, tolerance):
    model = fit_frequency(histories, Frequency(model=name))
    years, at_reports = counts.fitted_years(model, histories, 2024)
    assert at_reports is None
    assert years["fitted"].sum() == pytest.approx(len(histories.times), rel=tolerance)
    rates = counts.past_claims(years)
    assert rates["fitted_rate"].tolist() == pytest.approx(rates["actual_rate"].tolist(), rel=0.2)
