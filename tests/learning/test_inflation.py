import datetime as dt

import numpy as np
import pandas as pd
import pytest

from decennale.assumptions import Assumptions
from decennale.assumptions.model import Inflation
from decennale.learning.inflation import IndexRisk, learn_prices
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
    paths = np.array([risk.draw(rng, 121) for _ in range(4000)])
    summed = 0.02**2 * 0.75 * sum((2 * (1 - 0.5**k)) ** 2 for k in range(1, 11))
    assert paths[:, -1].mean() == pytest.approx(1, abs=0.005)
    assert np.log(paths[:, -1]).var() == pytest.approx(summed + (10 * 0.005) ** 2, rel=0.06)
