import numpy as np
import pytest
from scipy import stats

from decennale.laws.yearly import Rates, Schedule, YearlyArrivals, count_grid

GRID = count_grid(3000)


def arrivals(size, rate, dispersion, odds, *, last=0.3, total=0.2):
    """Like contracts, aged 0.5 and ending at 4.25. Claims come three times as fast after 2."""

    def rates(base, dispersion):
        powers = ((1.0 + GRID.points[None]) ** power for power in (last, total))
        rule = np.zeros(4 * size, np.int64)
        return Rates(np.full(4 * size, float(base)), rule, *powers, np.array([dispersion]))

    each = (np.full(size, value) for value in (0.5, 4.25, 2, 8))
    curve = np.array([0.0, 2, 5]), np.array([0.0, 2, 11])
    schedule = Schedule(4 * np.arange(size + 1), *each, *curve)
    return YearlyArrivals(GRID, schedule, rates(rate, dispersion), odds and rates(odds, 0.0))


def test_rounding_to_the_grid_keeps_the_mean():
    low, high = GRID.points[GRID.below], GRID.points[GRID.below + 1]
    assert low + GRID.rise * (high - low) == pytest.approx(np.arange(GRID.points[-1] + 1))


def test_linear_feedback_gives_the_closed_form():
    """With a rate of c (1 + claims to date), 1 + claims to date grows by 1 + c a year."""
    monthly = arrivals(1, 0.4, 0.0, None, last=0, total=1).expected(slice(None), 48)
    assert monthly.reshape(4, 12).sum(axis=1) == pytest.approx(0.4 * 9 * 1.4 ** np.arange(4))


def test_months_follow_the_age_curve_and_stop_at_the_end():
    three = arrivals(3, 1.0, 0.0, None, last=0, total=0)
    expected = np.repeat([1 / 12, 1 / 24, 3 / 24, 1 / 12, 1 / 9, 0], [12, 6, 6, 12, 9, 15])
    assert three.expected(slice(1, 2), 60)[0] == pytest.approx(expected)
    assert three.expected(slice(2, 9), 14)[0] == pytest.approx(expected[:14])


@pytest.mark.parametrize(
    ("rate", "dispersion", "odds"),
    [
        (0.4, 0.0, None),
        (0.5, 0.0, 0.3),
        (0.5, 0.8, 0.3),
        (1, -0.2, 2),
        (60, 0.0, None),
        (60, 0.005, 9),
    ],
)
def test_draws_have_the_expected_mean_in_every_quarter(rate, dispersion, odds):
    size = 60_000 if rate < 10 else 600
    law = arrivals(size, rate, dispersion, odds)
    contract, time = law.draw(np.random.default_rng(0))
    assert (np.diff(contract) >= 0).all()
    assert 0 <= time.min() <= time.max() <= 3.75
    drawn = np.bincount(15 * contract + (4 * time).astype(int), minlength=15 * size).reshape(-1, 15)
    expected = law.expected(slice(0, 1), 45).reshape(15, 3).sum(axis=1)
    assert (np.abs(drawn.mean(axis=0) - expected) < 4 * stats.sem(drawn)).all()


@pytest.mark.parametrize(
    ("dispersion", "law"),
    [(0.0, stats.poisson(2)), (0.5, stats.nbinom(2, 0.5)), (-1 / 6, stats.binom(6, 0.25))],
)
def test_a_year_follows_the_hurdle_law(dispersion, law):
    hurdle = arrivals(50_000, 2, dispersion, 3, last=0, total=0)
    contract, time = hurdle.draw(np.random.default_rng(1))
    counts = np.bincount(contract[time < 1], minlength=50_000)
    expected = [0.25, *(0.75 * law.pmf(np.arange(1, 7)) / law.sf(0))]
    assert np.bincount(counts, minlength=7)[:7] / 50_000 == pytest.approx(expected, abs=0.006)
