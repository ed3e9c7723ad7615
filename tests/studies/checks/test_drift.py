import numpy as np
import pandas as pd
import pytest
from rival_books import histories_of, kinds, poisson_reports

from decennale.studies.checks.cost_drift import Costs, cost_drift
from decennale.studies.checks.drift import drift_by_year, drift_notices, drift_row
from decennale.studies.checks.frequency_drift import frequency_drift


def frequency(seed, *, trend=0.0, assumed=0.0, size=4000, bad_years=0.0):
    """Over-dispersed sites, a rate that rises with age, and a mix that moves toward flats."""
    rng = np.random.default_rng(seed)
    age = rng.uniform(0, 20, size)
    flats = rng.random(size) > age / 20
    rate = 1.5 * (1 + 2 * flats) * rng.gamma(0.7, 1 / 0.7, size)
    owner, times = poisson_reports(rng, rate, 10)
    ago = np.maximum(age[owner] - times, 0)
    chance = times / 20 * (1 + trend) ** -ago * rng.lognormal(0, bad_years, 21)[ago.astype(int)]
    kept = rng.random(len(times)) < chance
    histories = histories_of(owner[kept], times[kept], age, 10, kinds(flats))
    return frequency_drift(histories, np.zeros(size, np.int64), assumed)


def costs(seed, *, trend=0.0, size=20_000):
    """Heavy-tailed claims, of which the large ones stay open; the mix moves toward class 1."""
    rng = np.random.default_rng(seed)
    ago = rng.uniform(0, 20, size)
    kind = (rng.random(size) > ago / 20).astype(np.int64)
    scale = (1 + 3 * kind) * (1 + trend) ** -ago
    is_large = rng.random(size) < 0.2
    amount = scale * np.where(is_large, 5 + 5 * rng.pareto(1.1, size), rng.random(size))
    is_open = ago < rng.exponential(np.where(is_large, 4, 0.2))
    claims = np.arange(size)
    return Costs(claims, amount, np.ones(size), claims // 2, kind, ago, is_open.astype(float))


def test_a_frequency_trend_is_found_and_goes_quiet_once_assumed():
    found = drift_row("frequency", frequency(1, trend=0.04, size=12_000), 0.0)
    assert found["warned"]
    assert found["low"] < 0.04 < found["high"] < found["low"] + 0.025
    quiet = drift_row("frequency", frequency(1, trend=0.04, assumed=0.04, size=12_000), 0.04)
    assert not quiet["warned"]
    assert quiet["estimated"] == pytest.approx(found["estimated"], abs=1e-4)


@pytest.mark.parametrize("bad_years", [0.0, 0.25])
def test_the_frequency_error_is_the_spread_over_books_with_no_trend(bad_years):
    drifts = [frequency(seed, bad_years=bad_years) for seed in range(60)]
    scores = np.array([drift.slope / drift.error for drift in drifts])
    assert abs(scores.mean()) < 0.4
    assert 0.7 < scores.std() < 1.35
    assert sum(drift_row("frequency", drift, 0.0)["warned"] for drift in drifts) <= 3


@pytest.mark.parametrize("trend", [0.0, 0.03])
def test_the_cost_trend_is_unbiased_and_its_error_honest(trend):
    drifts = [cost_drift(costs(seed, trend=trend)) for seed in range(30)]
    scores = np.array([(drift.slope - np.log1p(trend)) / drift.error for drift in drifts])
    assert abs(scores.mean()) < 0.5
    assert 0.6 < scores.std() < 1.3
    assert sum(drift_row("cost", drift, 0.0)["warned"] for drift in drifts) == (30 if trend else 0)


def test_one_giant_claim_does_not_move_the_cost_trend():
    book = costs(1)
    before = cost_drift(book).slope
    book.amount[np.argmax(book.years_ago)] = 1e4 * book.amount.mean()
    assert cost_drift(book).slope == pytest.approx(before, abs=2e-4)


def test_mostly_open_years_are_shown_but_not_tested():
    book = costs(1)
    recent = book.years_ago < 2
    book.is_open[recent], book.amount[recent] = 1, 0
    drift = cost_drift(book)
    table = drift_by_year("cost", drift, 2024)
    assert table["year"][~table["tested"]].tolist() == [2023, 2024]
    assert not drift_row("cost", drift, 0.0)["warned"]


def test_too_few_years_give_no_verdict():
    book = costs(1, trend=0.1)
    book.years_ago[:] /= 7
    found = drift_row("cost", cost_drift(book), 0.0)
    assert np.isnan(found["estimated"])
    assert not found["warned"]


def test_the_warning_gives_the_whole_trend_as_it_must_be_typed():
    row = drift_row("cost", cost_drift(costs(1, trend=0.03)), 0.02)
    assert row["low"] < 1.02 * 1.03 - 1 < row["high"]
    (warning,) = drift_notices(pd.DataFrame([row]))
    assert f"trend = {row['estimated']:.3f} under [cost]" in warning.en
    assert f"trend = {row['estimated']:.3f} sous [cost]" in warning.fr
