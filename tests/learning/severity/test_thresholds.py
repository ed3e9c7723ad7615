import numpy as np
import pytest

from decennale.errors import EstimationError, InputError
from decennale.laws.families import Burr, Lognormal
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.spliced import continuous_splice, own_weight_splice
from decennale.learning.severity.candidates import cuts
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import fit_tail
from decennale.learning.severity.thresholds import METHODS, ThresholdRule, choose_threshold

BODY = Lognormal(8, 0.5)
START = float(BODY.ppf(0.8))


@pytest.fixture(scope="module")
def broken():
    """A law whose density jumps where its tail starts."""
    law = own_weight_splice(BODY, GeneralizedPareto(0.5, 8000), START)
    return law.sample(np.random.default_rng(1), 6000)


@pytest.mark.parametrize("method", ["likelihood", "spacings"])
def test_whole_sample_methods_find_a_true_threshold(broken, method):
    assert choose_threshold(broken, method=method).threshold == pytest.approx(START, rel=0.05)


def test_weighted_distance_finds_a_continuous_join():
    scale = float(BODY.sf(START) / np.exp(BODY.logpdf(START)))
    law = continuous_splice(BODY, GeneralizedPareto(0.9, scale), START)
    x = law.ppf((np.arange(3000) + 0.5) / 3000)
    assert choose_threshold(x, method="distance").threshold == pytest.approx(START, rel=0.05)


@pytest.mark.parametrize("method", ["power_rule", "ks", "normality", "double_bootstrap"])
def test_tail_methods_ignore_order_and_unit(broken, method):
    weights = np.random.default_rng(2).uniform(1, 3, len(broken))
    choice = choose_threshold(broken, weights=weights, method=method)
    assert choice.exceedances == np.sum(broken > choice.threshold) >= 30
    other = choose_threshold(broken[::-1] * 7.3, weights=weights[::-1], method=method)
    assert other.threshold == pytest.approx(7.3 * choice.threshold, rel=1e-12)


@pytest.mark.parametrize("method", ["power_rule", "ks", "normality", "double_bootstrap"])
def test_tail_methods_lead_to_the_true_shape(method):
    shapes = []
    for seed in range(6):
        x = Burr(2, 1, 1000).sample(np.random.default_rng(seed), 20_000)
        threshold = choose_threshold(x, method=method).threshold
        shapes.append(fit_tail(x[x > threshold] - threshold).law.shape)
    assert np.mean(shapes) == pytest.approx(0.5, abs=0.1)


def test_no_threshold_touches_a_large_heap():
    x = np.round(np.random.default_rng(4).lognormal(8, 1.5, 3000), -3) + 1000
    thresholds, _ = cuts(Sample.of([*x, 9999, 10_001, *[10_000] * 300]))
    assert not np.any(np.abs(thresholds - 10_000) < 100)


def test_censored_amounts_do_not_count_as_exceedances():
    x = np.random.default_rng(5).lognormal(8, 1.5, 8000)
    threshold = ThresholdRule().choose(Sample.of(np.minimum(x, 2e4), censored=x > 2e4)).threshold
    assert np.sum((x > threshold) & (x <= 2e4)) == 400


def test_small_samples_warn_or_are_refused():
    x = np.random.default_rng(6).lognormal(8, 1.5, 80)
    assert (choose_threshold(x).exceedances, choose_threshold(x).notices) == (30, ())
    assert [item.code for item in choose_threshold(x[:30]).notices] == ["tail_few_exceedances"]
    for thin in ([], x[:15], [500] * 100):
        with pytest.raises(EstimationError, match="No tail can be fitted"):
            choose_threshold(thin)
    with pytest.raises(InputError, match=", ".join(METHODS)):
        choose_threshold(x, method="eye")
