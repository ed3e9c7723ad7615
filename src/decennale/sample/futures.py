"""What comes after a valuation, by DOC year: as it happened, and on average."""

import numpy as np
import pandas as pd

from decennale.sample.arrivals import Occurrences, draw_occurrences, draw_reports
from decennale.sample.history import History
from decennale.sample.movements import Movements, draw_movements
from decennale.sample.prices import Prices
from decennale.sample.units import Flags, Wholes, year_of


def actual_future(history: History, day: int) -> pd.DataFrame:
    """Every later movement of the contracts opened by that day.

    The ``open_`` columns cover all the claims of the tables, closed ones too. Claims that a purge
    has removed are in no column.
    """
    unknown = history.files.entered > day
    flows = _flows(
        history, history.occurrences.site, history.movements, history.prices, _to_come(history, day)
    )
    return _table(
        _by_doc_year(history, day, flows[history.known(day)]),
        _by_doc_year(history, day, flows[unknown]),
    )


def expected_future(history: History, day: int, *, replays: int) -> pd.DataFrame:
    """Known claims as they really end and the mean of the unknown ones, on the expected index."""
    prices = history.prices.expected_after(day)
    flows = _flows(
        history, history.occurrences.site, history.movements, prices, _to_come(history, day)
    )
    rng = np.random.default_rng([history.seed, day - history.period.first + 1])
    unknown = sum(_replay(history, day, prices, rng) for _ in range(replays))
    return _table(_by_doc_year(history, day, flows[history.known(day)]), unknown / replays)


def _replay(history: History, day: int, prices: Prices, rng: np.random.Generator) -> pd.DataFrame:
    """Damage that has occurred stays and excites, reported or not; costs are drawn anew."""
    setting = history.sites, history.levels.expected_after(day)
    site, time = history.occurrences.site, history.occurrences.time
    occurred = time < day + 1
    unreported = occurred & (history.files.entered > day)
    later = draw_occurrences(
        *setting,
        rng,
        start=day + 1,
        opened=history.sites.opened_by(day),
        past=Occurrences(site[occurred], time[occurred]),
    )
    site = np.concatenate([site[unreported], later.site])
    report = np.concatenate([history.report[unreported], draw_reports(later, rng)])
    movements = draw_movements(site, report, *setting, rng)
    return _by_doc_year(history, day, _flows(history, site, movements, prices, np.array(True)))


def _to_come(history: History, day: int) -> Flags:
    """The movements that the tables of that day lack: later ones, and all of an unknown claim."""
    return (history.movements.day > day) | (history.files.entered > day)[:, None]


def _flows(
    history: History, site: Wholes, movements: Movements, prices: Prices, counted: Flags
) -> pd.DataFrame:
    """For each claim, its DOC and the nominal total of the counted movements."""
    paid, recovered = movements.nominal(prices)
    return pd.DataFrame(
        {
            "doc": history.sites.doc[site],
            "claims": 1.0,
            "paid": paid.sum(axis=1, where=counted),
            "recovered": recovered.sum(axis=1, where=counted),
        }
    )


def _by_doc_year(history: History, day: int, flows: pd.DataFrame) -> pd.DataFrame:
    """Totals for the contracts opened by that day, with a row for every year that has one."""
    years = np.unique(year_of(history.sites.doc[: history.sites.opened_by(day)]))
    flows = flows[flows["doc"] <= day]
    totals = flows.drop(columns="doc").groupby(year_of(flows["doc"].to_numpy())).sum()
    return totals.reindex(years, fill_value=0.0)


def _table(reported: pd.DataFrame, unknown: pd.DataFrame) -> pd.DataFrame:
    table = reported.drop(columns="claims").add_prefix("open_").join(unknown.add_prefix("unknown_"))
    table = table.round(2)
    table["reserve_gross"] = table["open_paid"] + table["unknown_paid"]
    table["reserve_recourse"] = table["open_recovered"] + table["unknown_recovered"]
    table["reserve_net"] = table["reserve_gross"] - table["reserve_recourse"]
    table.index = table.index.astype(str)
    table.loc["total"] = table.sum()
    return table.round(2).rename_axis("doc_year").reset_index()
