"""All that ever happens to a book."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from decennale.sample.arrivals import Occurrences, draw_occurrences, draw_reports
from decennale.sample.handling import Files, draw_files
from decennale.sample.levels import Levels, draw_levels
from decennale.sample.movements import Movements, draw_movements
from decennale.sample.prices import Prices, draw_prices
from decennale.sample.sites import Sites, draw_sites
from decennale.sample.units import Flags, Wholes
from decennale.sample.worlds import Period, World, new_year, period_of


@dataclass(frozen=True)
class History:
    """Claims are in order of report and sites in order of opening, so ids never change."""

    seed: int
    world: World
    period: Period
    levels: Levels
    prices: Prices
    sites: Sites
    occurrences: Occurrences
    report: Wholes
    movements: Movements
    files: Files

    def purge_before(self, day: int) -> int | None:
        """The first day of the history, if a purge or a migration has cut it by that day."""
        year = self.world.history_from
        return new_year(year) if year is not None and new_year(year) <= day else None

    def known(self, day: int) -> Flags:
        """The claims that the insurer's tables hold on that day."""
        entered = self.files.entered <= day
        start = self.purge_before(day)
        if start is None:
            return entered
        _, closed = self.files.closure(start - 1)
        return entered & ((self.report >= start) | (~closed & (self.world.carried == "open")))


def draw_history(*, contracts: int, seed: int, world: World, valuation: date) -> History:
    """Run every contract until its last claim closes."""
    index_rng, rng, weather_rng = np.random.default_rng(seed).spawn(3)
    period = period_of(world, valuation)
    levels = draw_levels(world, period, weather_rng)
    prices = draw_prices(world, period, index_rng)
    sites = draw_sites(contracts, world, period, prices, rng)
    drawn = draw_occurrences(sites, levels, rng, start=period.first, opened=len(sites.doc))
    report = draw_reports(drawn, rng)
    order = np.argsort(report, kind="stable")
    occurrences, report = Occurrences(drawn.site[order], drawn.time[order]), report[order]
    movements = draw_movements(occurrences.site, report, sites, levels, rng)
    files = draw_files(movements, world, period, prices, rng)
    return History(
        seed, world, period, levels, prices, sites, occurrences, report, movements, files
    )
