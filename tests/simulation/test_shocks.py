import numpy as np
import pytest
from portfolios import cost_model, job, portfolio

from decennale.simulation.claims import CLAIMS
from decennale.simulation.scenarios import simulate
from decennale.simulation.shocks import Factors


class Given:
    """Stands for a generator, and gives these normals."""

    def __init__(self, *normals):
        self.normals = np.array(normals, dtype=float)

    def standard_normal(self, size):
        return self.normals.reshape(size)


def test_a_factor_is_its_lognormal_less_half_the_variance():
    """exp(0.2 x 1 - 0.02), and exp(0.3 x 1 - 0.4 x 2 - 0.125)."""
    factors = Factors(np.array([[0.2, 0.0], [0.3, 0.4]]))
    assert factors.draw(Given(1, -2), 1)[0] == pytest.approx([1.197217, 0.535261], abs=1e-6)


def test_factors_have_mean_one_and_the_covariance_given():
    covariance, rng = np.array([[0.25, 0.15], [0.15, 0.16]]), np.random.default_rng(1)
    factors = Factors.of(covariance)
    draws = factors.draw(rng, 10_000)
    assert draws.mean(axis=0) == pytest.approx(1, abs=0.015)  # 1.13 and 1.08 with no correction
    assert np.cov(np.log(draws).T) == pytest.approx(covariance, abs=0.01)


def test_the_error_of_the_frequency_spreads_the_number_of_claims():
    """400 reports and a shared 10% error: the deviation is 400 x sqrt(exp(0.01) - 1) = 40.1."""
    model = cost_model()
    totals = simulate(job(model, portfolio(model), on=("parameters",)), 400).totals
    assert totals[..., CLAIMS].sum(axis=1).std() == pytest.approx(40.1, rel=0.1)
