from datetime import date
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from decennale.sample.prices import draw_prices
from decennale.sample.worlds import WORLDS, period_of

PERIOD = period_of(WORLDS["geron"], date(2024, 12, 31))
DECEMBERS = slice(11, None, 12)


def prices(world="geron", seed=1, period=PERIOD):
    return draw_prices(WORLDS[world], period, np.random.default_rng(seed))


def test_the_past_is_bt01_and_the_future_is_not():
    bt01 = pd.read_csv(files("decennale") / "data" / "bt01.csv", comment="#")
    both = prices().table(PERIOD.last + 365).merge(bt01, on="month")
    same, past = both["value_x"] == both["value_y"], both["month"] <= "2024-12"
    assert past.sum() == 256
    assert same[past].all()
    assert not same[~past].all()


def test_future_paths_average_two_percent_and_wander_like_bt01():
    paths = np.array([prices(seed=seed).values[DECEMBERS] for seed in range(400)])
    assert (paths[:, 32] / paths[:, 22]).mean() == pytest.approx(1.02**10, rel=0.015)
    changes = np.diff(np.log(paths))
    past, future = changes[0, :22], changes[:, 25:]
    assert future.std() == pytest.approx(past.std(ddof=1), abs=0.001)
    assert np.corrcoef(future[:, 1:].ravel(), future[:, :-1].ravel())[0, 1] == pytest.approx(
        np.corrcoef(past[1:], past[:-1])[0, 1], abs=0.03
    )


def test_the_shock_adds_six_percent_for_three_years():
    ratio = (prices("inflation_shock").values / prices().values)[DECEMBERS]
    assert ratio[21:28] == pytest.approx(1.06 ** np.array([0, 0, 1, 2, 3, 3, 3]), abs=1e-3)


def test_the_expected_path_keeps_the_past_and_grows_at_the_central_rate():
    actual = prices()
    expected = actual.expected_after(PERIOD.last).values[DECEMBERS]
    assert (expected[:23] == actual.values[DECEMBERS][:23]).all()
    assert expected[23:] / expected[22:-1] == pytest.approx(1.02)


def test_years_before_bt01_grow_at_the_central_rate():
    values = prices(period=period_of(WORLDS["geron"], date(2014, 6, 30))).values
    assert values[120] == 72.15
    assert values[120] / values[0] == pytest.approx(1.02**10, abs=1e-3)
