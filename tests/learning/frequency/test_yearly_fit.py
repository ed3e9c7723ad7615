import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from rival_books import hawkes_reports, histories_of, kinds, poisson_reports

from decennale.assumptions.model import Frequency
from decennale.errors import InputError
from decennale.learning.frequency.development import AgeCurve, development_years
from decennale.learning.frequency.model import FrequencyModel
from decennale.learning.frequency.registry import fit_frequency
from decennale.plain import from_plain, to_plain

both = pytest.mark.parametrize("name", ["glm", "cart_glm"])


def fit(histories, name, **settings):
    return fit_frequency(histories, Frequency(model=name, **settings))


def to_come(model, histories, months=180):
    return model.arrivals(histories).expected(slice(None), months).sum(axis=1)


def steady_book(seed, size, *, level=0.2, oldest=8):
    """Flats claim three times as often as houses, whatever their age or their past."""
    rng = np.random.default_rng(seed)
    flats, end = np.arange(size) % 2, rng.uniform(4.2, 5, size)
    rate, age = level * (1 + 2 * flats), rng.uniform(0, oldest, size)
    return histories_of(*poisson_reports(rng, rate, 5), age, end, kinds(flats)), rate


@pytest.fixture(scope="module")
def excited():
    rng, flats = np.random.default_rng(2), np.arange(12_000) % 2
    reports = hawkes_reports(rng, 0.15 + 0.3 * flats, np.full(12_000, 0.6), np.ones(12_000), 5)
    return reports, rng.uniform(0, 8, 12_000), kinds(flats)


def test_years_end_on_the_anniversaries_of_the_valuation():
    times = np.array([0.1, 0.3, 1.2, 1.3, 2.2])
    histories = histories_of(np.zeros(5, int), times, np.array([2.25]), 3.75)
    curve = AgeCurve(np.array([0.0, 3]), np.array([0.0, 3]), 0.0, 2025.0)
    past, ahead = (development_years(histories, curve, future=side) for side in (False, True))
    assert (past.claims.tolist(), past.last.tolist()) == ([1, 2, 2], [0, 1, 2])
    assert (past.total.tolist(), past.exposure.tolist()) == ([0, 1, 3], [0.25, 1, 1])
    assert (ahead.year.tolist(), ahead.exposure.tolist()) == ([3, 4], [1, 0.5])
    assert (ahead.last[0], ahead.total[0]) == (2, 5)


def test_a_leap_day_opens_no_development_year():
    histories = histories_of(np.zeros(0, int), np.zeros(0), np.array([1096 / 365.25]), 5)
    curve = AgeCurve(np.array([0.0, 5]), np.array([0.0, 5]), 0.0, 2025.0)
    assert development_years(histories, curve, future=False).year.tolist() == [0, 1, 2]


def test_glm_predicts_next_year_as_statsmodels_does(excited):
    (owner, times), age, factors = excited
    age = np.ceil(age)
    histories = histories_of(owner, times, age, 5, factors)
    claims = np.histogram2d(owner, times, [np.arange(12_001), np.arange(6)])[0]
    past = np.log1p([claims[:, 2], claims[:, :3].sum(axis=1)])
    design = np.column_stack([np.ones(12_000), factors["kind"] == "flats", *past])
    oracle = sm.GLM(claims[age > 3, 3], design[age > 3], sm.families.Poisson()).fit()
    ours = to_come(fit(histories, "glm"), histories, 12)
    assert ours[age == 3] == pytest.approx(oracle.predict(design[age == 3]), rel=0.01)


@both
def test_a_model_predicts_a_later_quarter_of_an_excited_book(name, excited):
    (owner, times), age, factors = excited
    model = fit(histories_of(owner, times, age, 5, factors), name)
    later = histories_of(owner, times, age + 0.25, 5, factors)
    actual = np.bincount(owner, times >= later.age[owner], len(later))
    predicted = to_come(model, later)
    assert not predicted[later.age >= 5].any()
    for rows in (later.counts == 0, later.counts > 1):
        assert predicted[rows].sum() == pytest.approx(actual[rows].sum(), rel=0.08)


@both
def test_part_years_and_cover_ends_leave_a_constant_rate_unbiased(name):
    histories, rate = steady_book(3, 20_000)
    truth = rate * np.maximum(histories.end - histories.age, 0)
    predicted = to_come(fit(histories, name), histories)
    for rows in (rate < 0.3, rate > 0.3, histories.age < 1):
        assert predicted[rows].sum() == pytest.approx(truth[rows].sum(), rel=0.04)
    last_months = histories.age > 4  # few claims stand behind these: 3.8% from seed to seed
    assert predicted[last_months].sum() == pytest.approx(truth[last_months].sum(), rel=0.11)


