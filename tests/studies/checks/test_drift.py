import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decennale.learning.calendar.estimator import fit_level
from decennale.learning.calendar.level import Level
from decennale.simulation.calendar import Levels
from decennale.studies.checks.drift import drift_notices, drift_row, drift_tables

YEARS = np.arange(2010, 2025) + 0.5
NOISE = 0.02 * np.random.default_rng(4).standard_normal(len(YEARS))


def level(logs, trend):
    return fit_level(YEARS, logs + NOISE, np.full(len(YEARS), 0.01**2), now=2025.0, trend=trend)


def test_the_estimate_is_the_line_of_least_squares():
    row = drift_row("cost", level(0.03 * YEARS, 0.01))
    assert np.log1p(row["estimated"]) == pytest.approx(
        stats.linregress(YEARS, 0.03 * YEARS + NOISE).slope
    )
    assert row["assumed"] == pytest.approx(0.01)
    assert row["low"] < np.expm1(0.03) < row["high"]


def test_a_contradicted_trend_warns_with_the_value_to_set():
    row = drift_row("recourse", level(0.03 * YEARS, 0.0))
    (warning,) = drift_notices(pd.DataFrame([row]))
    assert warning.code == "recourse_drift"
    assert f"trend = {row['estimated']:.3f}" in warning.fr


@pytest.mark.parametrize(
    ("logs", "trend"),
    [(0.03 * YEARS, 0.03), (0.03 * YEARS, "auto"), (-0.3 * (YEARS > 2018), "auto")],
)
def test_what_the_level_follows_leaves_no_drift(logs, trend):
    row = drift_row("cost", level(logs, trend))
    assert not row["warned"]
    assert row["low"] < row["assumed"] < row["high"]


def test_a_level_with_no_years_is_not_tested():
    flat = Level.straight(2025.0)
    tables = drift_tables(Levels(flat, level(0 * YEARS, 0.0), flat), pd.Series([2024, 2024, 2020]))
    assert tables["drift"].set_index("subject")["years"].to_dict() == {"frequency": 0, "cost": 15}
    assert tables["drift_by_year"]["claims"].tolist()[-5:] == [1, 0, 0, 0, 2]
