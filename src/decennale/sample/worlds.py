"""The base world, and the ways in which a simulated book may depart from it."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

import pydantic

from decennale.sample.units import YEAR, Reals, Wholes, day_of

LATEST_ACCEPTANCE = 10  # years after the usual end of the works

# The bounds keep a book within memory and its amounts positive.
Share = Annotated[float, pydantic.Field(ge=0, le=1)]
Sigma = Annotated[float, pydantic.Field(ge=0, le=2)]  # of the log of a factor of mean 1
Rate = Annotated[float, pydantic.Field(ge=-0.15, le=0.15)]  # a year
Change = Annotated[float, pydantic.Field(ge=-1, le=3)]  # -0.25 is a quarter less
Signed = Annotated[float, pydantic.Field(ge=-1, le=1)]
Year = Annotated[int, pydantic.Field(ge=1900, le=2200)]  # from its 1 January


@pydantic.dataclasses.dataclass(
    frozen=True, kw_only=True, config=pydantic.ConfigDict(extra="forbid")
)
class World:
    """Departures from the base world. docs/sample-books.md defines each of them."""

    doc_years: Annotated[int, pydantic.Field(ge=1, le=60)] = 23
    quality_sigma: Sigma = 0.0  # a hidden factor on each site's baseline
    shift_to_flats: Share = 0.0  # of the last sites, which become blocks of flats
    lifetime_trend: Rate = 0.0
    light_tail: bool = False  # large claims are shrunk, so that chance hides less of a bias
    shock_rate: Rate = 0.0  # inflation on top of the central rate, from the valuation on
    shock_years: Annotated[int, pydantic.Field(ge=0)] = 0

    # Levels that move with the calendar.
    frequency_trend: Rate = 0.0
    cost_trend: Rate = 0.0
    recourse_trend: Rate = 0.0
    trend_after: Signed = 1.0  # after `trend_turn`, trends go on (1), stop (0) or reverse (-1)
    trend_turn: Year | None = None  # by default, the day after the valuation
    frequency_shift: Change = 0.0
    cost_shift: Change = 0.0
    shift_from: Year | None = None
    recourse_shift: Change = 0.0  # on the money due from `recourse_shift_from` on
    recourse_shift_from: Year | None = None
    weather: Share = 0.0  # sigma of a factor on each calendar year's claim rate
    cost_weather: Share = 0.0  # and of one on the cost of each year's reports

    # Differences between sites.
    vintages: Sigma = 0.0  # a factor on each DOC year's baseline
    cost_by_age: Rate = 0.0  # for each year from the DOC to the report
    recourse_by_age: Rate = 0.0
    recourse_by_factor: Signed = 0.0  # chance of recourse lost by one half of the subscribers
    late_acceptance: Share = 0.0  # of sites, accepted one to ten years late

    # The claims department.
    reopenings: Share = 0.0  # of claims, which reopen and pay once more
    late_recourse: Share = 0.0  # of files, closed at their last payment
    recourse_reserve_kept: bool = False  # on those files, after their closure
    idle_files: Share = 0.0  # of files, left open for years with nothing to come
    prudence: Change = 0.0  # in the case reserves set from `prudence_from` on
    prudence_from: Year | None = None
    balances_from: Year | None = None  # before it, the ledger holds cash alone
    history_from: Year | None = None  # a purge or a migration
    carried: Literal["open", "none"] = "open"  # the earlier claims that it kept
    entry_weeks: Annotated[float, pydantic.Field(ge=0, le=52)] = 0.0  # longest wait for entry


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

    def start_of(self, year: int | None, *, years_back: int) -> int:
        """1 January of that year or, with none, the day ``years_back`` before the period ends."""
        if year is None:
            return self.last + 1 - round(years_back * YEAR)
        return new_year(year)


def new_year(year: int) -> int:
    return day_of(date(year, 1, 1))


def period_of(world: World, valuation: date) -> Period:
    return Period(new_year(valuation.year - world.doc_years + 1), day_of(valuation))
