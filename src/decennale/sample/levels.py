"""Frequency, real cost and recourse along the calendar, as factors on those of the base world."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from decennale.sample.units import Reals, Wholes, year_of
from decennale.sample.worlds import Period, World

SHIFT_YEARS_BACK = 7  # where the world gives a shift and no year
YEARS_OF_WEATHER = 130  # more than any book lasts


@dataclass(frozen=True)
class Levels:
    """A world's trends and shifts, and its weather by year from that of the period's start."""

    world: World
    period: Period
    frequency_weather: Reals
    cost_weather: Reals

    def baseline(self, days: Reals | Wholes) -> Reals:
        """On the rate of first claims. Those that they excite follow within a few years."""
        world = self.world
        return self._trend(world.frequency_trend, days) * self._shift(world.frequency_shift, days)

    def highest_baseline(self, begin: Wholes, end: Wholes) -> Reals:
        """A bound on `baseline` between two days: a trend is highest at an end or at its turn."""
        days = np.array([begin, end, np.clip(self._turn, begin, end)])
        highest: Reals = self._trend(self.world.frequency_trend, days).max(axis=0)
        return highest * max(1, 1 + self.world.frequency_shift)

    def weather(self, days: Reals) -> Reals:
        """On the whole claim rate, excited claims included."""
        return self.frequency_weather[self._year(days)]

    def cost(self, report: Wholes) -> Reals:
        """On the payments of a claim, by its day of report."""
        world = self.world
        lasting = self._trend(world.cost_trend, report) * self._shift(world.cost_shift, report)
        return lasting * self.cost_weather[self._year(report)]

    def recourse(self, report: Wholes) -> Reals:
        """On the share of its payments that a claim recovers, by its day of report."""
        return self._trend(self.world.recourse_trend, report)

    def recourse_shift(self, due: Wholes) -> Reals:
        """On recourse, by the day on which it is due."""
        start = self.period.start_of(self.world.recourse_shift_from, years_back=SHIFT_YEARS_BACK)
        return np.where(due >= start, 1 + self.world.recourse_shift, 1.0)

    def expected_after(self, day: int) -> Self:
        """The same levels, with average weather in the years after that day's."""
        past = np.arange(YEARS_OF_WEATHER) <= self._year(np.array(day))
        return replace(
            self,
            frequency_weather=np.where(past, self.frequency_weather, 1.0),
            cost_weather=np.where(past, self.cost_weather, 1.0),
        )

    @property
    def _turn(self) -> int:
        return self.period.start_of(self.world.trend_turn, years_back=0)

    def _trend(self, rate: float, days: Reals | Wholes) -> Reals:
        # From the turn on, the trend's clock runs at `trend_after` times the calendar's pace.
        clock = days + (self.world.trend_after - 1) * np.maximum(days - self._turn, 0)
        return self.period.trend(rate, clock)

    def _shift(self, change: float, days: Reals | Wholes) -> Reals:
        start = self.period.start_of(self.world.shift_from, years_back=SHIFT_YEARS_BACK)
        return np.where(days >= start, 1 + change, 1.0)

    def _year(self, days: Reals | Wholes) -> Wholes:
        years = year_of(np.floor(days).astype(np.int64)) - year_of(np.array(self.period.first))
        return np.asarray(np.clip(years, 0, YEARS_OF_WEATHER - 1))


def draw_levels(world: World, period: Period, rng: np.random.Generator) -> Levels:
    """Draw each year's weather, as independent lognormal factors of mean 1."""
    frequency, cost = (
        rng.lognormal(-(sigma**2) / 2, sigma, YEARS_OF_WEATHER)
        for sigma in (world.weather, world.cost_weather)
    )
    return Levels(world, period, frequency, cost)
