import datetime as dt
import json

import numpy as np
import pytest

from decennale.learning.calendar.estimator import Prior, fit_level, shifts_to_come
from decennale.learning.calendar.level import Level, calendar_time
from decennale.plain import from_plain, to_plain

YEARS, NOW = np.arange(2008, 2025) + 0.5, 2025.0


def fitted(truth, *, error=0.02, seed=0, **options):
    logs = truth + error * np.random.default_rng(seed).standard_normal(len(YEARS))
    return fit_level(YEARS, logs, np.full(len(YEARS), error**2), now=NOW, **options)


def test_a_year_end_is_a_whole_number():
    assert calendar_time(dt.date(2024, 12, 31)) == 2025
    assert calendar_time(dt.date(2024, 7, 1)) == 2024.5


@pytest.mark.parametrize("error", [0.02, 0.06])
def test_a_stable_level_is_moved_less_than_by_least_squares(error):
    levels = [fitted(3.0, error=error, seed=seed) for seed in range(8)]
    shrunk = [level.today + 5 * level.slope - 3 for level in levels]
    lines = [np.polyfit(YEARS - NOW, level.observed + level.today, 1) for level in levels]
    free = [np.polyval(line, 5) - 3 for line in lines]
    assert np.square(shrunk).mean() < 0.6 * np.square(free).mean()


def test_a_trend_is_found_and_goes_on():
    level = fitted(np.log(1.02) * (YEARS - NOW))
    assert level.trend == pytest.approx(0.02, abs=0.003)
    assert level.at(np.array([2015.0, 2030.0])) == pytest.approx([1.02**-10, 1.02**5], rel=0.03)
    assert level.stopped().future(120) == pytest.approx(1)


def test_a_shift_is_a_step_and_no_trend():
    level = fitted(np.log(0.75) * (YEARS > 2018))
    assert level.today == pytest.approx(np.log(0.75), abs=0.02)
    assert abs(level.trend) < 0.002
    assert level.at(np.array([2017.9, 2018.1])) == pytest.approx([4 / 3, 1], rel=0.03)


def test_a_bad_last_year_among_noisy_ones_is_no_new_level():
    weather = 0.1 * np.random.default_rng(3).standard_normal(len(YEARS))
    weather[-1] = weather[:-1].mean() + 0.15
    level = fitted(weather)
    assert level.today == pytest.approx(weather.mean(), abs=0.04)
    assert level.yearly_noise > 0.08


def test_an_imposed_trend_is_a_straight_line_and_the_future_can_differ():
    level = fitted(0.03 * (YEARS - NOW), trend=0.01, future_trend=-0.02)
    assert level.at(np.array([2015.0, 2027.0])) == pytest.approx([1.01**-10, 0.98**2])
    assert level.learned_slope == pytest.approx(0.03, abs=0.003)


def test_draws_have_mean_one_and_the_variance_of_the_formula():
    level = Level(
        NOW, today_error=0.1, slope_error=0.02, correlation=0.5, walk=0.05, yearly_noise=0.1
    )
    rng = np.random.default_rng(1)
    draws = level.draw(rng, 6000, 126)[:, -1]
    years = 125.5 / 12
    variance = 0.01 + 0.002 * years + (0.02 * years) ** 2 + 0.0025 * years + 0.01
    assert draws.mean() == pytest.approx(1, abs=0.015)
    assert np.log(draws).var() == pytest.approx(variance, rel=0.06)


def test_shifts_to_come_are_rare_steps_that_keep_the_mean():
    """One every 20 years: none in ten years has the chance exp(-0.5)."""
    level = Level(NOW, walk=0.2 * 0.05**0.5, shift_rate=0.05, shift_size=0.2)
    rng = np.random.default_rng(2)
    draws = level.draw(rng, 10_000, 120)[:, -1]
    assert np.isclose(draws, 1).mean() == pytest.approx(np.exp(-0.5), abs=0.025)
    assert (draws.mean(), np.log(draws).var()) == pytest.approx((1, 0.02), abs=0.005)


def test_shifts_to_come_pool_the_book_with_the_prior_by_hand():
    """The prior brings 0.2 shifts of 20% in 10 years, and the book one of 30% in 20."""
    found = shifts_to_come(1, 0.3**2, 20, Prior(shift_rate=0.02, shift_size=0.2))
    assert found == pytest.approx((1.2 / 30, (0.098 / 1.2) ** 0.5))


def test_a_larger_past_shift_foretells_larger_ones_and_a_level_at_rest_keeps_the_prior():
    small, large = (fitted(size * (YEARS > 2018)) for size in (-0.12, -0.4))
    assert (small.shift_size, large.shift_size) == pytest.approx((0.123, 0.384), abs=0.02)
    assert large.shift_rate == pytest.approx(1.1 / 26.5, rel=0.01)
    at_rest = fitted(0.0, error=0.01)
    assert (at_rest.shift_rate, at_rest.shift_size) == pytest.approx((0.1 / 26.5, 0.15), rel=0.01)


def test_no_observation_gives_a_flat_level_with_the_risk_of_the_prior():
    level = fit_level(np.zeros(0), np.zeros(0), np.zeros(0), now=NOW, prior=Prior(0.25, 0.02))
    assert level.at(np.array([2000.0, 2040.0])) == pytest.approx(1)
    assert level.slope_error == pytest.approx(0.01)


def test_a_level_is_plain_data():
    level = fitted(0.01 * (YEARS - NOW))
    again = from_plain(Level, json.loads(json.dumps(to_plain(level))))
    assert np.array_equal(again.bands(YEARS + 8), level.bands(YEARS + 8))


def test_a_product_of_levels_adds_their_logs_and_their_variances():
    one = Level(NOW, 0.01, 0.01, today_error=0.03, slope_error=0.003, correlation=1.0, walk=0.02)
    other = Level(NOW, -0.03, -0.03, today_error=0.04, slope_error=0.004, walk=0.5)
    both = one.multiplied_by(other)
    assert both.at(np.array([2015.0, 2030.0])) == pytest.approx(np.exp([0.2, -0.1]))
    assert (both.today_error, both.slope_error, both.walk) == pytest.approx((0.05, 0.005, 0.5))
    assert both.correlation == pytest.approx(0.03 * 0.003 / (0.05 * 0.005))
