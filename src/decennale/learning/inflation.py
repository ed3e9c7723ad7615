"""The price index: its past, and what the past says about its future."""

import datetime as dt
import math
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files

import numpy as np
import pandas as pd

from decennale.assumptions.model import Inflation
from decennale.errors import EstimationError
from decennale.laws.arrays import Floats, Ints
from decennale.months import month_label, month_number
from decennale.notices import Notice, notice

_FEWEST_MONTHS = 13
_MONTHS_FOR_RISK = 60
_MONTHS_AT_LEAST = 121  # rate and risk come from the book's own years, or else the last ten
_LONG_GAP = 6


# A shock is a burst of inflation that stays in the index. These are judgements, after BT01: it rose
# by 11% over 2021-2022, 8 points more than at the pace of the ten years before, and it had run as
# fast in 2004-2008. No index that a user can load holds enough shocks to estimate them.
_SHOCKS_A_YEAR = 0.1
_SHOCK_MONTHS = 24
_SHOCK_MEAN = 0.08  # in the log index
_SHOCK_SHAPE = 2  # of the gamma law of its size: one shock in twenty passes 19%
# The variance that shocks of mean size 1 give to a year's log inflation (Campbell's formula): their
# rate, times their mean square, times the integral of the squared share that falls in that year.
_UNIT_SHOCK_VARIANCE = (
    _SHOCKS_A_YEAR
    * (1 + 1 / _SHOCK_SHAPE)
    * (_SHOCK_MONTHS / 12 - 1 / 3)
    / (_SHOCK_MONTHS / 12) ** 2
)
_HIGHEST_PERSISTENCE = 0.8  # above it, a few decades cannot tell deviations from a new mean


@dataclass(frozen=True)
class IndexRisk:
    """How the index strays from its central path: ordinary years, shocks, and a wrong mean rate.

    Attributes:
        volatility: the standard deviation of a year's log inflation, shocks included.
        persistence: the autocorrelation of ordinary yearly deviations.
        mean_error: the standard error of the mean yearly rate.
        shock_share: the share of the yearly variance that comes from shocks.
    """

    volatility: float = 0.0
    persistence: float = 0.0
    mean_error: float = 0.0
    shock_share: float = 0.0

    @property
    def shock_size(self) -> float:
        """What the average shock adds to the log index."""
        return self.volatility * math.sqrt(self.shock_share / _UNIT_SHOCK_VARIANCE)

    def draw(self, rng: np.random.Generator, count: int, months: int) -> Floats:
        """Draw some paths.

        Args:
            rng: the stream of the index.
            count: how many paths.
            months: the length of each.

        Returns:
            ``[path, month]``, the index over its central path in mid-month. Its mean is 1.
        """
        loadings, variance = _loadings(self, months)
        ordinary = np.einsum("my,sy->sm", loadings, rng.standard_normal((count, loadings.shape[1])))
        path = np.repeat(np.arange(count), rng.poisson(_SHOCKS_A_YEAR * months / 12, count))
        starts = rng.integers(months, size=(len(path), 1))
        sizes = rng.gamma(_SHOCK_SHAPE, self.shock_size / _SHOCK_SHAPE, (len(path), 1))
        shocks = np.zeros((count, months))
        np.add.at(shocks, path, sizes * _shock_done(np.arange(months) - starts))
        return np.asarray(np.exp(ordinary - variance / 2 + shocks - _log_mean_shocks(self, months)))


@lru_cache(maxsize=4)
def _loadings(risk: IndexRisk, months: int) -> tuple[Floats, Floats]:
    """What each year's draw, then the mean's, adds to each month's log index; and its variance."""
    years = months // 12 + 1
    lags = np.subtract.outer(np.arange(years), np.arange(years))
    response = np.tril(risk.persistence ** np.abs(lags)) * np.sqrt(1 - risk.persistence**2)
    ordinary = risk.volatility * math.sqrt(1 - risk.shock_share)
    yearly = np.column_stack([ordinary * response, np.full(years, risk.mean_error)])
    monthly = np.repeat(yearly / 12, 12, axis=0)[:months]
    cumulative = np.cumsum(monthly, axis=0) - monthly / 2
    return cumulative, (cumulative**2).sum(axis=1)


def _shock_done(months_since: Ints) -> Floats:
    """The share of a shock that is in the index by the middle of a month."""
    return np.clip((months_since + 0.5) / _SHOCK_MONTHS, 0, 1)


@lru_cache(maxsize=4)
def _log_mean_shocks(risk: IndexRisk, months: int) -> Floats:
    """log E[exp(shocks)] in each month: the sum, over starting months, of rate * (M(done) - 1).

    M is the moment generating function of the size. The central path is a mean, shocks included,
    so a path with no shock falls slowly below it.
    """
    scale = risk.shock_size / _SHOCK_SHAPE
    generating = (1 - scale * _shock_done(np.arange(months))) ** -_SHOCK_SHAPE
    return np.cumsum(_SHOCKS_A_YEAR / 12 * (generating - 1))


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
    """From the twelve-month changes of the log index. One that never strays carries no risk."""
    yearly = logs[12:] - logs[:-12]
    gaps = yearly - yearly.mean()
    volatility = float(gaps.std())
    if volatility < 1e-9:
        return IndexRisk()
    autocorrelation = (gaps[12:] * gaps[:-12]).mean() / volatility**2
    persistence = float(np.clip(autocorrelation, 0, _HIGHEST_PERSISTENCE))
    independent_years = len(logs) / 12 * (1 - persistence) / (1 + persistence)
    mean_error = volatility / math.sqrt(max(independent_years, 1))
    from_shocks = _UNIT_SHOCK_VARIANCE * _SHOCK_MEAN**2
    # A past shock thus counts twice. Taking it out would leave a calm past too narrow a range.
    variance = volatility**2 + from_shocks
    return IndexRisk(math.sqrt(variance), persistence, mean_error, from_shocks / variance)


def learn_prices(
    loaded: pd.DataFrame, settings: Inflation, *, start: dt.date, as_of: dt.date
) -> PriceHistory:
    """Learn the index's past. Gaps are interpolated; months outside it follow its mean rate.

    Args:
        loaded: the extract's index up to the valuation, as month numbers and values; may be empty.
        settings: which index to use.
        start: the book's first day.
        as_of: the valuation.

    Returns:
        The index from ``start`` to ``as_of``, its mean rate, its risk, and warnings.

    Raises:
        EstimationError: the index covers less than thirteen months.
    """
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
