"""Figures are those of Geron (2021), chapter 7."""

import numpy as np
import pytest
from scipy import stats

from decennale.sample.costs import PAYMENT_BY_CLASS, RECOURSE, _nested_gumbel, draw_costs

BURRS = [(499.2, 4.88, 0.19), (497.0, 4.86, 0.15), (533.5, 5.35, 0.12)]


@pytest.fixture(scope="module")
def costs():
    return [draw_costs(np.full(150_000, n), np.random.default_rng(n)) for n in range(3)]


def cut_burr(m, s, f, threshold):
    return lambda x: (1 - (1 + (x / m) ** s) ** -f) / (1 - (1 + (threshold / m) ** s) ** -f)


def assert_law(sample, cdf):
    assert stats.kstest(sample, cdf).pvalue > 0.001


@pytest.mark.parametrize("number", range(3))
def test_payments_follow_tables_7_1_and_7_3(costs, number):
    payment = costs[number].payment
    assert (payment == 0).mean() == pytest.approx(0.2, abs=0.004)
    payment = payment[payment > 0]
    assert (payment > 150e3).mean() == pytest.approx(0.005, abs=0.0008)
    assert_law(payment[payment <= 150e3], cut_burr(*BURRS[number], 150e3))
    assert_law(payment[payment > 150e3], stats.genpareto(0.4284, 150e3, 90e3).cdf)


@pytest.mark.parametrize("law", [*PAYMENT_BY_CLASS, RECOURSE])
def test_body_and_tail_meet_at_the_threshold(law):
    ranks = 1 - law.tail_share + np.array([-1e-9, 1e-9])
    assert law.quantile(ranks) == pytest.approx([150e3, 150e3], abs=1)


def test_the_chance_of_no_recourse_follows_table_7_4(costs):
    payment = np.concatenate([drawn.payment for drawn in costs])
    recourse = np.concatenate([drawn.recourse for drawn in costs])
    band = np.digitize(payment, [1e-9, 2903, 2999, 3166, 3424, 3634])
    for number, chance in enumerate([1, 0.984, 0.518, 0.469, 0.391, 0.272, 0.103]):
        none = recourse[band == number] == 0
        assert abs(none.mean() - chance) <= 4 * np.sqrt(chance * (1 - chance) / len(none))
    assert (recourse <= payment).all()


def test_lifetimes_follow_tables_7_8_and_7_13(costs):
    lifetime, recovers = costs[1].lifetime, costs[1].recourse > 0
    assert_law(np.log(lifetime[recovers]), stats.norm(6.13, 0.76).cdf)
    assert_law(lifetime[~recovers & (lifetime <= 2000)], cut_burr(37.98, 5.73, 0.23, 2000))


def test_dependence_is_that_of_tables_7_9_and_7_14(costs):
    payment, recourse, lifetime = costs[1].payment, costs[1].recourse, costs[1].lifetime
    some, none = recourse > 0, (recourse == 0) & (payment > 0)
    assert stats.kendalltau(payment[none], lifetime[none])[0] == pytest.approx(0.28, abs=0.01)
    assert stats.kendalltau(payment[some], recourse[some])[0] == pytest.approx(0.90, abs=0.02)
    assert stats.kendalltau(payment[some], lifetime[some])[0] == pytest.approx(0.23, abs=0.02)


@pytest.mark.parametrize(
    "point", [(0.5, 0.5, 0.5), (0.2, 0.25, 0.9), (0.95, 0.9, 0.3), (1, 1, 0.7)]
)
def test_ranks_follow_the_nested_gumbel_copula(point):
    ranks = _nested_gumbel(np.full(200_000, 1.3), np.random.default_rng(4))
    x, y, z = np.abs(np.log(point))
    expected = np.exp(-(((x**9.6 + y**9.6) ** (1.3 / 9.6) + z**1.3) ** (1 / 1.3)))
    assert (point >= ranks.T).all(axis=1).mean() == pytest.approx(expected, abs=0.004)


def test_no_claims_cost_nothing():
    assert draw_costs(np.empty(0, int), np.random.default_rng(1)).payment.size == 0
