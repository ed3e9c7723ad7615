import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from decennale.laws.families import Lognormal
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.law import Law
from decennale.laws.layers import price_layer
from decennale.laws.spliced import own_weight_splice
from decennale.learning.severity.sample import Sample
from decennale.plain import from_plain, to_plain
from decennale.studies.severity.blends import empirical_body, three_laws

SPLICE = own_weight_splice(Lognormal(0, 0.5), GeneralizedPareto(0.4, 2), 1.5)


def test_the_empirical_body_keeps_the_losses_and_their_heaps():
    x = np.append(SPLICE.sample(np.random.default_rng(1), 400), [1.0] * 50)
    law = empirical_body(Sample.of(x), 1.5).law
    assert_allclose(
        law.sf([0.5, 0.9999, 1, 1.5]), [np.mean(x > at) for at in (0.5, 0.9999, 1, 1.5)]
    )
    below = price_layer(law, 0.5, 1.0).expected_loss
    assert below == pytest.approx(np.clip(x - 0.5, 0, 1).mean(), rel=1e-3)
    shape, _, scale = stats.genpareto.fit(x[x > 1.5] - 1.5, floc=0)
    beyond = np.mean(x > 1.5) * stats.genpareto.sf(20, shape, scale=scale)
    assert law.sf(21.5) == pytest.approx(beyond, rel=1e-3)


def test_the_hybrid_follows_the_formula_and_the_constraints_of_its_authors():
    """Deprey and Godzinski (2007), 4.4.1."""
    law, usual = three_laws(SPLICE, 30.0).law, stats.lognorm(0.5).cdf
    outside = [0.7, 1.5, 30, 100]
    assert_allclose(law.sf(outside), SPLICE.sf(outside), rtol=1e-6)
    top, start = float(SPLICE.cdf(30)), usual(1.5)
    for x in (1.8, 2.5, 6):
        power = math.log(usual(x) * (top - start)) / math.log(usual(x) * top * (1 - start))
        bridge = start + (top * (usual(x) - start)) ** power
        assert law.cdf(x) == pytest.approx(bridge, abs=2e-5)
        assert top * usual(x) <= law.cdf(x) <= usual(x)
    assert from_plain(Law, to_plain(law)).mean() == law.mean()
