import sys
from dataclasses import replace

import numpy as np
import pytest
from rival_books import hawkes_reports, histories_of, kinds
from statsmodels.tools.numdiff import approx_hess

from decennale.assumptions.model import Frequency
from decennale.errors import InputError
from decennale.laws.hawkes_likelihood import evaluate
from decennale.laws.hawkes_profile import STEADY, Profile, whole_sample
from decennale.laws.hawkes_tick import FlatHawkes, OwnLikelihood, TickLikelihood, has_tick
from decennale.laws.quality import quality_grid
from decennale.learning.frequency.hawkes_flat import fit_hawkes_flat
from decennale.learning.frequency.model import FrequencyModel
from decennale.learning.frequency.registry import fit_frequency
from decennale.learning.trees import Split, Tree
from decennale.plain import from_plain, to_plain

needs_tick = pytest.mark.skipif(not has_tick(), reason="tick has no wheel here")
FLAT = Frequency(model="hawkes_flat")
TRUTH = np.array([[0.05, 0.3], [0.5, 1.5], [1.0, 3.0]])  # mu, alpha and beta of houses and flats
BY_KIND = Tree(
    {0: Split("kind", None, ("house",), ("flats",), True, 1, 2)},
    (1, 2),
    np.ones(2),
    np.ones(2, int),
)


def book(size, truth=TRUTH, daily=False):
    rng = np.random.default_rng(1)
    flats = np.arange(size) % 2
    owner, times = hawkes_reports(rng, *truth[:, flats], 10)
    times = (np.floor(times * 365) + 0.5) / 365 if daily else times
    return histories_of(owner, times, rng.uniform(0, 14, size), 10, kinds(flats))


@pytest.fixture(scope="module")
def fitted():
    histories = book(6000)
    return histories, fit_frequency(histories, FLAT)


@needs_tick
def test_our_likelihood_equals_ticks_with_ties_and_silent_contracts():
    histories, one = book(2000, daily=True), np.ones(1)
    assert ((np.diff(histories.times) == 0) & (np.diff(histories.owner) == 0)).any()
    assert (histories.counts == 0).any()
    data = histories.observed, histories.first, histories.times
    ours = evaluate(
        Profile(np.array([0.0, 10]), one, one, 0.7 * one, 1.9 * one),
        STEADY,
        quality_grid(None, 0),
        whole_sample(np.zeros(2000, np.int64), np.full(2000, 0.2), *data),
        True,
    )
    ticks = TickLikelihood(*data).log_likelihood(FlatHawkes(0.2, 0.7, 1.9))
    assert ours.log_likelihood.sum() == pytest.approx(ticks, rel=1e-10)
    own = OwnLikelihood(*data).log_likelihood(FlatHawkes(0.2, 0.7, 1.9))
    assert own == pytest.approx(ticks, rel=1e-10)


def test_without_tick_the_fit_is_the_same_and_says_so(fitted, monkeypatch):
    histories, model = fitted
    monkeypatch.setitem(sys.modules, "tick.hawkes", None)
    without = fit_frequency(histories, FLAT)
    assert without.parameters.logs() == pytest.approx(model.parameters.logs(), abs=1e-7)
    assert "tick_missing" in [notice.code for notice in without.notices]


def test_known_parameters_are_recovered_within_their_errors(fitted):
    _, model = fitted
    rows = [0, 1, 4, 5, 6, 7]
    errors = np.linalg.norm(model.errors[rows], axis=1)
    assert errors.max() < 0.08
    assert (np.abs(model.parameters.logs()[rows] - np.log(TRUTH).ravel()) < 3 * errors).all()
    assert [notice.code for notice in model.notices if notice.code != "tick_missing"] == [
        "flat_ignores_age",
        "trend_not_learned",
    ]


@needs_tick
def test_errors_invert_the_curvature_of_ticks_likelihood(fitted):
    histories, model = fitted
    flats, rows = histories.take(np.arange(1, 6000, 2)), [1, 5, 7]
    ticks = TickLikelihood(flats.observed, flats.first, flats.times)
    curvature = approx_hess(
        model.parameters.logs()[rows], lambda x: ticks.log_likelihood(FlatHawkes(*np.exp(x))), 1e-3
    )
    covariance = model.errors[rows] @ model.errors[rows].T
    assert covariance == pytest.approx(np.linalg.inv(-curvature), rel=0.01)


def test_a_new_contract_expects_the_closed_form_after_a_round_trip(fitted):
    model = from_plain(FrequencyModel, to_plain(fitted[1]))
    new = histories_of(np.zeros(0, int), np.zeros(0), np.zeros(1), 10, kinds([True]))
    mu, alpha, beta = np.exp(model.parameters.logs()[[1, 5, 7]])
    gap = beta - alpha
    exact = mu * (10 * beta / gap - alpha * -np.expm1(-10 * gap) / gap**2)
    assert model.arrivals(new).expected(slice(None), 120).sum() == pytest.approx(exact)


@pytest.mark.parametrize("mu", [0.0, 0.002])
def test_a_thin_group_borrows_the_excitation_of_its_neighbour(mu):
    histories = book(1000, np.array([[mu, 0.3], [0.5, 1.5], [1.0, 3.0]]))
    model = fit_hawkes_flat(histories, BY_KIND, FLAT)
    assert "flat_thin_groups" in [notice.code for notice in model.notices]
    assert model.parameters.beta[0] == pytest.approx(3, rel=0.25)
    assert 0 < model.parameters.mu[0] < 0.005
    assert 0.01 < model.estimation_error(histories, np.zeros(1000, int), 120)[0, 0] ** 0.5 < 0.1


def test_a_growing_process_is_fitted_and_flagged():
    histories = book(600, np.array([[0.1, 0.1], [0.5, 0.5], [0.3, 0.3]]))
    model = fit_frequency(replace(histories, factors=histories.factors[[]]), FLAT)
    assert model.parameters.alpha - model.parameters.beta == pytest.approx([0.2], abs=0.05)
    assert "flat_growing" in [notice.code for notice in model.notices]


def test_a_trend_is_refused(fitted):
    with pytest.raises(InputError, match=r"trend = 0\.02 cannot be used"):
        fit_frequency(fitted[0], Frequency(model="hawkes_flat", trend=0.02))
