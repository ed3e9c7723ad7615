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
_SOURCES = (".py", ".sql", ".toml", ".csv")
_ONLY_SHOWN = ("cli", "reports")  # nothing that computes may import these
_version = cache(metadata.version)


def versions() -> dict[str, str]:
    libraries = {name: _version(name) for name in _LIBRARIES}
    for name in _WHERE_BUILT:
        with suppress(metadata.PackageNotFoundError):
            libraries[name] = _version(name)
    return {"decennale": decennale.__version__, "python": platform.python_version(), **libraries}


def data_hash(book: Snapshot) -> str:
    """Of the data known at the valuation, so later rows and the files' order do not change it."""
    digest = hashlib.sha256(book.as_of.isoformat().encode())
    digest.update(f"{book.history.start} {book.history.carried} {book.closure_rule}".encode())
    for table in (book.contracts, book.factors.reset_index(), book.claims, book.movements):
        digest.update(json.dumps(list(table.columns)).encode())
        rows = pd.util.hash_pandas_object(table, index=False, categorize=False)
        digest.update(rows.to_numpy().tobytes())
    return digest.hexdigest()


@cache
def code_hash(root: Path) -> str:
    """Of all the code, queries and data of the package in ``root`` that can shape a result."""
    digest = hashlib.sha256()
    for path in sorted(root.rglob("*")):
        name = path.relative_to(root)
        if path.suffix in _SOURCES and name.parts[0] not in _ONLY_SHOWN:
            digest.update(name.as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def key_of(*inputs: object) -> str:
    """A hash of these values, of the libraries, and of our code, even within a version."""
    content = [to_plain(inputs), code_hash(Path(decennale.__file__).parent), versions()]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def model_key(data: str, prices: PriceHistory, assumptions: Assumptions) -> str:
    """Of all that shapes a fit: the ``data_hash`` of its book, its prices, and its settings."""
    return key_of(data, prices, learning_inputs(assumptions))
