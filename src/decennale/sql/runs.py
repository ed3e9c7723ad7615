"""Runs in the store: writing one, and reading it back whole."""

import datetime as dt
import json
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from decennale.assumptions import Assumptions
from decennale.display import Frames, Glance, Shown, counted
from decennale.errors import InputError, StoreError
from decennale.notices import Notice
from decennale.parallel import meanwhile
from decennale.plain import from_plain
from decennale.sql.layout import SQL_TABLES
from decennale.sql.signatures import Signature, read_signature
from decennale.sql.store import Store
from decennale.sql.views import show_in_views
from decennale.tables import declarations

_AT_A_GLANCE = [
    *("doc_year", "contracts", "claims_open", "unknown_claims", "reserve_gross"),
    *("reserve_recourse", "reserve_net", "reserve_net_p05", "reserve_net_p95", "loss_ratio"),
]


@dataclass(frozen=True, eq=False, repr=False)
class Run(Shown):
    """One valuation. ``record`` is run.json, ``model`` is model.json, and ``tables`` holds each
    result table under the name of its file. ``signature`` is None until the run is signed.
    """

    record: Mapping[str, Any]
    model: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    signature: Signature | None = None

    @property
    def id(self) -> int:
        return int(self.record["id"])

    @property
    def as_of(self) -> dt.date:
        return dt.date.fromisoformat(self.record["valuation"])

    @property
    def assumptions(self) -> Assumptions:
        return Assumptions.model_validate(self.record["assumptions"])

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those of its signature, then those that it was stored with."""
        stored = tuple(from_plain(Notice, item) for item in self.record["warnings"])
        return (self.signature.notices if self.signature else ()) + stored

    @property
    def summary(self) -> pd.DataFrame:
        return self.tables["summary_by_doc"]

    @property
    def frames(self) -> Frames:
        """The same ``tables``, ready to add up: no total row, and years as integers."""
        return Frames(self.tables)

    def _glance(self) -> Glance:
        total, signed = self.summary.iloc[-1], f" ({self.signature.name})" if self.signature else ""
        return Glance(
            f"run {self.id}{signed} at {self.as_of}, {counted(total['contracts'], 'contract')}, "
            f"{counted(self.record['scenarios'], 'scenario')}: net reserve "
            f"{total['reserve_net']:,.0f}",
            self.summary[_AT_A_GLANCE],
            self.warnings,
        )


def list_runs(store: Store) -> pd.DataFrame:
    """A row for each run, oldest first, with its total reserves."""
    return store.frame("runs/list")


def booked_total(store: Store, run_id: int) -> float | None:
    """The total of a run's balance sheet, or None if it has none."""
    found = store.frame("runs/booked", run_id=run_id)["booked_net"]
    return float(found[0]) if len(found) else None


def stored_model(store: Store, model_key: str) -> dict[str, Any] | None:
    """The model of that key in its plain form, or None if the store lacks it."""
    found = store.frame("runs/model", model_key=model_key)["model"]
    return dict(json.loads(found[0])) if len(found) else None


def keep_model(store: Store, model_key: str, model: Mapping[str, Any]) -> None:
    """Store a model in its plain form, unless one of that key is there already."""
    store.execute("runs/insert_model", model_key=model_key, model=json.dumps(model))


def _sql_columns(store: Store, name: str) -> list[str]:
    """The columns of a result table that have a place in its own SQL table."""
    return list(store.frame("runs/table", name=f"run_{name}", run_id=None).columns)


def _as_parquet(run: Run, in_sql: Mapping[str, list[str]]) -> pd.DataFrame:
    """Each table's name, and as Parquet those of its columns that are not ``in_sql``."""
    rests = (
        t.drop(columns=in_sql[name]) if name in in_sql else t for name, t in run.tables.items()
    )
    blobs = [
        rest.to_parquet(index=False, compression="zstd") if len(rest.columns) else None
        for rest in rests
    ]
    return pd.DataFrame({"name": list(run.tables), "parquet": blobs})


def _insert_rows(store: Store, run_id: int, query: str, tables: Mapping[str, pd.DataFrame]) -> None:
    with ExitStack() as registered:
        for name, table in tables.items():
            rows = table.assign(run_id=run_id, position=range(len(table)))
            registered.enter_context(store.register(f"incoming_{name}", pa.Table.from_pandas(rows)))
        store.execute(query)


def insert_run(store: Store, run: Run) -> None:
    """All of the run is stored, or none of it."""
    in_sql = {name: _sql_columns(store, name) for name in SQL_TABLES}
    incoming = {name: run.tables[name][columns] for name, columns in in_sql.items()}
    keys = ("extract_id", "scenarios", "seed", "model_key")
    with store.transaction(), meanwhile(partial(_as_parquet, run, in_sql)) as others:
        _insert_rows(store, run.id, "runs/insert_tables", incoming)
        show_in_views(store, run.id, run.tables, in_sql)
        _insert_rows(store, run.id, "runs/insert_parquet", {"tables": others()})
        if not run.record["model_reused"]:
            keep_model(store, run.record["model_key"], run.model)
        store.execute(
            "runs/insert",
            run_id=run.id,
            as_of=run.as_of,
            created_at=dt.datetime.fromisoformat(run.record["created_at"]).replace(tzinfo=None),
            record=json.dumps(run.record),
            **{key: run.record[key] for key in keys},
        )


def _from_parquet(content: bytes | bytearray) -> pd.DataFrame:
    """As ``pd.read_parquet``, which takes several times longer over a small table."""
    file = pq.ParquetFile(pa.BufferReader(content))
    return file.read(use_threads=False).to_pandas(use_threads=False)


def _read_table(store: Store, run_id: int, name: str, parquet: Any) -> pd.DataFrame:
    if name not in SQL_TABLES:
        return _from_parquet(parquet)
    table = store.frame("runs/table", name=f"run_{name}", run_id=run_id)
    if isinstance(parquet, bytes | bytearray):
        table = table.join(_from_parquet(parquet))
    return table[[column for column in declarations()[name].columns if column in table]]


def read_run(store: Store, run_id: int | None = None) -> Run:
    """Read a run as it was stored.

    Args:
        store: An open store.
        run_id: The run; by default the newest.

    Returns:
        The run, with the tables and columns of the version that made it.

    Raises:
        InputError: There is no such run.
        StoreError: Its rows cannot be read.
    """
    ids = list_runs(store)["run_id"].tolist()
    if not ids:
        raise InputError(f"{store.path} holds no run yet. Make one with decennale run.")
    run_id = ids[-1] if run_id is None else run_id
    if run_id not in ids:
        raise InputError(f"{store.path} holds no run {run_id}. Its runs are 1 to {ids[-1]}.")
    try:
        record, model = map(json.loads, store.frame("runs/record", run_id=run_id).iloc[0])
        tables = {
            name: _read_table(store, run_id, name, blob)
            for name, blob in store.frame("runs/tables", run_id=run_id).itertuples(index=False)
        }
    except (ValueError, IndexError, TypeError, OSError) as error:
        raise StoreError(
            f"{store.path}: run {run_id} is damaged. Restore the store from a backup."
        ) from error
    return Run(record, model, tables, read_signature(store, run_id))
