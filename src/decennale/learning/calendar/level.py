"""A level that moves with the calendar. See docs/calendar.md.

Time is in calendar years: 2018.5 is the middle of 2018, and 2025.0 the end of 2024.
"""

import datetime as dt
import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from decennale.laws.arrays import Floats, Ints

Trend = float | Literal["auto"]

BAND_QUANTILE = 1.6448536269514722  # bands hold 90%, as the reserve's range does


def calendar_time(day: dt.date) -> float:
    """The end of that day, in calendar years."""
    first, next_first = dt.date(day.year, 1, 1), dt.date(day.year + 1, 1, 1)
    return day.year + ((day - first).days + 1) / (next_first - first).days


def _nothing() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class Level:
    """A level's past and future. Logs are relative to today's level, so the level is 1 at ``now``.

    Attributes:
        now: The valuation, in calendar years.
        slope: Yearly change of the log level today.
        future_slope: The same from the valuation on.
        imposed: Whether ``slope`` is the user's. The past is then that straight line.
        today: Today's log level, in the unit of the observations.
        times: Of the observations, rising.
        observed: Log level seen at each of them.
        errors: Its standard error.
        smoothed: Lasting log level there: trend and shifts, without the year's noise.
        smoothed_errors: Its standard error.
        noise: The part of each observation that is put down to its year alone.
        learned_slope: Today's slope according to the data, even where another is imposed.
        learned_error: Its standard error.
        mean_error: Standard error of the book's average log level. It is parameter risk, so it
            is in the bands and not in the draws.
        today_error: Standard error of today's log level against that average.
        slope_error: Standard error of ``future_slope``, with the risk that the trend turns.
        correlation: Of these last two errors.
        walk: Standard deviation of the lasting change of a year to come, shifts included.
        shift_rate: Shifts to come, a year.
        shift_size: Standard deviation of one.
        yearly_noise: Standard deviation of the passing change of a year to come.
        evidence: Log density of the observations, to compare two readings of the same years.
    """

    now: float
    slope: float = 0.0
    future_slope: float = 0.0
    imposed: bool = False
    today: float = 0.0
    times: Floats = field(default_factory=_nothing)
    observed: Floats = field(default_factory=_nothing)
    errors: Floats = field(default_factory=_nothing)
    smoothed: Floats = field(default_factory=_nothing)
    smoothed_errors: Floats = field(default_factory=_nothing)
    noise: Floats = field(default_factory=_nothing)
    learned_slope: float = 0.0
    learned_error: float = 0.0
    mean_error: float = 0.0
    today_error: float = 0.0
    slope_error: float = 0.0
    correlation: float = 0.0
    walk: float = 0.0
    shift_rate: float = 0.0
    shift_size: float = 0.0
    yearly_noise: float = 0.0
    evidence: float = 0.0

    @classmethod
    def straight(cls, now: float, trend: float = 0.0) -> "Level":
        """A level that follows a yearly rate ``trend``, past and future, with no risk."""
        slope = math.log1p(trend)
        return cls(now, slope, slope, imposed=True, learned_slope=slope)

    @property
    def trend(self) -> float:
        """Today's trend as a yearly rate, as it would be written in the assumptions."""
        return math.expm1(self.slope)

    @property
    def future_trend(self) -> float:
        """The yearly rate from the valuation on."""
        return math.expm1(self.future_slope)

    def with_future(self, future_trend: float | None) -> "Level":
        """The same past with that yearly rate from the valuation on; None lets the trend go on."""
        slope = self.slope if future_trend is None else math.log1p(future_trend)
        return replace(self, future_slope=slope)

    def multiplied_by(self, other: "Level") -> "Level":
        """The product with a level that was learned apart, on this one's observations.

        Estimates and their variances add up. Lasting changes to come are those of the more
        restless, since both hold the prior's. This one's yearly noise has the other's in it.
        """
        logs, restless = np.log(other.at(self.times)), max(self, other, key=lambda x: x.walk)
        errors = other.smoothed_errors[other._nearest(self.times)] if len(other.times) else 0.0
        today, slope = (
            math.hypot(getattr(self, name), getattr(other, name))
            for name in ("today_error", "slope_error")
        )
        joint = sum(x.correlation * x.today_error * x.slope_error for x in (self, other))
        return replace(
            self,
            slope=self.slope + other.slope,
            future_slope=self.future_slope + other.future_slope,
            observed=self.observed + logs,
            smoothed=self.smoothed + logs,
            smoothed_errors=np.hypot(self.smoothed_errors, errors),
            learned_slope=self.learned_slope + other.learned_slope,
            learned_error=math.hypot(self.learned_error, other.learned_error),
            today_error=today,
            slope_error=slope,
            correlation=joint / (today * slope) if today * slope else 0.0,
            walk=restless.walk,
            shift_rate=restless.shift_rate,
            shift_size=restless.shift_size,
        )

    def stopped(self) -> "Level":
        """The same past, and today's level for ever."""
        return self.with_future(0.0)

    def at(self, times: Floats, *, noise: bool = False) -> Floats:
        """The level over today's: smoothed in the past, central in the future.

        A past time takes the level of the nearest observation, moved along the slope. A shift
        thus stays a step, and each period keeps its mean.

        Args:
            times: Calendar years, of any shape.
            noise: Include each past year's own noise, to restate what happened in it.

        Returns:
            Factors, of the shape of ``times``. Divide by them to restate at today's level.
        """
        times = np.asarray(times, dtype=float)
        past = self.slope * (times - self.now)
        if len(self.times):
            nearest = self._nearest(times)
            logs = self.smoothed + self.noise if noise else self.smoothed
            past = logs[nearest] + self.slope * (times - self.times[nearest])
        future = self.future_slope * (times - self.now)
        return np.asarray(np.exp(np.where(times < self.now, past, future)))

    def future(self, months: int) -> Floats:
        """The central level over today's, in the middle of each month after the valuation."""
        return np.asarray(np.exp(self.future_slope * _years_ahead(months)))

    def bands(self, times: Floats) -> tuple[Floats, Floats]:
        """The 5% and 95% points of the lasting level over today's, at those calendar years.

        They are those of the lognormal law that has the variance of the draws.
        """
        times = np.asarray(times, dtype=float)
        ahead = np.maximum(times - self.now, 0)
        error = np.sqrt(self._line_variance(ahead) + self.walk**2 * ahead + self.mean_error**2)
        if len(self.times):
            error = np.where(times < self.now, self.smoothed_errors[self._nearest(times)], error)
        central, spread = self.at(times), np.exp(BAND_QUANTILE * error)
        return central / spread, central * spread

    def draw(self, rng: np.random.Generator, count: int, months: int) -> Floats:
        """Some futures of the level over its central path.

        Args:
            rng: The source of random numbers.
            count: How many futures.
            months: How many months after the valuation.

        Returns:
            ``[future, month]``, a factor of mean 1 for the middle of the month.
        """
        ahead = _years_ahead(months)
        first, second = rng.standard_normal((2, count, 1))
        today = self.today_error * first
        slope = self.slope_error * (
            self.correlation * first + math.sqrt(1 - self.correlation**2) * second
        )
        # Given the dates of the shifts, the lasting changes are normal with these variances.
        steps, of_shifts = np.diff(ahead, prepend=0), self.shift_rate * self.shift_size**2
        variances = self.shift_size**2 * rng.poisson(self.shift_rate * steps, (count, months))
        variances += max(self.walk**2 - of_shifts, 0) * steps
        changes = np.cumsum(np.sqrt(variances) * rng.standard_normal((count, months)), axis=1)
        year = (self.now % 1 + ahead).astype(np.int64)
        noise = rng.standard_normal((count, months // 12 + 2)).take(year, axis=1)
        logs = today + slope * ahead + changes + self.yearly_noise * noise
        variance = self._line_variance(ahead) + variances.cumsum(axis=1) + self.yearly_noise**2
        return np.asarray(np.exp(logs - variance / 2))  # E exp(X) = exp(variance / 2)

    def _line_variance(self, ahead: Floats) -> Floats:
        """Of today's error + the slope's error * ``ahead`` years."""
        today, slope = self.today_error, self.slope_error * ahead
        return today**2 + 2 * self.correlation * today * slope + slope**2

    def _nearest(self, times: Floats) -> Ints:
        return np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)


def _years_ahead(months: int) -> Floats:
    return (np.arange(months) + 0.5) / 12