def test_cart_glm_regresses_on_past_claims_only_where_they_matter(excited):
    def share_regressed(histories):
        bands = fit(histories, "cart_glm").bands[1:5]
        return np.vstack([band.occurrence.coefficients for band in bands])[:, 1:].any(axis=1).mean()

    (owner, times), age, factors = excited
    assert share_regressed(histories_of(owner, times, age, 5, factors)) == 1
    assert share_regressed(steady_book(4, 12_000)[0]) <= 0.25


@both
def test_unseen_ages_follow_the_statutory_shape(name):
    rng = np.random.default_rng(5)
    reports = poisson_reports(rng, np.full(20_000, 0.1), 4)
    histories = histories_of(*reports, rng.uniform(0, 4, 20_000), 15)
    # b_n falls by 0.10 a year up to n = 9, then by 0.05. Ages 2 to 4, weighted by exposure, are at
    # 0.81 of that plateau.
    model, shape = (
        fit(histories, name, unseen_ages="statutory"),
        [1, 1, 1, 1, 1, 1, 0.75, 0.5, 0.5, 0.5, 0.5, 0.25],
    )
    predicted = to_come(model, histories)[histories.age > 3.99].mean()
    assert model.seen_age == pytest.approx(4, abs=0.1)
    assert predicted == pytest.approx(0.1 * sum(shape[1:]) / 0.81, rel=0.12)


@both
def test_contracts_with_hundreds_of_claims_and_no_rating_factor(name):
    rng, age = np.random.default_rng(6), np.linspace(0.1, 6, 60)
    histories = histories_of(*poisson_reports(rng, np.full(60, 900), 4), age, 4)
    predicted = to_come(fit(histories, name), histories)
    truth = 900 * np.maximum(4 - age, 0)
    # From seed to seed the total moves by 0.5%, and the oldest running contracts by 2.4%.
    assert predicted.sum() == pytest.approx(truth.sum(), rel=0.015)
    assert predicted == pytest.approx(truth, rel=0.07)


@both
def test_thin_years_are_pooled_with_a_notice(name):
    histories, rate = steady_book(7, 150, level=0.1)
    model = fit(histories, name, trend=0)
    truth = rate * np.maximum(histories.end - histories.age, 0)
    assert [notice.code for notice in model.notices] == ["years_pooled"]
    assert to_come(model, histories).sum() == pytest.approx(truth.sum(), rel=0.3)


@both
def test_a_stored_model_draws_the_same_and_takes_an_unseen_level(name):
    histories, _ = steady_book(8, 2000)
    model = fit(histories, name)
    stored = from_plain(FrequencyModel, json.loads(json.dumps(to_plain(model))))
    both_arrivals = (
        model.arrivals(histories),
        pickle.loads(pickle.dumps(stored.arrivals(histories))),
    )
    np.testing.assert_array_equal(*(a.draw(np.random.default_rng(0)) for a in both_arrivals))

    def total(kind):
        return to_come(
            stored, replace(histories, factors=histories.factors.assign(kind=kind))
        ).sum()

    assert total("house") <= total("school") <= total("flats")


@both
def test_estimation_error_matches_the_spread_of_refits(name):
    misses, errors = [], []
    for seed in range(25):
        histories, rate = steady_book(seed, 600)
        histories = replace(histories, factors=histories.factors[[]])
        model, truth = fit(histories, name), rate * np.maximum(histories.end - histories.age, 0)
        misses.append(np.log(to_come(model, histories).sum() / truth.sum()))
        errors.append(model.estimation_error(histories, np.zeros(600, int), 60)[0, 0] ** 0.5)
    assert np.mean(errors) == pytest.approx(np.std(misses), rel=0.35)


def test_glm_carries_a_calendar_trend_into_the_future():
    rng, growth = np.random.default_rng(9), np.log(1.1)
    age = rng.uniform(0, 10, 20_000)
    owner, times = poisson_reports(rng, np.full(20_000, 0.5), 5)
    kept = rng.random(len(times)) < np.exp(growth * (times - age[owner]))
    histories = histories_of(owner[kept], times[kept], age, 5)
    truth = 0.5 * np.expm1(growth * np.maximum(5 - age, 0)) / growth
    predicted = to_come(fit(histories, "glm", trend=0.1), histories)
    assert predicted.sum() == pytest.approx(truth.sum(), rel=0.03)


def test_cart_glm_refuses_a_trend():
    with pytest.raises(InputError, match="Remove the trend"):
        fit(steady_book(0, 500)[0], "cart_glm", trend=0.02)
