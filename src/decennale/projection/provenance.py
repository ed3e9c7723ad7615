"""What identifies the data, the code and the assumptions behind a result."""

import hashlib
import json
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import pandas as pd

import decennale
from decennale.assumptions import Assumptions
from decennale.learning.inflation import PriceHistory
from decennale.learning.model import learning_inputs
from decennale.plain import to_plain
from decennale.sql.snapshot import Snapshot

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba", "duckdb")
_WHERE_BUILT = ("tick", "copulae")  # not installed where they have no wheel


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    for name in _WHERE_BUILT:
        with suppress(metadata.PackageNotFoundError):
            libraries[name] = metadata.version(name)
    return {"decennale": decennale.__version__, "python": platform.python_version(), **libraries}


def data_hash(book: Snapshot) -> str:
    """Of the data known at the valuation, so later rows and the files' order do not change it."""
    digest = hashlib.sha256(book.as_of.isoformat().encode())
    digest.update(f"{book.history.start} {book.history.carried}".encode())
    for table in (book.contracts, book.factors.reset_index(), book.claims, book.movements):
        digest.update(json.dumps(list(table.columns)).encode())
        digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
    return digest.hexdigest()


@cache
def _code_hash() -> str:
    """A model is not reused once the code that fits it has changed, even within a version."""
    root, digest = Path(decennale.__file__).parent, hashlib.sha256()
    for package in ("laws", "learning"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def model_key(data: str, prices: PriceHistory, assumptions: Assumptions) -> str:
    inputs = [data, to_plain(prices), learning_inputs(assumptions), _code_hash(), versions()]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()
