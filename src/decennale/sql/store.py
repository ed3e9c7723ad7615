"""Opening the DuckDB store safely, and running the files of queries/ on it."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa

from decennale.errors import StoreError
from decennale.sql import connections, migrations
from decennale.sql.failures import explained, not_a_store

_Object = tuple[str, str, str, str]  # kind, schema, name, definition


@cache
def _query_text(name: str) -> str:
    return files("decennale.sql").joinpath(f"queries/{name}.sql").read_text(encoding="utf-8")


class Store:
    """An open store. Queries are named by their path under queries/, without ``.sql``."""

    def __init__(self, path: Path, connection: duckdb.DuckDBPyConnection) -> None:
        self.path = path
        self._connection = connection

    def execute(self, query_name: str, /, **params: object) -> None:
        """Run each statement of a query file, with the ``$named`` parameters that it uses."""
        with explained(self.path):
            for statement in self._connection.extract_statements(_query_text(query_name)):
                used = {name: params[name] for name in statement.named_parameters}
                self._connection.execute(statement, used)

    def frame(self, query_name: str, /, **params: object) -> pd.DataFrame:
        """The result of the last statement of a query file."""
        self.execute(query_name, **params)
        with explained(self.path):
            return self._connection.df()

    def give_back_memory(self) -> None:
        """DuckDB and Arrow keep what they have freed, gigabytes after a large book: return it."""
        self.execute("store/give_back")
        pa.default_memory_pool().release_unused()

    def define_view(self, name: str, select: str) -> None:
        """Create or replace a view. Both texts are ours, and hold nothing that a user wrote."""
        with explained(self.path):
            self._connection.execute(f"create or replace view {name} as {select}")

    @contextmanager
    def register(self, name: str, frame: pd.DataFrame | pa.Table) -> Iterator[None]:
        """Let queries read ``frame`` as the table ``name``."""
        with explained(self.path):
            self._connection.register(name, frame)
        try:
            yield
        finally:
            with suppress(duckdb.Error):  # after a failure, the rollback drops it
                self._connection.unregister(name)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Keep everything written inside the block, or nothing."""
        with explained(self.path):
            self._connection.begin()
            try:
                yield
                self._connection.commit()
            except BaseException:
                with suppress(duckdb.Error):  # a failed commit has rolled back already
                    self._connection.rollback()
                raise


@contextmanager
def open_store(path: str | Path, *, write: bool = False, create: bool = False) -> Iterator[Store]:
    """Open a store, upgrading an older format.

    A reader that cannot upgrade the file, which is read-only or has other readers, gets an
    upgraded copy in memory.

    Args:
        path: The store's file.
        write: Whether it will be written, which excludes every other program.
        create: Make it if it is missing; implies ``write``. A new store takes its name only when
            the block ends without an error.

    Yields:
        The store, in the latest format.

    Raises:
        StoreError: It is missing, in use, read-only, damaged, altered, too new, or no store.
    """
    path, write = Path(path), write or create
    if create and not path.exists():
        with _created(path) as store:
            yield store
        return
    if not path.exists():
        raise StoreError(f"{path} does not exist. Check the name, or make it with decennale load.")
    if not path.is_file():
        raise not_a_store(path)
    if write:
        with connections.connected(path, write=True) as connection:
            yield _upgraded(path, connection)
        return
    with connections.connected(path, write=False) as connection:
        if _checked_version(Store(path, connection)) == migrations.current_version():
            yield Store(path, connection)
            return
    if _is_writable(path):
        with suppress(StoreError), connections.connected(path, write=True) as connection:
            _upgraded(path, connection)
    with ExitStack() as stack:
        connection = stack.enter_context(connections.connected(path, write=False))
        version = _checked_version(Store(path, connection))
        if version < migrations.current_version():
            source, connection = connection, stack.enter_context(connections.in_memory())
            with explained(path):
                _copy_upgraded(source, connection, version)
        yield Store(path, connection)


def _is_writable(path: Path) -> bool:
    """A file marked read-only is left so even by an administrator. Its log goes in its folder."""
    marked = path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)
    return bool(marked) and all(os.access(p, os.W_OK) for p in (path, path.resolve().parent))


def _upgraded(path: Path, connection: duckdb.DuckDBPyConnection) -> Store:
    store, latest = Store(path, connection), migrations.current_version()
    if (version := _checked_version(store)) < latest:
        with explained(path):
            migrations.migrate(connection, start=version, end=latest)
    return store


def _copy_upgraded(
    source: duckdb.DuckDBPyConnection, copy: duckdb.DuckDBPyConnection, version: int
) -> None:
    """Our tables only, under names that come from our own scripts."""
    migrations.migrate(copy, start=0, end=version)
    for kind, _, name, _ in _expected_objects(version):
        if kind == "table":
            copy.execute(f'delete from "{name}"')  # the rows that its script put in
            rows = source.sql(f'from main."{name}"').to_arrow_table()
            copy.from_arrow(rows).insert_into(name)
    migrations.migrate(copy, start=version, end=migrations.current_version())


@contextmanager
def _created(path: Path) -> Iterator[Store]:
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with explained(path, OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            connection = connections.new_file(scratch)
        with closing(connection):
            with explained(path):
                migrations.migrate(connection, start=0, end=migrations.current_version())
            yield Store(path, connection)
            with explained(path):
                connection.execute("checkpoint")  # the log will not follow the file's new name
        if path.exists():
            raise StoreError(f"{path} was created by another program meanwhile. Try again.")
        with explained(path, OSError):
            Path(f"{path}.wal").unlink(missing_ok=True)  # left by a store since deleted
            scratch.replace(path)
    finally:
        for leftover in (scratch, Path(f"{scratch}.wal")):
            with suppress(OSError):
                leftover.unlink()


def _objects(store: Store, query: str = "store/objects") -> set[_Object]:
    return set(store.frame(query).itertuples(index=False, name=None))


@cache
def _expected_objects(version: int) -> set[_Object]:
    """Our views are left out: we never read them, and a later DuckDB may print them otherwise."""
    with closing(connections.in_memory()) as connection:
        migrations.migrate(connection, start=0, end=version)
        return {item for item in _objects(Store(Path(":memory:"), connection)) if item[0] != "view"}


def _checked_version(store: Store) -> int:
    """The format version, once it is certain that our queries will run only our own SQL."""
    found, latest = _objects(store) | _objects(store, "store/macros"), migrations.current_version()
    # That table is the same in every format.
    marker = {item for item in _expected_objects(latest) if item[2] == "store_format"}
    versions = store.frame("store/version")["version"].tolist() if marker <= found else []
    if not versions or versions[0] < 1:
        raise not_a_store(store.path)
    version = int(versions[0])
    if version > latest:
        raise StoreError(
            f"{store.path} has format {version}, from a newer decennale; this one reads up to "
            f"format {latest}. Upgrade decennale to open it."
        )
    expected = _expected_objects(version)
    ours = {name for _, _, name, _ in expected}
    planted = [item for item in found - expected if item[0] == "macro" or item[2].lower() in ours]
    if altered := sorted(planted) or sorted(expected - found):
        kind, _, name, _ = altered[0]
        raise StoreError(
            f"{store.path} was altered outside decennale: {kind} {name!r} was "
            f"{'added or redefined' if planted else 'removed'}. Undo that change, or restore "
            "the store from a backup."
        )
    return version
