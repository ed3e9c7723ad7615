"""Signatures: a run's name and signer, and the digests that show whether its rows have changed.

Digests are of values, column by column. They thus survive a new format that adds a column, and a
change can be located. They hold no secret, so whoever can edit the store could forge them too:
what settles a doubt is the fingerprint on a report that was filed elsewhere.
"""

import datetime as dt
import hashlib
import io
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from decennale.notices import Notice, notice
from decennale.sql.layout import SQL_TABLES
from decennale.sql.store import Store

_RECORD = "run"  # the name given to the rows of `runs` and `models` among a run's tables
_VIEWS = "views"  # and to the copies of its cells that the views read
_CHANGES_NAMED = 6


@dataclass(frozen=True)
class Signature:
    """Who marked a run as a close, and what has become of it since.

    Attributes:
        run_id: the run.
        name: its name, such as ``2024 Q4``.
        by: the signer.
        at: the time of signing, in UTC.
        fingerprint: a SHA-256 of all these and of the run's rows as they were signed.
        changed: what no longer matches, as ``table.column``; empty for an intact run.
        superseded_by: a run of the same date that was signed later, if any.
    """

    run_id: int
    name: str
    by: str
    at: dt.datetime
    fingerprint: str
    changed: tuple[str, ...] = ()
    superseded_by: int | None = None

    @property
    def state(self) -> Literal["signed", "changed", "superseded"]:
        """``signed`` if the run is intact and still the close of its date."""
        return "changed" if self.changed else "superseded" if self.superseded_by else "signed"

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What a reader of this run must be told."""
        found = []
        if self.changed:
            parts = ", ".join(self.changed[:_CHANGES_NAMED])
            parts += ", …" * (len(self.changed) > _CHANGES_NAMED)
            found.append(notice("signed_run_changed", run=self.run_id, by=self.by, parts=parts))
        if self.superseded_by:
            found.append(notice("signed_run_superseded", run=self.run_id, later=self.superseded_by))
        return tuple(found)


def insert_signature(store: Store, run_id: int, *, name: str, by: str) -> Signature:
    """Sign the rows of a run as they now stand.

    Args:
        store: open for writing.
        run_id: a run that exists and is not signed yet.
        name: the run's name.
        by: the signer.

    Returns:
        The signature.
    """
    at = dt.datetime.now(dt.UTC).replace(microsecond=0, tzinfo=None)
    digests = json.dumps(_digests(store, run_id))
    fingerprint = _fingerprint(run_id, name, by, at, digests)
    with store.transaction():
        store.execute(
            "signatures/insert",
            run_id=run_id,
            name=name,
            signed_by=by,
            signed_at=at,
            digests=digests,
            fingerprint=fingerprint,
        )
    return Signature(run_id, name, by, at.replace(tzinfo=dt.UTC), fingerprint)


def read_signature(store: Store, run_id: int) -> Signature | None:
    """The signature of a run, checked against its rows as they now stand; None if it has none."""
    rows = store.frame("signatures/list").query("run_id == @run_id")
    if rows.empty:
        return None
    row = rows.iloc[0]
    name, by, at = row["name"], row["signed_by"], row["signed_at"].to_pydatetime()
    if _fingerprint(run_id, name, by, at, row["digests"]) == row["fingerprint"]:
        changed = tuple(_differences(json.loads(row["digests"]), _digests(store, run_id)))
    else:
        changed = ("signature",)
    later = None if row["close_id"] == run_id else int(row["close_id"])
    return Signature(
        run_id, name, by, at.replace(tzinfo=dt.UTC), row["fingerprint"], changed, later
    )


def closes(store: Store) -> dict[dt.date, int]:
    """The id of the run that stands as the close of each date: the last one signed."""
    rows = store.frame("signatures/list").sort_values("as_of")
    return dict(zip(rows["as_of"].dt.date, map(int, rows["close_id"]), strict=True))


def _fingerprint(run_id: int, name: str, by: str, at: dt.datetime, digests: str) -> str:
    content = json.dumps([int(run_id), name, by, at.isoformat(), digests])
    return hashlib.sha256(content.encode()).hexdigest()


def _differences(
    signed: dict[str, dict[str, str]], now: dict[str, dict[str, str]]
) -> Iterator[str]:
    """A column that a later format added is no change; a table that was added is one."""
    for table in signed | now:
        if table not in signed or table not in now:
            yield table
            continue
        for column, digest in signed[table].items():
            if now[table].get(column) != digest:
                yield f"{table}.{column}"


def _digests(store: Store, run_id: int) -> dict[str, dict[str, str]]:
    """By table and column."""
    tables = {_RECORD: store.frame("signatures/run", run_id=run_id)}
    for name, blob in store.frame("runs/tables", run_id=run_id).itertuples(index=False):
        # A table is kept in SQL, or as Parquet, or with some columns in each.
        parts = [pd.DataFrame()]
        if name in SQL_TABLES:
            parts.append(store.frame("runs/table", name=f"run_{name}", run_id=run_id))
        if isinstance(blob, bytes | bytearray):
            with suppress(ValueError, TypeError, OSError):  # its columns then show as changed
                parts.append(pd.read_parquet(io.BytesIO(blob)))
        tables[name] = pd.concat(parts, axis="columns")
    digests = {
        name: {str(column): _digest(values) for column, values in table.items()}
        for name, table in tables.items()
    }
    copies = store.frame("signatures/cells", run_id=run_id).groupby("name")
    digests[_VIEWS] = {
        name: _digest(rows["number"]) + _digest(rows["text"]) for name, rows in copies
    }
    return digests


def _digest(values: pd.Series) -> str:
    """Of a form that owes nothing to the types that a version of pandas or DuckDB would choose."""
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy("<f8", na_value=np.nan)
        content = np.where(np.isnan(numbers), np.nan, numbers).astype("<f8").tobytes()  # one NaN
    else:
        content = json.dumps([None if pd.isna(v) else str(v) for v in values.tolist()]).encode()
    return hashlib.sha256(content).hexdigest()
