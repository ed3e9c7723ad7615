"""The base world, and worlds that each break one assumption of the model."""

from dataclasses import dataclass
from datetime import date

from decennale.sample.units import YEAR, Reals, Wholes, day_of


@dataclass(frozen=True, kw_only=True)
class World:
    """Departures from the base world. Trends and the shock are rates a year."""

    doc_years: int = 23
    quality_sigma: float = 0.0  # of the log of a hidden factor on each site's baseline
    shift_to_flats: float = 0.0  # share of the last sites that become blocks of flats
    lifetime_trend: float = 0.0
    frequency_trend: float = 0.0
    cost_trend: float = 0.0
    shock_rate: float = 0.0  # inflation on top of the central rate, from the valuation on
    shock_years: int = 0


WORLDS = {
    "geron": World(),
    "hidden_quality": World(quality_sigma=0.8),
    "shifting_mix": World(shift_to_flats=0.5),
    "slow_settlement": World(lifetime_trend=0.04),
    "short_history": World(doc_years=9),
    "inflation_shock": World(shock_rate=0.06, shock_years=3),
    "calendar_drift": World(frequency_trend=0.03, cost_trend=0.02),
}


@dataclass(frozen=True)
class Period:
    """The days from the first possible site opening to the book's valuation, both included."""

    first: int
    last: int

    @property
    def middle(self) -> float:
        return (self.first + self.last) / 2

    def trend(self, rate: float, days: Reals | Wholes) -> Reals:
        """Growth at a yearly rate. It is 1 in mid-period, so books keep their usual size."""
        factor: Reals = (1 + rate) ** ((days - self.middle) / YEAR)
        return factor


def period_of(world: World, valuation: date) -> Period:
    return Period(day_of(date(valuation.year - world.doc_years + 1, 1, 1)), day_of(valuation))
