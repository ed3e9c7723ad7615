"""Extracts in the store: writing one, reading its record, comparing two."""

import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from decennale.assumptions import Assumptions
from decennale.errors import StoreError
from decennale.notices import Notice
from decennale.plain import from_plain, to_plain
from decennale.sql.store import Store


@dataclass(frozen=True)
class Change:
    """One kind of difference from the previous extract."""

    kind: str
    rewrites_history: bool  # a valuation at the previous extract's date would now differ
    count: int
    amount: float | None
    example: str


@dataclass(frozen=True)
class Extract:
    """The record of one load."""

    extract_id: int
    loaded_at: dt.datetime  # UTC
    data_hash: str
    sources: Mapping[str, str]  # file name by table
    totals: Mapping[str, float]  # control totals of the rows kept
    rejected_rows: int
    changes: tuple[Change, ...]
    notices: tuple[Notice, ...]
    assumptions: Assumptions


def list_extracts(store: Store) -> list[Extract]:
    """Every extract, oldest first."""
    extracts = []
    for row in store.frame("extracts/records").itertuples():
        try:
            record = json.loads(row.record)
            extracts.append(
                Extract(
                    extract_id=int(row.extract_id),
                    loaded_at=row.loaded_at.to_pydatetime(),
                    data_hash=row.data_hash,
                    sources=record["sources"],
                    totals=record["totals"],
                    rejected_rows=record["rejected_rows"],
                    changes=tuple(from_plain(Change, item) for item in record["changes"]),
                    notices=tuple(from_plain(Notice, item) for item in record["notices"]),
                    assumptions=Assumptions.model_validate(record["assumptions"]),
                )
            )
        except (ValueError, KeyError, TypeError) as error:
            raise StoreError(
                f"{store.path}: the record of extract {row.extract_id} is damaged. "
                "Restore the store from a backup."
            ) from error
    return extracts


def newest_extract(store: Store) -> Extract:
    """The extract that a run uses."""
    if extracts := list_extracts(store):
        return extracts[-1]
    raise StoreError(f"{store.path} holds no extract yet. Add one with decennale load.")


def insert_rows(store: Store, extract_id: int, tables: Mapping[str, pa.Table]) -> None:
    """Add an extract's rows, given by table name. Its record must follow in one transaction."""
    for name, table in tables.items():
        with store.register("incoming", table):
            store.execute(f"extracts/insert_{name}", extract_id=extract_id)


def insert_record(store: Store, extract: Extract) -> None:
    """Add the record that makes an extract visible."""
    names = ("sources", "totals", "rejected_rows", "changes", "notices")
    record = {name: to_plain(getattr(extract, name)) for name in names}
    record["assumptions"] = extract.assumptions.model_dump(mode="json", exclude_unset=True)
    store.execute(
        "extracts/insert_record",
        extract_id=extract.extract_id,
        loaded_at=extract.loaded_at,
        data_hash=extract.data_hash,
        record=json.dumps(record),
    )


def last_day(store: Store, extract_id: int) -> dt.date:
    """The last day on which an extract records a report, a closure or a movement."""
    day: dt.date = store.frame("extracts/last_day", extract_id=extract_id)["last_day"][0].date()
    return day


def compare_extracts(store: Store, *, old: int, new: int) -> tuple[dt.date, tuple[Change, ...]]:
    """The last day on record in ``old``, and what differs in ``new``."""
    cutoff = last_day(store, old)
    found = pd.concat(
        [
            store.frame(f"extracts/changed_{part}", old=old, new=new, cutoff=cutoff).astype(object)
            for part in ("contracts", "claims", "amounts", "index")
        ]
    )
    return cutoff, tuple(
        Change(kind, bool(rewrites), int(count), None if pd.isna(amount) else amount, example)
        for kind, rewrites, count, amount, example in found.itertuples(index=False)
    )
