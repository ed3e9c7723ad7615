import numpy as np
import pytest

from decennale.learning.settled import Settled, censoring_weights


def claims(history):
    """Cost grows with lifetime, and both have mean 1 times their scale."""
    rng = np.random.default_rng(1)
    lifetime = rng.exponential(400, 200_000)
    return lifetime, 10 * lifetime * rng.gamma(4, 0.25, 200_000), rng.uniform(0, history, 200_000)


def test_weights_undo_the_bias_of_closed_claims():
    lifetime, cost, watched = claims(4000)
    closed = lifetime <= watched
    weights, *missing = censoring_weights(lifetime[closed], watched)
    assert cost[closed].mean() < 0.9 * 4000
    assert np.average(cost[closed], weights=weights) == pytest.approx(4000, rel=0.01)
    assert missing == [0, 0]


def test_claims_that_outlive_the_history_are_measured_and_put_on_the_longest():
    lifetime, _, watched = claims(800)
    closed = lifetime <= watched
    weights, missing, _ = censoring_weights(lifetime[closed], watched)
    assert missing == pytest.approx(np.exp(-800 / 400), abs=0.01)
    assert weights.sum() == pytest.approx(len(watched))
    assert weights[lifetime[closed] < 200].sum() / len(watched) == pytest.approx(
        1 - np.exp(-0.5), abs=0.005
    )


def test_files_that_were_never_closed_do_not_raise_the_mean_cost():
    lifetime, cost, watched = claims(8000)
    closed = (lifetime <= watched) & (np.arange(len(cost)) % 50 > 0)
    weights, unseen, overdue = censoring_weights(lifetime[closed], watched)
    assert np.average(cost[closed], weights=weights) == pytest.approx(4000, rel=0.01)
    assert (unseen, overdue) == pytest.approx((0, 0.02), abs=0.002)


@pytest.mark.parametrize("factor", [0.97, 1.2])
def test_a_tilt_reaches_the_mean_of_all_claims_through_the_large_ones(factor):
    paid, rows = np.random.default_rng(1).lognormal(7, 1.5, 5000), np.arange(5000)
    closed = Settled(rows, rows, paid, 0 * paid, rows * 1.0, paid + np.inf, np.ones(5000), ())
    found = closed.with_mean(factor * paid.mean())
    assert np.average(paid, weights=found.weights) == pytest.approx(factor * paid.mean())
    assert found.weights[paid < np.median(paid)] == pytest.approx(1, abs=0.02)
    assert [item.code for item in found.notices] == ["cost_from_open"] * (factor > 1.1)
