import numpy as np
import pytest
from scipy import stats

from decennale.laws.allocation import allocate


def test_matches_the_normal_closed_form():
    mean = np.array([10.0, -4.0, 2.0])
    covariance = np.array([[4, -1, 0.5], [-1, 1, 0], [0.5, 0, 2]])
    found = allocate(np.random.default_rng(1).multivariate_normal(mean, covariance, 400_000), 0.95)
    loads, z = covariance.sum(axis=1) / np.sqrt(covariance.sum()), stats.norm.ppf(0.95)
    assert found.conditional_mean == pytest.approx(mean + loads * z, abs=0.1)
    tail = mean + loads * stats.norm.pdf(z) / 0.05
    assert found.tvar_contribution == pytest.approx(tail, abs=0.03)
    assert found.proportional_mean == pytest.approx(mean / 8 * (8 + loads.sum() * z), rel=0.01)


@pytest.mark.parametrize("scenarios", [1, 2, 37, 1000])
@pytest.mark.parametrize("digits", [0, 12])
def test_parts_add_up_to_the_whole(scenarios, digits):
    parts = (np.random.default_rng(2).pareto(1.5, (scenarios, 4)) * [1, 3, -1, 9]).round(digits)
    found = allocate(parts, 0.9)
    assert found.value_at_risk == np.quantile(parts.sum(axis=1), 0.9, method="inverted_cdf")
    assert found.proportional_mean.sum() == pytest.approx(found.value_at_risk, rel=1e-12)
    assert found.conditional_mean.sum() == pytest.approx(found.value_at_risk, rel=1e-12)
    assert found.tvar_contribution.sum() == pytest.approx(found.tail_value_at_risk, rel=1e-12)


def test_scenarios_tied_at_the_var_share_it_equally():
    found = allocate([[0, 0], [4, 0], [0, 4], [10, 0]], 0.5)
    assert found.tvar_contribution == pytest.approx([6, 1])


def test_a_certain_part_bears_no_risk():
    parts = np.column_stack([np.random.default_rng(3).random(100), np.full(100, 5.0)])
    found = allocate(parts, 0.9)
    assert (found.conditional_mean[1], found.tvar_contribution[1]) == pytest.approx((5, 5))


def test_means_that_cancel_out_have_no_proportions():
    assert np.isnan(allocate([[2, -1], [0, -1]], 0.9).proportional_mean).all()
    assert not allocate(np.zeros((5, 2)), 0.9).proportional_mean.any()
