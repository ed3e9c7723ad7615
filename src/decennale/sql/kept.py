"""Steps of a run that the store keeps, so that the next run does only what has changed.

Tables are kept as Arrow, arrays as NPY and the rest as JSON: none of these can name code to run.
"""

import hashlib
import io
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.sql.store import Store

_CHECKSUM = "checksum"  # the format of a step's last row, which vouches for the others


def fingerprint(store: Store, extract_id: int) -> str:
    """A text that changes with any row of that extract."""
    return str(store.frame("kept/fingerprint", extract_id=extract_id).iloc[0, 0])


class KeptSteps:
    """The latest result of each step, in a ``store`` that is open for writing.

    They are fetched together, since a query for one would read the others too.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self._unread: dict[str, list[tuple[str, str, str, bytes]]] = {}
        for step, *row in store.frame("kept/read").itertuples(index=False, name=None):
            self._unread.setdefault(step, []).append(tuple(row))

    def holds(self, step: str, key: str) -> bool:
        """Whether the store has that step under that key, whole or not."""
        return any(row[0] == key for row in self._unread.get(step, []))

    def result(self, step: str, key: str, work: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
        """The result of a step, which is only worked out if the store did not hold it whole.

        Args:
            step: Its name. Each is asked for once.
            key: A hash of all that ``work`` depends on.
            work: Gives tables, arrays and plain values, by name.

        Returns:
            That result. A new one goes through its stored form too, so a rerun matches to the bit.
        """
        rows = [row[1:] for row in self._unread.pop(step, []) if row[0] == key]
        if not rows or rows.pop()[-1] != _checksum(rows):
            rows = [(name, *_encoded(value)) for name, value in work().items()]
            self._replace(step, key, rows)
            self.store.give_back_memory()
        return {name: _decoded(form, content) for name, form, content in rows}

    def _replace(self, step: str, key: str, rows: list[tuple[str, str, bytes]]) -> None:
        names, formats, contents = zip(*rows, ("", _CHECKSUM, _checksum(rows)), strict=True)
        columns = {"name": names, "format": formats, "content": contents}
        incoming = pa.table({"position": range(len(names)), **columns})
        with self.store.transaction(), self.store.register("incoming_work", incoming):
            self.store.execute("kept/replace", step=step, key=key)


def _checksum(rows: list[tuple[str, str, bytes]]) -> bytes:
    digest = hashlib.sha256()
    for name, form, content in rows:
        digest.update(f"{name} {form} {len(content)}".encode())
        digest.update(content)
    return digest.digest()


def _encoded(value: object) -> tuple[str, bytes]:
    content = io.BytesIO()
    if isinstance(value, pd.DataFrame):
        table, options = pa.Table.from_pandas(value), pa.ipc.IpcWriteOptions(compression="lz4")
        with pa.ipc.new_stream(content, table.schema, options=options) as writer:
            writer.write_table(table)
        return "arrow", content.getvalue()
    if isinstance(value, np.ndarray):
        np.save(content, value, allow_pickle=False)
        return "npy", content.getvalue()
    return "json", json.dumps(value).encode()


def _decoded(form: str, content: bytes) -> Any:
    if form == "arrow":
        return pa.ipc.open_stream(content).read_pandas(deduplicate_objects=False)
    if form == "npy":
        return np.load(io.BytesIO(content), allow_pickle=False)
    return json.loads(content)
