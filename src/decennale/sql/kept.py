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


def kept(
    store: Store, step: str, key: str, work: Callable[[], Mapping[str, Any]]
) -> dict[str, Any]:
    """The result of a step, which is only worked out if the store does not hold it whole.

    Args:
        store: Open for writing. It keeps the latest result of each step.
        step: Its name.
        key: A hash of all that ``work`` depends on.
        work: Gives tables, arrays and plain values, by name.

    Returns:
        That result. A new one goes through its stored form too, so that a rerun matches to the bit.
    """
    rows = list(store.frame("kept/read", step=step, key=key).itertuples(index=False, name=None))
    if not rows or rows.pop()[-1] != _checksum(rows):
        rows = [(name, *_encoded(value)) for name, value in work().items()]
        names, formats, contents = zip(*rows, ("", _CHECKSUM, _checksum(rows)), strict=True)
        columns = {"name": names, "format": formats, "content": contents}
        incoming = pa.table({"position": range(len(names)), **columns})
        with store.transaction(), store.register("incoming_work", incoming):
            store.execute("kept/replace", step=step, key=key)
        del incoming
        store.give_back_memory()
    return {name: _decoded(form, content) for name, form, content in rows}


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
