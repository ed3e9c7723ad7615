"""All that ever happens to a book, and the tables that an insurer would hold on a given day."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from decennale.sample.arrivals import Occurrences, draw_occurrences, draw_reports
from decennale.sample.movements import Movements, draw_movements, draw_reserves
from decennale.sample.prices import Prices, draw_prices
from decennale.sample.sites import Sites, draw_sites
from decennale.sample.units import Reals, Wholes, dates
from decennale.sample.worlds import Period, World, period_of


@dataclass(frozen=True)
class History:
    """Claims are in order of report and sites in order of opening, so ids never change."""

    seed: int
    world: World
    period: Period
    prices: Prices
    sites: Sites
    occurrences: Occurrences
    report: Wholes
    movements: Movements
    case_reserve: Reals
    recourse_reserve: Reals

    def reported_by(self, day: int) -> int:
        return int(np.searchsorted(self.report, day, side="right"))

    def tables(self, day: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """Contracts, claims and transactions, with nothing dated after that day."""
        contracts = self.sites.table(day)
        contract_ids = _ids("DO", 7, len(contracts))
        contracts.insert(0, "contract_id", contract_ids)

        known = slice(self.reported_by(day))
        claim_ids = _ids("S", 8, known.stop)
        closure = self.movements.day[known, -1]
        claims = pd.DataFrame(
            {
                "claim_id": claim_ids,
                "contract_id": contract_ids[self.occurrences.site[known]],
                "occurrence_date": dates(np.floor(self.occurrences.time[known]).astype(np.int64)),
                "report_date": dates(self.report[known]),
                "close_date": dates(closure, shown=closure <= day),
            }
        )

        rows = np.nonzero(self.movements.booked() & (self.movements.day <= day))
        paid, recovered = self.movements.nominal(self.prices)
        transactions = pd.DataFrame(
            {
                "claim_id": claim_ids[rows[0]],
                "date": dates(self.movements.day[rows]),
                "paid": paid[rows],
                "recovered": recovered[rows],
                "case_reserve": self.case_reserve[rows],
                "recourse_reserve": self.recourse_reserve[rows],
            }
        )
        return contracts, claims, transactions


def draw_history(*, contracts: int, seed: int, world: World, valuation: date) -> History:
    """Run every contract until its last claim closes."""
    index_rng, rng = np.random.default_rng(seed).spawn(2)
    period = period_of(world, valuation)
    prices = draw_prices(world, period, index_rng)
    sites = draw_sites(contracts, world, period, prices, rng)
    drawn = draw_occurrences(sites, world, period, rng, start=period.first, opened=len(sites.doc))
    report = draw_reports(drawn, rng)
    order = np.argsort(report, kind="stable")
    occurrences, report = Occurrences(drawn.site[order], drawn.time[order]), report[order]
    movements = draw_movements(occurrences.site, report, sites, world, period, rng)
    reserves = draw_reserves(movements, prices, rng)
    return History(seed, world, period, prices, sites, occurrences, report, movements, *reserves)


def _ids(prefix: str, digits: int, count: int) -> NDArray[np.object_]:
    return np.array([f"{prefix}{number:0{digits}}" for number in range(count)], dtype=object)
