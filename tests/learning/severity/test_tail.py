from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decennale.errors import EstimationError
from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import estimate_tail, fit_tail, influence
from decennale.learning.severity.thresholds import choose_threshold
from decennale.studies.severity.intervals import tail_intervals


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.4, 1.5])
def test_recovers_known_parameters_and_matches_scipy(shape):
    y = GeneralizedPareto(shape, 2000).sample(np.random.default_rng(1), 5000)
    fit = fit_tail(y)
    assert fit.law.shape == pytest.approx(shape, abs=3 * fit.shape_error)
    assert fit.law.scale == pytest.approx(2000, rel=0.08)
    assert fit.shape_error == pytest.approx((1 + shape) / 5000**0.5, rel=0.15)
    other, _, scale = stats.genpareto.fit(y, floc=0)
    assert (fit.law.shape, fit.law.scale / scale) == pytest.approx((other, 1), abs=5e-4)


@pytest.mark.parametrize(
    ("threshold", "count", "shape", "scale"), [(10, 109, 0.497, 6.975), (20, 36, 0.684, 9.635)]
)
def test_danish_tail(shared, threshold, count, shape, scale):
    x = pd.read_csv(shared / "data/severity/danishuni.csv")["Loss"]
    fit = fit_tail(x[x > threshold] - threshold)
    assert fit.exceedances == count
    assert (fit.law.shape, fit.law.scale) == pytest.approx((shape, scale), abs=5e-4)


def test_norwegian_tail_index(shared):
    """Barde's table B.6 gives 1.38, at a threshold that he does not state."""
    x = pd.read_csv(shared / "data/severity/norfire.csv")["Loss"]
    for threshold in (1000, 1500, 2000, 2500, choose_threshold(x).threshold):
        assert 1.34 <= round(fit_tail(x[x > threshold] - threshold).law.tail_index, 2) <= 1.42


def test_censoring_keeps_the_shape():
    y = GeneralizedPareto(0.6, 1000).sample(np.random.default_rng(2), 8000)
    fit = fit_tail(np.minimum(y, 8000), censored=y > 8000)
    assert fit.law.shape == pytest.approx(0.6, abs=3 * fit.shape_error)
    assert fit.shape_error < 0.03


def test_covariance_holds_under_censoring_weights():
    """Large claims are seen less often, and weighted to make up for it."""
    rng = np.random.default_rng(3)
    fits = []
    for _ in range(400):
        y = GeneralizedPareto(0.4, 1000).sample(rng, 1500)
        seen = 0.2 + 0.8 * np.exp(-y / 2000)
        kept = rng.random(1500) < seen
        fits.append(fit_tail(y[kept], weights=1 / seen[kept]))
    estimates = np.array([(fit.law.shape, np.log(fit.law.scale)) for fit in fits])
    assert estimates[:, 0].mean() == pytest.approx(0.4, abs=0.02)
    stated = np.mean([fit.covariance for fit in fits], axis=0)
    assert stated == pytest.approx(np.cov(estimates.T), rel=0.2)


def test_influence_is_the_response_to_one_weight():
    y = np.sort(GeneralizedPareto(0.5, 1000).sample(np.random.default_rng(7), 200))
    law = fit_tail(y, censored=y > 9000).law
    moves = influence(law, Sample.of(y, censored=y > 9000))
    for row in (0, 120, 199):
        moved = fit_tail(y, weights=1 + 0.02 * (np.arange(200) == row), censored=y > 9000).law
        change = np.array([moved.shape - law.shape, np.log(moved.scale / law.scale)])
        assert change / 0.02 == pytest.approx(moves[row], rel=0.02)


def test_capped_amounts_stop_at_the_bound_and_say_so():
    fit = fit_tail(np.minimum(np.random.default_rng(4).exponential(1, 200), 0.7))
    assert [item.code for item in fit.notices] == ["tail_shape_at_bound"]
    assert np.all(np.linalg.eigvalsh(fit.covariance) > 0)


def test_too_few_distinct_excesses_are_refused():
    with pytest.raises(EstimationError, match="at least 5 distinct"):
        fit_tail([1, 2, 3] * 20)


def test_bca_interval_matches_scipy_on_the_same_resamples():
    y = np.sort(GeneralizedPareto(0.5, 1000).sample(np.random.default_rng(5), 150))
    ours = tail_intervals(Sample.of(y), rng=np.random.default_rng(6))
    low, high = stats.bootstrap(
        (y,),
        lambda drawn: astuple(estimate_tail(Sample.of(drawn))),
        n_resamples=ours.resamples,
        rng=np.random.default_rng(6),
        vectorized=False,
    ).confidence_interval
    assert ours.shape == pytest.approx((low[0], high[0]), abs=0.005)
    assert ours.scale == pytest.approx((low[1], high[1]), rel=0.005)
