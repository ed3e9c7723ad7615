"""A calendar trend beyond the assumed one: its test, its tables and its warning."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.notices import Notice, notice

_FEWEST_YEARS = 4
_CLAIMS_A_YEAR = 10  # for a year to count as one
_SHOWN_SHARE = 0.05  # of the busiest year: thinner ones are noise, and would set the chart's scale
_SIGNIFICANT = 0.01
_MATERIAL = 0.005  # a year; future claims come about 13 years after past ones, hence 7% on them


@dataclass(frozen=True)
class Drift:
    """``slope`` is the yearly change in the log, on top of the assumed trend.

    Arrays go by year, back from the valuation's. ``ratio`` is actual over fitted, slope
    included. ``by_contract`` and ``by_year`` split the slope's error, to first order.
    """

    slope: float
    by_contract: Floats
    by_year: Floats
    claims: Ints
    ratio: Floats
    tested: Bools

    @property
    def years(self) -> int:
        return int(np.count_nonzero(self.tested & (self.claims >= _CLAIMS_A_YEAR)))

    @property
    def is_testable(self) -> bool:
        return self.years >= _FEWEST_YEARS

    @property
    def error(self) -> float:
        """Claims cluster within a contract, and a whole year can be bad: the larger error holds."""
        share = self.claims * self.tested / (self.claims @ self.tested)
        date = np.arange(len(share)) - share @ np.arange(len(share))
        # The line leans toward the years that weigh most on it, which hides part of their error.
        leverage = share * (1 + date**2 / (share @ date**2))
        yearly = float(((self.by_year / (1 - leverage)) ** 2).sum())
        return math.sqrt(max(float(self.by_contract @ self.by_contract), yearly, 1e-18))


def drift_row(subject: str, drift: Drift | None, assumed: float) -> dict[str, object]:
    """Rates are the whole trend, as it would be written in the assumptions."""
    rates, p_value, warned = np.full(3, np.nan), math.nan, False
    if drift and drift.is_testable:
        student = stats.t(drift.years - 2)
        logs = drift.slope + student.isf(0.025) * drift.error * np.array([0, -1, 1])
        rates = (1 + assumed) * np.exp(logs) - 1
        p_value = float(2 * student.sf(abs(drift.slope) / drift.error))
        warned = bool(p_value < _SIGNIFICANT and abs(rates[0] - assumed) >= _MATERIAL)
    return {
        "subject": subject,
        "assumed": assumed,
        **dict(zip(("estimated", "low", "high"), rates, strict=True)),
        "p_value": p_value,
        "years": drift.years if drift else 0,
        "warned": warned,
    }


def drift_by_year(subject: str, drift: Drift, last_year: int) -> pd.DataFrame:
    back = np.arange(len(drift.claims))
    line = np.exp(drift.slope * (np.average(back, weights=drift.claims * drift.tested) - back))
    table = pd.DataFrame(
        {
            "subject": subject,
            "year": last_year - back,
            "claims": drift.claims,
            "relative_level": drift.ratio * line,
            "trend_line": line,
            "tested": drift.tested,
        }
    )
    return table[drift.claims >= max(_CLAIMS_A_YEAR, _SHOWN_SHARE * drift.claims.max())][::-1]


def drift_notices(table: pd.DataFrame) -> list[Notice]:
    # The setting goes as text: TOML takes a decimal point in French too.
    return [
        notice(f"{row['subject']}_drift", setting=f"{row['estimated']:.3f}", **row)
        for row in table[table["warned"]].to_dict("records")
    ]
