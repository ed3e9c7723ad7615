import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.discrete.truncated_model import TruncatedLFPoisson

from decennale.laws.count_regression import (
    best_truncated_count,
    logistic,
    poisson,
    regress,
    truncated_log_pmf,
    truncated_mean,
    truncated_poisson,
)

# Each has a rate of 2.
LAWS = [(0.0, stats.poisson(2)), (0.5, stats.nbinom(2, 0.5)), (-1 / 6, stats.binom(6, 0.25))]


@pytest.mark.parametrize(
    ("family", "oracle"),
    [(poisson, sm.Poisson), (logistic, sm.Logit), (truncated_poisson, TruncatedLFPoisson)],
)
def test_regressions_match_statsmodels(family, oracle):
    rng = np.random.default_rng(0)
    design, offset = sm.add_constant(rng.normal(size=(2000, 2))), rng.uniform(-1, 0, 2000)
    response = rng.poisson(np.exp(offset + design @ [0.3, 0.5, -0.2])).astype(float)
    if family is logistic:
        response = np.minimum(response, 1)
    if family is truncated_poisson:
        design, offset, response = (values[response > 0] for values in (design, offset, response))
    found = regress(family, design, response, offset, deviations=np.full(3, 1e4))
    expected = oracle(response, design, offset=offset).fit(disp=False).params
    assert found.converged
    assert found.coefficients == pytest.approx(expected, abs=1e-4)


def test_a_certain_outcome_keeps_a_finite_intercept():
    found = regress(
        logistic, np.ones((50, 1)), np.ones(50), np.zeros(50), deviations=np.full(1, 10)
    )
    assert found.converged
    assert 5 < found.coefficients[0] < 10


@pytest.mark.parametrize(("dispersion", "law"), LAWS)
def test_truncated_laws_match_scipy(dispersion, law):
    counts, rate = np.arange(1.0, 7), np.array([2.0])
    expected = law.logpmf(counts) - law.logsf(0)
    assert truncated_log_pmf(counts, rate, dispersion) == pytest.approx(expected)
    assert truncated_mean(rate, dispersion) == pytest.approx(law.mean() / law.sf(0))


@pytest.mark.parametrize(("dispersion", "law"), LAWS)
def test_the_law_that_made_the_counts_is_found(dispersion, law):
    counts = law.rvs(20_000, random_state=1).astype(float)
    found = best_truncated_count(counts[counts > 0], np.zeros(np.count_nonzero(counts)))
    assert found.dispersion == pytest.approx(dispersion, abs=0.04)
    assert np.exp(found.intercept) == pytest.approx(2, rel=0.06)
