"""An extract as it stood on the valuation day."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from decennale.assumptions.model import HistorySettings
from decennale.errors import EstimationError, InputError
from decennale.laws.arrays import Bools
from decennale.notices import Notice, notice
from decennale.sql.beyond import look_beyond
from decennale.sql.history import History, find_history
from decennale.sql.store import Store

_SILENCE_WARNED = 7
_SILENCE_REFUSED = 31
SILENCE_CLOSES = 365  # days, where a book has neither close dates nor reserves; see claims.sql


@dataclass(frozen=True)
class Extent:
    """``last_event`` and ``longest_gap``, a recent silence in days, stop at the valuation."""

    extract_id: int
    as_of: dt.date
    first_doc: dt.date
    extract_end: dt.date
    last_event: dt.date
    longest_gap: int


@dataclass(frozen=True)
class Snapshot:
    """The tables of queries/snapshot, in an order that the files' order does not affect.

    ``claims.contract`` and ``movements.claim`` are row numbers. Durations are in days and ages
    in years. ``factors`` has one row for each contract; a missing level is the empty text.
    """

    as_of: dt.date
    contracts: pd.DataFrame
    factors: pd.DataFrame
    claims: pd.DataFrame
    movements: pd.DataFrame
    development: pd.DataFrame
    notices: tuple[Notice, ...]
    history: History = field(default_factory=History)
    closure_rule: str = "dates"

    @property
    def is_carried(self) -> Bools:
        """The claims reported before the history starts: a selection, not a fair sample."""
        start = self.history.start or dt.date.min
        return np.asarray(self.claims["watched"] > (self.as_of - start).days)

    @property
    def is_open(self) -> Bools:
        return np.asarray(self.claims["lifetime"].isna())

    @property
    def is_active(self) -> Bools:
        """Open claims, and closed ones on which a balance still stands."""
        balances = self.claims[["case_reserve", "recourse_reserve"]].to_numpy(float)
        return np.asarray(self.is_open | (balances > 0).any(axis=1))

    @property
    def has_case_reserves(self) -> bool:
        """Whether open claims carry any; with none open, whether closed ones did."""
        known = self.claims["case_reserve"].notna()
        return bool((known[self.is_open] if self.is_open.any() else known).any())


def read_extent(store: Store, extract_id: int, as_of: dt.date) -> Extent:
    """Refuses a valuation that the extract does not reach."""
    row = store.frame("snapshot/extent", extract_id=extract_id, as_of=as_of).iloc[0]
    if pd.isna(row["first_doc"]):
        raise InputError(f"No contract has a doc_date on or before {as_of}. Check the date.")
    if pd.isna(row["last_event"]):
        raise EstimationError(f"No claim is reported by {as_of}: there is nothing to learn from.")
    last, gap = row["last_event"].date(), int(row["longest_gap"])
    if (as_of - last).days > max(_SILENCE_REFUSED, 1.5 * gap):
        raise InputError(
            f"The valuation date {as_of} is {(as_of - last).days} days after the last recorded "
            f"movement ({last}). Those silent days would pass for claim-free ones. Load a later "
            f"extract, or value the book at {last} or before."
        )
    return Extent(extract_id, as_of, row["first_doc"].date(), row["extract_end"].date(), last, gap)


def read_index(store: Store, extent: Extent) -> pd.DataFrame:
    """The loaded index up to the valuation, by month number."""
    return store.frame("snapshot/index", extract_id=extent.extract_id, as_of=extent.as_of)


def read_snapshot(
    store: Store,
    extent: Extent,
    deflators: pd.DataFrame,
    settings: HistorySettings | None = None,
    totals_date: dt.date | None = None,
    *,
    strict: bool = False,
) -> Snapshot:
    """``deflators`` brings each month's claims and construction costs to constant euros.

    ``totals_date`` is the day on which undated totals hold, if not the one given at the load.
    If it is needed and nobody gave it, ``strict`` refuses the valuation.
    """
    as_of = extent.as_of
    totals_hold, on_beyond = look_beyond(
        store, extent.extract_id, as_of, extent.extract_end, totals_date, strict=strict
    )
    ends_february = (as_of + dt.timedelta(days=1)).strftime("%m%d") == "0301"
    params = {
        "extract_id": extent.extract_id,
        "as_of": as_of,
        "totals_hold": totals_hold,
        "last_day_of_year": 229 if ends_february else 100 * as_of.month + as_of.day,
    }
    with store.register("deflators", deflators):
        store.execute("snapshot/cut", **params)
        left = store.frame("snapshot/balances").iloc[0]
        tables = []
        for name in ("contracts", "claims", "development", "movements", "factor_names"):
            store.give_back_memory()
            tables.append(store.frame(f"snapshot/{name}", **params))
    contracts, claims, development, movements, names = tables
    factors = {}
    if contracts["construction_cost"].notna().any():
        factors["construction_cost"] = contracts["construction_cost"]
    for name, numeric in names.itertuples(index=False):
        values = store.frame("snapshot/factor", factor=name, **params)
        factors[name] = values["number"] if numeric else values["level"].astype("category")
    rules = claims.pop("closure_rule").unique()
    notices = [notice(f"closure_by_{rule}") for rule in rules if rule != "dates"]
    silence = (as_of - extent.last_event).days
    if silence > max(_SILENCE_WARNED, extent.longest_gap):
        notices.append(notice("silent_days", days=silence, last=extent.last_event))
    if movements.empty and not params["totals_hold"] and claims["lifetime"].isna().any():
        notices.append(notice("undated_totals_left_out"))
    if left["files"]:
        notices.append(notice("balances_left_at_closure", **{**left, "files": int(left["files"])}))
    closed = claims.loc[claims["lifetime"].notna(), ["case_reserve", "recourse_reserve"]]
    if standing := int((closed > 0).any(axis=1).sum()):
        notices.append(notice("balances_on_closed_files", count=standing))
    history, remarks = find_history(
        as_of, contracts, claims, movements, settings or HistorySettings()
    )
    return Snapshot(
        as_of,
        contracts,
        pd.DataFrame(factors, index=contracts.index),
        claims,
        movements,
        development,
        (*remarks, *notices, *on_beyond),
        history,
        rules[0],
    )
