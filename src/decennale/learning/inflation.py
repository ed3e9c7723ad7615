"""The price index: its past, and what the past says about its future."""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files

import numpy as np
import pandas as pd

from decennale.assumptions.model import Inflation
from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.months import month_label, month_number
from decennale.notices import Notice, notice

_FEWEST_MONTHS = 13
_MONTHS_FOR_RISK = 60
_MONTHS_AT_LEAST = 121  # rate and risk come from the book's own years, or else the last ten
_LONG_GAP = 6


@dataclass(frozen=True)
class IndexRisk:
    """Yearly log inflation is autoregressive around a mean that is itself an estimate."""

    volatility: float = 0.0
    persistence: float = 0.0
    mean_error: float = 0.0

    def draw(self, rng: np.random.Generator, months: int) -> Floats:
        """The index over its central path in the middle of each month; its mean is 1."""
        loadings, variance = _loadings(self, months)
        noise = np.einsum("my,y->m", loadings, rng.standard_normal(loadings.shape[1]))
        return np.asarray(np.exp(noise - variance / 2))


@lru_cache(maxsize=4)
def _loadings(risk: IndexRisk, months: int) -> tuple[Floats, Floats]:
    """What each year's shock, then the mean's, adds to each month's log index; and its variance."""
    years = months // 12 + 1
    lags = np.subtract.outer(np.arange(years), np.arange(years))
    shocks = np.tril(risk.persistence ** np.abs(lags)) * np.sqrt(1 - risk.persistence**2)
    yearly = np.column_stack([risk.volatility * shocks, np.full(years, risk.mean_error)])
    monthly = np.repeat(yearly / 12, 12, axis=0)[:months]
    cumulative = np.cumsum(monthly, axis=0) - monthly / 2
    return cumulative, (cumulative**2).sum(axis=1)


@dataclass(frozen=True)
class PriceHistory:
    """The index of each month from ``first_month`` to the valuation, and its mean yearly rate."""

    source: str
    first_month: int
    levels: Floats
    rate: float
    risk: IndexRisk
    notices: tuple[Notice, ...]

    @property
    def last_month(self) -> int:
        return self.first_month + len(self.levels) - 1


def bundled_index() -> pd.DataFrame:
    """BT01, base 2010, as transcribed from republishers of INSEE series 001710986."""
    with files("decennale").joinpath("data/bt01.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file).dropna()
    dates = pd.to_datetime(table["month"], format="%Y-%m").dt
    return table.assign(month=12 * dates.year + dates.month - 1)


def _monthly_logs(index: pd.DataFrame) -> Floats:
    months = np.arange(index["month"].min(), index["month"].max() + 1)
    return np.asarray(np.interp(months, index["month"], np.log(index["value"])))


def _estimate_risk(logs: Floats) -> IndexRisk:
    yearly = logs[12:] - logs[:-12]
    gaps = yearly - yearly.mean()
    volatility = float(gaps.std())
    if volatility < 1e-9:
        return IndexRisk()
    persistence = float(np.clip((gaps[12:] * gaps[:-12]).mean() / volatility**2, 0, 0.8))
    years = len(logs) / 12 * (1 - persistence) / (1 + persistence)
    return IndexRisk(volatility, persistence, volatility / float(np.sqrt(max(years, 1))))


def learn_prices(
    loaded: pd.DataFrame, settings: Inflation, *, start: dt.date, as_of: dt.date
) -> PriceHistory:
    """Gaps are interpolated; months outside the index follow its mean rate."""
    first, last = month_number(start), month_number(as_of)
    if settings.index == "none":
        return PriceHistory("none", first, np.ones(last - first + 1), 0.0, IndexRisk(), ())
    source, index, notices = "loaded", loaded, []
    if settings.index == "bt01" or loaded.empty:
        source, index = "bt01", bundled_index().query("month <= @last")
        notices.append(notice("bundled_index"))
    if index.empty or np.ptp(index["month"]) + 1 < _FEWEST_MONTHS:
        raise EstimationError(
            f"The index covers less than {_FEWEST_MONTHS} months up to {as_of}. Load a longer "
            'one, or set index = "none" under [inflation].'
        )
    logs, known = _monthly_logs(index), index["month"].to_numpy()
    recent = logs[-max(known[-1] - first + 1, _MONTHS_AT_LEAST) :]
    slope = (recent[-1] - recent[0]) / (len(recent) - 1)
    rate = float(np.expm1(12 * slope))
    months = np.arange(first, last + 1)
    inside = np.clip(months, known[0], known[-1])
    if known[0] > first:
        notices.append(notice("index_starts_late", month=month_label(known[0]), rate=rate))
    if known[-1] < last:
        notices.append(notice("index_ends_early", month=month_label(known[-1]), rate=rate))
    if (gap := int(np.diff(known)[known[1:] > first].max(initial=1)) - 1) > _LONG_GAP:
        notices.append(notice("index_gap", months=gap))
    if len(logs) < _MONTHS_FOR_RISK:
        notices.append(notice("index_short", months=len(logs)))
        bundled = bundled_index()
        recent = _monthly_logs(bundled)[: max(last - bundled["month"].min() + 1, _MONTHS_FOR_RISK)]
    levels = np.exp(logs[inside - known[0]] + slope * (months - inside))
    return PriceHistory(source, first, levels, rate, _estimate_risk(recent), tuple(notices))
