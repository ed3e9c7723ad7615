import math

import pytest

from decennale.laws.families.light import Exponential, Weibull
from decennale.laws.families.power import Pareto
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.layers import price_layer
from decennale.laws.spliced import own_weight_splice


def test_reproduces_the_two_law_premiums_of_deprey():
    """Deprey and Godzinski (2007), 5.2.6. Their shapes are printed with two digits only."""
    law = own_weight_splice(Weibull(0.6, 355_276), GeneralizedPareto(0.28, 909_442), 1e6)
    found = [price_layer(law, 1e6 * r, 1e6).annual_premium for r in (0.5, 2, 3, 4, 5, 10, 15, 20)]
    published = [166_359, 40_972, 20_529, 11_526, 7_019, 1_184, 364, 150]
    assert found == pytest.approx(published, rel=0.015)


@pytest.mark.parametrize("retention", [0, 2, 100])
def test_exponential_closed_form_however_remote_the_layer(retention):
    price = price_layer(Exponential(1.0), retention, 3, claims_per_year=40)
    hit = math.exp(-retention)
    mean, square = hit * (1 - math.exp(-3)), 2 * hit * (1 - 4 * math.exp(-3))
    assert vars(price) == pytest.approx(
        {
            "retention": retention,
            "limit": 3,
            "expected_loss": mean,
            "standard_deviation": math.sqrt(square - mean**2),
            "hit_probability": hit,
            "exhaustion_probability": hit * math.exp(-3),
            "annual_premium": 40 * mean,
            "annual_standard_deviation": math.sqrt(40 * square),
        },
        rel=1e-8,
        abs=0,
    )


def test_only_a_limit_gives_a_heavy_tail_its_moments():
    unlimited = price_layer(Pareto(1.5, 1.0), 3)
    assert (unlimited.expected_loss, unlimited.standard_deviation) == pytest.approx((1, math.inf))
    assert price_layer(Pareto(0.5, 1.0), 3).annual_premium == math.inf
    assert price_layer(Pareto(0.5, 1.0), 3, 5).expected_loss == pytest.approx(2)


def test_a_layer_above_the_largest_possible_claim_is_free():
    price = price_layer(GeneralizedPareto(-0.5, 1.0), 5)
    assert (price.expected_loss, price.standard_deviation, price.hit_probability) == (0, 0, 0)


@pytest.mark.parametrize(("retention", "limit"), [(-1, 1), (1, 0), (math.nan, 1), (1, math.nan)])
def test_impossible_terms_are_refused(retention, limit):
    with pytest.raises(ValueError, match=r"retention|limit"):
        price_layer(Exponential(1.0), retention, limit)
