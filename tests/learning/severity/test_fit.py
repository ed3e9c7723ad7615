from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decennale.errors import EstimationError, InputError
from decennale.laws import families
from decennale.laws.families import FAMILIES, Burr, Lognormal
from decennale.laws.truncated import Truncated
from decennale.learning.severity.fit import fit_law, select_law
from decennale.learning.severity.sample import Sample

FIVE = ("exponential", "lognormal", "gamma", "weibull", "burr")
TRUTHS = [
    families.Exponential(900),
    Lognormal(7, 1.3),
    families.Gamma(0.7, 2000),
    families.Weibull(0.8, 1500),
    Burr(2.5, 0.6, 800),
    families.Pareto(1.8, 1500),
    families.Erlang(3, 400),
    families.BetaPrime(2, 1.7, 700),
    families.Champernowne(1.9, 900, 600),
    families.Coxian2(0.6, 300, 4000),
    families.GB2(2, 0.7, 0.9, 1000),
]


@pytest.mark.parametrize("truth", TRUTHS, ids=lambda law: law.name)
def test_recovers_parameters_through_a_deductible_and_a_limit(truth):
    deductible, limit = truth.ppf([0.03, 0.995])
    x = Truncated(truth, deductible).ppf((np.arange(5000) + 0.5) / 5000)
    fit = fit_law(truth.name, np.minimum(x, limit), lower=deductible, censored=x > limit)
    assert fit.converged
    assert astuple(fit.law.law) == pytest.approx(astuple(truth), rel=0.02)


def test_recovers_a_truncated_burr_that_has_no_mean():
    truth = Truncated(Burr(2.2, 0.4, 1200), 0, 40_000)
    x = truth.sample(np.random.default_rng(1), 60_000)
    selection = select_law(FIVE, x, upper=40_000)
    assert selection.best.family == "burr"
    assert astuple(selection.best.law.law) == pytest.approx((2.2, 0.4, 1200), rel=0.05)
    assert selection.best.law.mean() == pytest.approx(x.mean(), rel=0.005)


def test_danish_burr_reaches_the_published_likelihood(shared):
    x = pd.read_csv(shared / "data/severity/danish2492.csv")["Loss"]
    fit = fit_law("burr", x)
    assert fit.log_likelihood == pytest.approx(-3835.119, abs=1e-3)
    assert (fit.aic, fit.bic) == pytest.approx((7676.239, 7693.701), abs=2e-3)


def test_censored_fit_matches_scipy():
    rng = np.random.default_rng(2)
    x, limits = 1500 * rng.weibull(0.8, 3000), rng.choice([1e3, 5e3, np.inf], 3000)
    data = stats.CensoredData.right_censored(np.minimum(x, limits), x > limits)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = fit_law("weibull", np.minimum(x, limits), censored=x > limits)
    assert astuple(fit.law) == pytest.approx((shape, scale), rel=1e-4)


def test_weights_act_as_repeated_rows_in_any_order_and_unit():
    rng = np.random.default_rng(3)
    x, repeats = np.round(rng.lognormal(7, 1, 3000)) + 1, rng.integers(0, 4, 3000)
    fit = fit_law("burr", x, weights=repeats)
    repeated = fit_law("burr", np.repeat(x, repeats))
    assert astuple(fit.law) == pytest.approx(astuple(repeated.law), rel=1e-3)
    assert fit.distance == pytest.approx(repeated.distance, rel=1e-2)
    assert fit_law("burr", x[::-1], weights=repeats[::-1]) == fit
    scaled = fit_law("burr", x * 1000, weights=repeats)
    assert scaled.law.ppf(0.9) == pytest.approx(1000 * fit.law.ppf(0.9), rel=1e-5)


def test_distance_is_cramer_von_mises_over_the_size():
    x = np.random.default_rng(4).lognormal(7, 1, 400)
    fit = fit_law("weibull", x)
    statistic = stats.cramervonmises(x, fit.law.cdf).statistic
    assert fit.distance == pytest.approx((statistic - 1 / 4800) / 400)


def test_compression_keeps_the_likelihood():
    rng = np.random.default_rng(5)
    sample = Sample.of(rng.lognormal(7, 2, 50_000), rng.uniform(1, 3, 50_000))
    assert len(sample.compact) < 300
    for law in (Burr(2.5, 0.6, 800), families.Gamma(0.4, 20_000)):
        assert sample.compact.log_likelihood(law) == pytest.approx(sample.log_likelihood(law))


def test_kaplan_meier_matches_scipy():
    rng = np.random.default_rng(6)
    x, censored = rng.integers(1, 20, 200).astype(float), rng.random(200) < 0.3
    expected = stats.ecdf(stats.CensoredData.right_censored(x, censored)).sf.evaluate(x)
    assert Sample.of(x, censored=censored).sf(x) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_a_few_dozen_heaped_amounts_keep_their_mean(seed):
    rng = np.random.default_rng(seed)
    x = np.where(rng.random(40) < 0.5, 850, Truncated(Lognormal(7.5, 1), 0, 9e3).sample(rng, 40))
    selection = select_law(FAMILIES, x, upper=9e3)
    assert not selection.failures
    assert selection.best.law.mean() == pytest.approx(x.mean(), rel=0.2)


def test_failures_are_named():
    selection = select_law(FIVE, [100, 100, 300], upper=500)
    assert list(selection.failures) == ["burr"]
    with pytest.raises(EstimationError, match="No law can be fitted"):
        select_law(FIVE, [])
    with pytest.raises(InputError, match="Did you mean 'weibull'"):
        fit_law("weibul", [1, 2, 3])
