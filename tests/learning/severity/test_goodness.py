import numpy as np
import pytest
from scipy import stats

from decennale.laws.families import Exponential
from decennale.learning.severity.goodness import p_values, statistics
from decennale.learning.severity.sample import Sample


def exponential(sample):
    return Exponential(sample.x.sum() / np.sum(~sample.censored))


def test_statistics_match_scipy():
    x = np.random.default_rng(1).gamma(1.2, 100, 300)
    law = Exponential(x.mean())
    found = statistics(law, Sample.of(x))
    assert found.ks == pytest.approx(stats.kstest(x, law.cdf).statistic)
    assert found.cvm == pytest.approx(stats.cramervonmises(x, law.cdf).statistic)
    known = stats.goodness_of_fit(stats.expon, x, known_params={"loc": 0}, n_mc_samples=1, rng=1)
    assert found.ad == pytest.approx(known.statistic)


@pytest.mark.parametrize(("seed", "size"), [(4, 200), (2, 3000)])
def test_p_value_matches_the_lilliefors_test(seed, size):
    x = np.random.default_rng(seed).gamma(1 + 2 / size**0.5, 100, size)
    sample = Sample.of(x)
    law, rng = exponential(sample), np.random.default_rng(3)
    ours = np.median(
        [p_values(law, sample, exponential, resamples=499, rng=rng).ks for _ in range(5)]
    )
    theirs = stats.goodness_of_fit(
        stats.expon, x, known_params={"loc": 0}, statistic="ks", n_mc_samples=999, rng=1
    )
    assert ours == pytest.approx(theirs.pvalue, rel=0.35)
    assert ours < stats.kstest(x, law.cdf).pvalue / 1.5


def test_a_true_censored_law_is_rejected_as_often_as_the_level_says():
    rng = np.random.default_rng(4)
    found = []
    for _ in range(200):
        x, limits = rng.exponential(100, 80), rng.choice([120, 250], 80)
        sample = Sample.of(np.minimum(x, limits), censored=x > limits)
        found.append(p_values(exponential(sample), sample, exponential, resamples=19, rng=rng).ad)
    assert np.mean(np.array(found) <= 0.2) == pytest.approx(0.2, abs=0.07)


def test_a_wrong_law_gets_the_lowest_p_value_and_no_resample_gives_none():
    rng = np.random.default_rng(5)
    sample = Sample.of(rng.lognormal(0, 2, 500))
    law = exponential(sample)
    assert p_values(law, sample, exponential, resamples=99, rng=rng).ad == 0.01
    assert p_values(law, sample, exponential, resamples=0, rng=rng) is None
