import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decennale.laws.copulas.bivariate import GaussianCopula
from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.cost.balance import ClassData
from decennale.studies.checks.association import correlation, correlation_ratio, cramers_v
from decennale.studies.checks.dependence import copula_measures
from decennale.studies.checks.quantiles import quantile_pairs
from decennale.studies.checks.thresholds import class_means


def test_weighted_associations_match_scipy_on_repeated_rows():
    rng = np.random.default_rng(1)
    levels, times = rng.integers(4, size=500), rng.integers(1, 4, 500)
    y = rng.poisson(1 + levels)
    x, z = np.repeat(levels, times), np.repeat(y, times)
    f = stats.f_oneway(*(z[x == level] for level in range(4))).statistic
    v = stats.contingency.association(pd.crosstab(x, np.minimum(z, 2)).to_numpy())
    assert correlation(levels * 1.0, y, times) == pytest.approx(stats.pearsonr(x, z).statistic)
    assert correlation_ratio(levels, y, times) ** 2 == pytest.approx(3 * f / (3 * f + len(z) - 4))
    assert cramers_v(levels, np.minimum(y, 2), times) == pytest.approx(v)


def test_a_constant_or_missing_factor_has_no_association():
    y, ones = np.arange(5.0), np.ones(5)
    assert math.isnan(correlation(ones, y, ones))
    assert math.isnan(correlation(ones * np.nan, y, ones))
    assert math.isnan(cramers_v(np.zeros(5, int), np.arange(5), ones))


def test_copula_measures_match_the_gaussian_closed_forms():
    copula = GaussianCopula(0.6)
    found = copula_measures(copula.cdf, copula.kendall_tau())
    corner = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf([stats.norm.ppf(0.05)] * 2)
    assert found["spearman"] == pytest.approx(6 / math.pi * math.asin(0.3), abs=1e-4)
    assert [found["lower_tail"], found["upper_tail"]] == pytest.approx([20 * corner] * 2, abs=1e-3)


def test_weights_bring_a_biased_sample_back_to_the_diagonal():
    rng = np.random.default_rng(1)
    x = rng.exponential(size=200_000)
    x = x[rng.random(len(x)) < 1 / (1 + x)]
    table = quantile_pairs("x", x, 1 + x, stats.expon.ppf)
    assert table["actual"].iloc[[0, -1]].tolist() == [x.min(), x.max()]
    middle = table[table["probability"].between(0.05, 0.99)]
    assert middle["actual"].tolist() == pytest.approx(middle["fitted"].tolist(), rel=0.03)


def test_the_true_tail_gives_back_the_mean_under_limits():
    rng, size, law = np.random.default_rng(1), 400_000, GeneralizedPareto(0.6, 8)
    amount = np.where(rng.random(size) < 0.1, 10 + law.sample(rng, size), 10 * rng.random(size))
    cap = rng.choice([8.0, 30, 1000], size)
    paid = np.minimum(amount, cap)
    data = ClassData(paid, paid * np.where(paid > 10, 0.8, 0.3), cap, np.full(size, 1 / size))
    assert class_means(data, 10, law, math.inf) == pytest.approx(data.means()[:2], rel=0.01)
    assert class_means(data, 10, law, 20)[0] == pytest.approx(np.minimum(paid, 20).mean(), rel=0.01)


def test_a_tail_with_no_mean_and_no_limit_is_infinite():
    data = ClassData(np.array([1.0, 20]), np.zeros(2), np.full(2, np.inf), np.full(2, 0.5))
    assert class_means(data, 10, GeneralizedPareto(1.2, 5), math.inf) == (math.inf, 0)
