"""The calendar trend that a run leaves unexplained: its test, its tables and its warning.

Each level's yearly observations are already net of age and mix. A straight line is fitted to what
the run's own level leaves of them. It is flat where the level is learned, so the test bears on
imposed trends.
"""

import math

import numpy as np
import pandas as pd
from scipy import special

from decennale.laws.arrays import Floats
from decennale.learning.calendar.level import Level
from decennale.notices import Notice, notice
from decennale.simulation.calendar import Levels

_FEWEST_YEARS = 4
_LARGEST_ERROR = 0.5  # of a year's log level: thinner years are noise, and are left out
_SIGNIFICANT = 0.01
_MATERIAL = 0.005  # a year; future claims come about 13 years after past ones, hence 7% on them


def _line_left(level: Level) -> tuple[float, float, Floats, Floats]:
    """Weighted least squares: the slope, its error, the line, and the centred points."""
    tested, left = level.errors < _LARGEST_ERROR, level.observed - level.smoothed
    weights = tested / (level.errors**2 + level.yearly_noise**2)
    date, left = (x - np.average(x, weights=weights) for x in (level.times, left))
    slope = float(weights @ (date * left) / (weights @ date**2))
    # Years that scatter more than their errors allow widen the interval; none narrows it.
    scatter = max(weights @ (left - slope * date) ** 2 / (tested.sum() - 2), 1)
    return slope, math.sqrt(scatter / (weights @ date**2)), slope * date, left


def _tested_years(level: Level) -> int:
    return int(np.count_nonzero(level.errors < _LARGEST_ERROR))


def drift_row(subject: str, level: Level) -> dict[str, object]:
    """Rates are the whole trend, as it would be written in the assumptions."""
    rates, p_value, warned, years = np.full(3, np.nan), math.nan, False, _tested_years(level)
    if years >= _FEWEST_YEARS:
        slope, error, *_ = _line_left(level)
        margin = special.stdtrit(years - 2, 0.975) * error  # by Student's law
        rates = np.expm1(level.slope + slope + margin * np.array([0, -1, 1]))
        p_value = float(2 * special.stdtr(years - 2, -abs(slope) / error))
        warned = level.imposed and p_value < _SIGNIFICANT and abs(slope) >= _MATERIAL
    return {
        "subject": subject,
        "assumed": level.trend,
        **dict(zip(("estimated", "low", "high"), rates, strict=True)),
        "p_value": p_value,
        "years": years,
        "warned": warned,
    }


def _by_year(subject: str, level: Level, claims: pd.Series) -> pd.DataFrame:
    *_, line, points = _line_left(level)
    years = np.floor(level.times).astype(np.int64)
    return pd.DataFrame(
        {
            "subject": subject,
            "year": years,
            "claims": claims.reindex(years, fill_value=0).to_numpy(),
            "relative_level": np.exp(points),
            "trend_line": np.exp(line),
            "tested": level.errors < _LARGEST_ERROR,
        }
    )


def drift_tables(levels: Levels, report_years: pd.Series) -> dict[str, pd.DataFrame]:
    """The checks ``drift`` and ``drift_by_year``, given the year of each claim's report."""
    named, claims = levels._asdict(), report_years.value_counts()
    if not len(levels.recourse.times):
        del named["recourse"]
    # A line through too few years to test would only mislead.
    years = [
        _by_year(name, level, claims)
        for name, level in named.items()
        if _tested_years(level) >= _FEWEST_YEARS
    ]
    return {
        "drift": pd.DataFrame([drift_row(name, level) for name, level in named.items()]),
        "drift_by_year": pd.concat(years or [pd.DataFrame()]),
    }


def drift_notices(table: pd.DataFrame) -> list[Notice]:
    """A warning for each imposed trend that the data contradicts."""
    # The setting goes as text: TOML takes a decimal point in French too.
    return [
        notice(f"{row['subject']}_drift", setting=f"{row['estimated']:.3f}", **row)
        for row in table[table["warned"]].to_dict("records")
    ]
