import numpy as np
import pytest
from scipy import stats

from decennale.laws.uniforms import split_mix, uniforms


def test_split_mix_gives_the_published_sequence():
    """The first outputs of the reference code for the seed 1234567."""
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423, 4593380528125082431]
    assert split_mix(np.uint64(1234567), 4).tolist() == [(bits >> 11) / 2**53 for bits in published]


def test_batches_are_uniform_and_independent_of_each_other():
    rng = np.random.default_rng(1)
    batches = np.array([uniforms(rng, 400) for _ in range(500)])
    assert stats.kstest(batches.ravel(), "uniform").pvalue > 0.01
    for first, second in ((batches[1:], batches[:-1]), (batches[:, 1:], batches[:, :-1])):
        assert np.corrcoef(first.ravel(), second.ravel())[0, 1] == pytest.approx(0, abs=0.007)
