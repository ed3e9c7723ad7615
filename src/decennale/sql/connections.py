"""Connections to a store's file that leave those of the rest of the process their lock.

On Linux and macOS a lock belongs to the process, and closing any descriptor of the file drops it.
Another process could then write beside a notebook, whose next write would erase that work. So we
look at what this process has open before we, or DuckDB, touch the file.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from decennale.sql.failures import explained, in_use, not_a_store

if sys.platform != "win32":
    import fcntl

Settings = dict[str, str | bool | int | float | list[str]]

# A query reaches the store and the frames registered with it: no other file, no network.
_SEALED: Settings = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
}
# A new file is laid out for this DuckDB and later ones, since BI drivers lag behind.
STORAGE_VERSION = "v1.2.0"
_MAGIC, _MAGIC_AT = b"DUCK", 8
_USUAL_DESCRIPTORS = 1024  # searched where the system does not list them


@dataclass
class _Database:
    """A file that we have open, for every thread that reads or writes it."""

    root: duckdb.DuckDBPyConnection
    writable: bool
    users: int = 0


_OPEN: dict[tuple[int, Path], _Database] = {}  # by process too: a forked child has no lock
_TURN = threading.RLock()


def in_memory() -> duckdb.DuckDBPyConnection:
    """An empty database of our own, sealed like a store."""
    return _quiet(duckdb.connect(config=_SEALED))


def new_file(file: Path) -> duckdb.DuckDBPyConnection:
    """An empty database in ``file``, which must not exist."""
    settings = _SEALED | {"storage_compatibility_version": STORAGE_VERSION}
    return _quiet(duckdb.connect(file.resolve(), config=settings))


@contextmanager
def connected(path: Path, *, write: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    """Connect to an existing DuckDB file.

    Args:
        path: The file.
        write: Whether it will be written, which excludes every other program.

    Yields:
        A connection with its own transactions and temporary tables.

    Raises:
        StoreError: The file is in use, cannot be opened, or is no DuckDB file.
    """
    key = os.getpid(), path.resolve()
    with _TURN:
        if key not in _OPEN:
            with explained(path, OSError, UnicodeDecodeError):
                _OPEN[key] = _Database(_open(path, write=write), write)
        database = _OPEN[key]
        if write and not database.writable:
            raise in_use(path)
        database.users += 1
    try:
        with _TURN, explained(path):
            connection = _quiet(database.root.cursor())
        with closing(connection):
            yield connection
    finally:
        with _TURN:
            database.users -= 1
            if not database.users:
                _OPEN.pop(key).root.close()
                _restore_read_locks(path)


def _quiet(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    connection.execute("set enable_progress_bar = false")
    return connection


def _open(path: Path, *, write: bool) -> duckdb.DuckDBPyConnection:
    held = _descriptors(path)
    if held and (write or any(held.values())):
        raise in_use(path)
    _require_magic(path, list(held))
    file = path.resolve()  # so that it cannot be taken for ":memory:" or for an extension's prefix
    try:
        return duckdb.connect(file, read_only=not write, config=_SEALED)
    except duckdb.ConnectionException:
        if write:
            raise
        # A notebook reads it, and DuckDB allows a process one set of settings for a file.
        return duckdb.connect(file, read_only=True)


def _require_magic(path: Path, held: list[int]) -> None:
    """DuckDB would also open CSV, Parquet or SQLite files."""
    if sys.platform != "win32" and held:
        start = os.pread(held[0], _MAGIC_AT + len(_MAGIC), 0)
    else:
        try:
            with path.open("rb") as file:
                start = file.read(_MAGIC_AT + len(_MAGIC))
        except PermissionError:
            if sys.platform == "win32" and path.suffix.lower() not in (".csv", ".parquet"):
                return  # a file in use gives this too: DuckDB will tell which it is
            raise
    if start[_MAGIC_AT:] != _MAGIC:
        raise not_a_store(path)


def _descriptors(path: Path) -> dict[int, bool]:
    """This process's descriptors of the file, and whether each can write."""
    found: dict[int, bool] = {}
    if sys.platform != "win32":  # there, a lock belongs to its own handle
        try:
            numbers = [int(entry.name) for entry in Path("/dev/fd").iterdir()]
        except OSError:
            numbers = list(range(_USUAL_DESCRIPTORS))
        for number in numbers:
            with suppress(OSError):
                if os.path.samestat(os.fstat(number), path.stat()):
                    mode = fcntl.fcntl(number, fcntl.F_GETFL) & os.O_ACCMODE
                    found[number] = mode != os.O_RDONLY
    return found


def _restore_read_locks(path: Path) -> None:
    """A reader that used ``attach`` shares nothing with us, and loses its lock when we close."""
    if sys.platform != "win32":
        held = _descriptors(path)
        if held and not any(held.values()):
            with suppress(OSError):
                fcntl.lockf(min(held), fcntl.LOCK_SH | fcntl.LOCK_NB)
