import numpy as np
import pytest
from scipy import stats

from decennale.errors import EstimationError
from decennale.laws.families import Burr, Gamma, Lognormal
from decennale.laws.truncated import Truncated
from decennale.learning.severity.fit import fit_law
from decennale.learning.severity.sample import Sample
from decennale.studies.severity.kernels import KERNELS, fit_kernel

LEVELS = [0.1, 0.5, 0.9, 0.99]


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("lower", [0, 400])
def test_recovers_the_quantiles_of_a_weighted_sample(name, lower):
    rng, truth = np.random.default_rng(1), Truncated(Burr(2.6, 1, 1000), lower)
    x = truth.sample(rng, 100_000)
    seen = np.where(x > 1000, 0.5, 1)
    kept = rng.random(len(x)) < seen
    law = fit_kernel(name, Sample.of(x[kept], 1 / seen[kept]), lower=lower).law
    assert law.ppf(LEVELS) == pytest.approx(truth.ppf(LEVELS), rel=0.04)
    assert law.mean() == pytest.approx(truth.mean(), rel=0.03)
    assert law.cdf(lower) == 0


def test_gamma_kernel_follows_chen_and_finds_the_best_bandwidth():
    x = Gamma(1, 100).sample(np.random.default_rng(2), 1000)
    fit = fit_kernel("gamma_kernel", Sample.of(x))
    at = np.array([40, 100, 250])
    direct = stats.gamma.pdf(x[:, None], at / fit.bandwidth, scale=fit.bandwidth).mean(axis=0)
    assert np.exp(fit.law.logpdf(at)) == pytest.approx(direct, rel=0.05)
    # Doucet (2014), equation 3.14, for an exponential law.
    assert fit.bandwidth == pytest.approx(100 * 500**-0.4, rel=0.5)


@pytest.mark.parametrize("name", ["champernowne_epanechnikov", "champernowne_beta"])
def test_champernowne_kernels_correct_their_first_law_and_keep_its_tail(name):
    rng = np.random.default_rng(3)
    x = np.append(Lognormal(6, 0.4).sample(rng, 3000), Lognormal(8.5, 0.8).sample(rng, 2000))
    law, first = fit_kernel(name, Sample.of(x)).law, fit_law("champernowne", x).law
    assert stats.kstest(x, law.cdf).statistic < stats.kstest(x, first.cdf).statistic / 2
    assert law.tail_index == pytest.approx(first.tail_index)


def test_epanechnikov_correction_follows_doucet_up_to_the_boundary():
    x = Burr(2, 1.3, 1000).sample(np.random.default_rng(4), 1000)
    fit, first = (
        fit_kernel("champernowne_epanechnikov", Sample.of(x)),
        fit_law("champernowne", x).law,
    )
    grid = (np.arange(2000) + 0.5) / 2000

    def smoothed(levels):
        return np.maximum(1 - ((grid[:, None] - levels) / fit.bandwidth) ** 2, 0).mean(axis=1)

    cumulative = np.cumsum(smoothed(first.cdf(x)) / smoothed(grid))
    expected = first.ppf(np.interp(LEVELS, cumulative / cumulative[-1], grid + 0.00025))
    assert fit.law.ppf(LEVELS) == pytest.approx(expected, rel=1e-3)


def test_refusals_give_their_reason():
    x = np.arange(1.0, 100)
    with pytest.raises(EstimationError, match="censored"):
        fit_kernel("gamma_kernel", Sample.of(x, censored=x > 90))
    with pytest.raises(EstimationError, match="10 distinct"):
        fit_kernel("gamma_kernel", Sample.of(x[:5]))
