import numpy as np
import pytest

from decennale.laws.families import Lognormal, Weibull
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.spliced import Spliced, continuous_splice, own_weight_splice
from decennale.laws.truncated import Truncated
from decennale.learning.severity.splice import fit_splice

BODY, TAIL = Weibull(0.8, 2000), GeneralizedPareto(0.5, 6000)
TRUTHS = {
    "free": Spliced(Truncated(BODY, 300, 5000), TAIL, 5000, 0.3),
    "own": own_weight_splice(BODY, TAIL, 5000, lower=300),
    "continuous": continuous_splice(BODY, TAIL, 5000, lower=300),
}


def test_deprey_simulated_case_over_many_seeds():
    """Deprey and Godzinski (2007), 4.3: 1,000 losses, with the threshold known."""
    truth = own_weight_splice(Lognormal(10, 1.5), GeneralizedPareto(0.7, 80_000), 100_000)
    estimates = []
    for seed in range(200):
        x = truth.sample(np.random.default_rng(seed), 1000)
        law = fit_splice("lognormal", x, 100_000, join="own").law
        estimates.append((law.body.law.mu, law.body.law.sigma, law.tail.shape, law.tail.scale))
    mu, sigma, shape, scale = np.mean(estimates, axis=0)
    assert (mu, sigma) == pytest.approx((10, 1.5), abs=0.01)
    assert (shape, scale) == pytest.approx((0.7, 80_000), rel=0.04)
    low, high = np.quantile(estimates, [0.05, 0.95], axis=0)
    theirs = np.array([10.0094, 1.5199, 0.7620, 78_573])
    assert np.all((low < theirs) & (theirs < high))


@pytest.mark.parametrize("join", TRUTHS)
def test_each_join_is_recovered_with_limits_on_both_sides_of_the_threshold(join):
    rng, truth = np.random.default_rng(1), TRUTHS[join]
    x, limits = truth.sample(rng, 100_000), rng.choice([2500, 40_000, np.inf], 100_000)
    fit = fit_splice(
        "weibull", np.minimum(x, limits), 5000, join=join, lower=300, censored=x > limits
    )
    assert fit.converged
    assert fit.law.tail_share == pytest.approx(truth.tail_share, rel=0.02)
    assert fit.law.ppf([0.2, 0.6, 0.99]) == pytest.approx(truth.ppf([0.2, 0.6, 0.99]), rel=0.03)
    assert fit.aic + 2 * fit.log_likelihood == pytest.approx(10 if join == "free" else 8)


def test_a_free_weight_is_the_observed_share_and_fits_best():
    x = TRUTHS["free"].sample(np.random.default_rng(2), 2000)
    free, *others = (fit_splice("erlang", x, 5000, join=join, lower=300) for join in TRUTHS)
    assert free.law.tail_share == pytest.approx(np.mean(x > 5000))
    assert all(free.log_likelihood > other.log_likelihood for other in others)
    assert all(fit.law.body.law.shape.is_integer() for fit in (free, *others))
