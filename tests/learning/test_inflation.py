import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decennale.assumptions import Assumptions
from decennale.assumptions.model import Inflation
from decennale.learning.inflation import IndexRisk, learn_prices
from decennale.plain import from_plain
from decennale.projection.prices import build_prices

START, AS_OF = dt.date(2010, 1, 15), dt.date(2024, 12, 31)


def history(months, settings=None):
    index = pd.DataFrame({"month": 12 * 2010 + months, "value": 100 * 1.03 ** (months / 12)})
    return learn_prices(index, settings or Inflation(), start=START, as_of=AS_OF)


def test_gaps_and_missing_ends_follow_the_rate_and_are_reported():
    found = history(np.r_[12:60, 72:170])
    assert found.rate == pytest.approx(0.03)
    assert found.levels == pytest.approx(100 * 1.03 ** (np.arange(180) / 12))
    assert {n.code for n in found.notices} == {"index_starts_late", "index_ends_early", "index_gap"}


def test_the_bundled_index_stops_at_the_valuation_and_warns():
    found = history(np.arange(0))
    assert found.levels[-1] == pytest.approx(131.7)  # BT01, December 2024
    assert [n.code for n in found.notices] == ["bundled_index"]


@pytest.mark.parametrize(
    ("inflation", "growth"),
    [
        ({}, 1.03**3),
        ({"future_rate": 0.01}, 1.01**3),
        ({"future_rate": 0.01, "future_path": {2025: 0.1, 2027: 0.05}}, 1.1 * 1.01 * 1.05),
    ],
)
def test_future_prices_follow_the_index_a_rate_or_a_path(inflation, growth):
    prices = build_prices(history(np.arange(180)), Assumptions(inflation=inflation))
    assert prices.future(AS_OF, 36)[-1] == pytest.approx(growth)


def test_index_paths_have_mean_one_and_the_variance_of_their_process():
    rng, risk = np.random.default_rng(1), IndexRisk(0.02, 0.5, 0.005)
    paths = risk.draw(rng, 4000, 121)
    summed = 0.02**2 * 0.75 * sum((2 * (1 - 0.5**k)) ** 2 for k in range(1, 11))
    assert paths[:, -1].mean() == pytest.approx(1, abs=0.005)
    assert np.log(paths[:, -1]).var() == pytest.approx(summed + (10 * 0.005) ** 2, rel=0.06)


def paths_of(risk, count=6000):
    return risk.draw(np.random.default_rng(1), count, 96)


def test_shocks_keep_the_mean_and_the_volatility_and_skew_the_index_upward():
    paths = paths_of(IndexRisk(0.03, 0.0, 0.0, shock_share=0.8))
    assert (abs(paths.mean(axis=0) - 1) < 3.5 * stats.sem(paths)).all()
    yearly = np.log(paths[:, 59] / paths[:, 47])
    assert yearly.std() == pytest.approx(0.03, rel=0.05)
    assert stats.skew(yearly) > 1.5


def test_a_calm_decade_does_not_rule_out_the_shock_of_2021():
    """BT01 went from 113.6 in December 2020 to 126.8 two years later."""
    calm = learn_prices(pd.DataFrame(), Inflation(), start=START, as_of=dt.date(2020, 12, 31))
    surprise = 126.8 / 113.6 / (1 + calm.rate) ** 2
    assert calm.risk.shock_size == pytest.approx(0.08)
    assert 0.005 < (paths_of(calm.risk)[:, 23] > surprise).mean() < 0.05


def test_a_given_volatility_scales_the_shocks_too():
    past = history(np.arange(0))
    doubled, none = (
        build_prices(past, Assumptions(inflation={"volatility": volatility})).risk
        for volatility in (2 * past.risk.volatility, 0)
    )
    assert doubled.shock_size == pytest.approx(0.16)
    assert (paths_of(none, 50) == 1).all()


def test_a_stored_risk_from_before_shocks_has_none():
    stored = {"volatility": 0.02, "persistence": 0.4, "mean_error": 0.005}
    assert from_plain(IndexRisk, stored).shock_size == 0


def test_the_bundled_index_reaches_august_2026():
    found = learn_prices(pd.DataFrame(), Inflation(), start=START, as_of=dt.date(2026, 8, 31))
    assert found.levels[-1] == pytest.approx(139.4)
    assert [n.code for n in found.notices] == ["bundled_index"]
