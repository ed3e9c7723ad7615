import numpy as np
import pytest
from scipy import stats

from decennale.laws.families.light import Exponential
from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.severity.sample import Sample
from decennale.studies.severity.pricing import Layer, annual_total, price


def test_burning_cost_by_hand():
    priced = price(Exponential(10.0), Layer(20, 10), Sample.of([5, 12, 25, 100]), 2.0)
    assert (priced.observed_loss, priced.burning_cost) == (37 / 4, 37 / 2)


@pytest.mark.parametrize(
    ("counts", "count"),
    [([4, 6, 5, 5], stats.poisson(5)), ([0, 10, 5], stats.nbinom(5 / 4, 1 / 5))],
)
def test_a_year_s_total_of_exponential_losses_is_a_mixture_of_gammas(counts, count):
    total = annual_total(Exponential(2.0), 5.0, np.array(counts), [0.9, 0.995])
    assert (total.mean, total.count_variance) == pytest.approx((10, count.var()))
    claims = np.arange(1, 400)
    for level, var, _ in total.risk.to_numpy():
        beyond = count.pmf(claims) @ stats.gamma.sf(var, claims, scale=2)
        assert beyond == pytest.approx(1 - level, rel=1e-3)


def test_low_levels_stay_sharp_under_a_tail_with_no_mean():
    law, random = GeneralizedPareto(2.5, 1.0), np.random.default_rng(1)
    total = annual_total(law, 3.0, np.array([]), [0.9, 0.999])
    counts = random.poisson(3, 200_000)
    years = np.repeat(np.arange(len(counts)), counts)
    simulated = np.bincount(years, law.sample(random, len(years)), len(counts))
    assert total.risk["var"][0] == pytest.approx(np.quantile(simulated, 0.9), rel=0.05)
    assert np.isinf(total.risk["tvar"]).all()
