"""Past and future prices, relative to the month in which a model states its amounts.

price of claims in month m = index(m) / index(base) x (1 + trend) ^ ((m - base) / 12)
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.laws.arrays import Floats, Ints
from decennale.learning.inflation import IndexRisk, PriceHistory
from decennale.months import month_number, month_position

_YEARS_AHEAD = 150  # longer than the longest window of reports and the longest lifetime together


@dataclass(frozen=True)
class Prices:
    """The index and the price of claims. Months are numbered as by ``month_number``.

    Attributes:
        first_month: That of the first of ``logs``.
        logs: Each month's log index: known up to the valuation, central after it.
        base_month: The month whose prices are 1.
        trend: The imposed yearly cost trend. A learned one is a level, and is not in the prices.
        future_rate: Yearly inflation in the years that ``future_path`` does not name.
        risk: Of the future index.
    """

    first_month: int
    logs: Floats
    base_month: int
    trend: float
    future_rate: float
    risk: IndexRisk

    def _index(self, months: Floats | Ints) -> Floats:
        steps = self.first_month + np.arange(len(self.logs))
        logs = np.interp(months, steps, self.logs) - np.interp(self.base_month, steps, self.logs)
        return np.asarray(np.exp(logs))

    def _claims(self, months: Floats | Ints) -> Floats:
        return self._index(months) * (1 + self.trend) ** ((months - self.base_month) / 12)

    def index_alone(self) -> "Prices":
        """The same index, without the imposed trend of cost."""
        return replace(self, trend=0.0)

    def deflators(self, start: dt.date, as_of: dt.date) -> pd.DataFrame:
        """For each month between these days, the factors that bring its euros to the base month.

        ``deflator`` is for claims, and ``index_deflator`` for construction costs.
        """
        months = np.arange(month_number(start), month_number(as_of) + 1)
        return pd.DataFrame(
            {
                "month": months,
                "deflator": 1 / self._claims(months),
                "index_deflator": 1 / self._index(months),
            }
        )

    def future(self, as_of: dt.date, months: int, *, first: int = 0) -> Floats:
        """The price of claims in the middle of each month, from ``first`` after the valuation."""
        return self._claims(month_position(as_of) + first + np.arange(months, dtype=float))


def build_prices(
    history: PriceHistory, assumptions: Assumptions, *, base_month: int | None = None
) -> Prices:
    """Extend the index past the valuation.

    Args:
        history: The index so far.
        assumptions: A year named in ``future_path`` has its rate; others take ``future_rate``,
            else the index's mean rate.
        base_month: The month whose prices are 1; by default, that of the valuation.

    Returns:
        The prices.
    """
    settings = assumptions.inflation
    rate = history.rate if settings.future_rate is None else settings.future_rate
    years = (history.last_month + 1 + np.arange(12 * _YEARS_AHEAD)) // 12
    rates = np.array([settings.future_path.get(int(year), rate) for year in years])
    past = np.log(history.levels)
    risk = history.risk
    if settings.volatility is not None:
        scale = settings.volatility / risk.volatility if risk.volatility else 0.0
        risk = replace(risk, volatility=settings.volatility, mean_error=risk.mean_error * scale)
    return Prices(
        history.first_month,
        np.concatenate([past, past[-1] + np.cumsum(np.log1p(rates)) / 12]),
        history.last_month if base_month is None else base_month,
        assumptions.cost.imposed_trend,
        rate,
        risk,
    )
