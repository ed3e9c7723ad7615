"""Opening the DuckDB store safely, and running the files of queries/ on it."""

import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa

from decennale.errors import StoreError
from decennale.sql import migrations

# A query reaches the store and the frames registered with it: no other file, no network.
_SEALED: dict[str, str | bool | int | float | list[str]] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
}
_FAILURES = (
    duckdb.OperationalError,
    duckdb.FatalException,
    duckdb.InternalException,
    duckdb.PermissionException,
)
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
        with _explained(self.path):
            for statement in self._connection.extract_statements(_query_text(query_name)):
                used = {name: params[name] for name in statement.named_parameters}
                self._connection.execute(statement, used)

    def frame(self, query_name: str, /, **params: object) -> pd.DataFrame:
        """The result of the last statement of a query file."""
        self.execute(query_name, **params)
        with _explained(self.path):
            return self._connection.df()

    @contextmanager
    def register(self, name: str, frame: pd.DataFrame | pa.Table) -> Iterator[None]:
        """Let queries read ``frame`` as the table ``name``."""
        with _explained(self.path):
            self._connection.register(name, frame)
        try:
            yield
        finally:
            with suppress(duckdb.Error):  # after a failure, the rollback drops it
                self._connection.unregister(name)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Keep everything written inside the block, or nothing."""
        with _explained(self.path):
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
    """Open a store, upgrading an older format. ``create`` implies ``write``.

    A new store takes its name only when the block ends without an error.
    """
    path = Path(path)
    if create and not path.exists():
        with _created(path) as store:
            yield store
        return
    _require_database(path)
    latest = migrations.current_version()
    with _connected(path, path, write=write or create) as connection:
        if _checked_version(Store(path, connection)) == latest:
            yield Store(path, connection)
            return
    with _connected(path, path, write=True) as connection:
        with _explained(path):
            start = _checked_version(Store(path, connection))
            migrations.migrate(connection, start=start, end=latest)
        yield Store(path, connection)


@contextmanager
def _connected(file: Path, name: Path, *, write: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    with _explained(name):
        # An absolute path cannot be taken for ":memory:" or for an extension's prefix.
        connection = duckdb.connect(file.resolve(), read_only=not write, config=_SEALED)
    with closing(connection):
        connection.execute("set enable_progress_bar = false")
        yield connection


@contextmanager
def _created(path: Path) -> Iterator[Store]:
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with _explained(path, OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
        with _connected(scratch, path, write=True) as connection:
            with _explained(path):
                migrations.migrate(connection, start=0, end=migrations.current_version())
            yield Store(path, connection)
            with _explained(path):
                connection.execute("checkpoint")  # the log will not follow the file's new name
        if path.exists():
            raise StoreError(f"{path} was created by another program meanwhile. Try again.")
        with _explained(path, OSError):
            Path(f"{path}.wal").unlink(missing_ok=True)  # left by a store since deleted
            scratch.replace(path)
    finally:
        for leftover in (scratch, Path(f"{scratch}.wal")):
            with suppress(OSError):
                leftover.unlink()


def _require_database(path: Path) -> None:
    """DuckDB would also open CSV, Parquet or SQLite files, and create a missing one."""
    if not path.exists():
        raise StoreError(f"{path} does not exist. Check the name, or make it with decennale load.")
    if not path.is_file():
        raise _not_a_store(path)
    with _explained(path, OSError), path.open("rb") as file:
        if file.read(12)[8:] != b"DUCK":
            raise _not_a_store(path)


def _not_a_store(path: Path) -> StoreError:
    return StoreError(
        f"{path} is not a decennale store, and was left as it is. Check the order of the "
        "arguments, or give a new file name to decennale load."
    )


def _objects(store: Store) -> set[_Object]:
    return set(store.frame("store/objects").itertuples(index=False, name=None))


@cache
def _expected_objects(version: int) -> set[_Object]:
    """Our views are left out: we never read them, and a later DuckDB may print them otherwise."""
    with closing(duckdb.connect(config=_SEALED)) as connection:
        migrations.migrate(connection, start=0, end=version)
        return {item for item in _objects(Store(Path(":memory:"), connection)) if item[0] != "view"}


def _checked_version(store: Store) -> int:
    """The format version, once it is certain that our queries will run only our own SQL."""
    found = _objects(store)
    marker = {item for item in _expected_objects(1) if item[2] == "store_format"}
    versions = store.frame("store/version")["version"].tolist() if marker <= found else []
    if not versions or versions[0] < 1:
        raise _not_a_store(store.path)
    version, latest = int(versions[0]), migrations.current_version()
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


@contextmanager
def _explained(path: Path, *also: type[Exception]) -> Iterator[None]:
    """Turn a failure of the file into a StoreError. A mistake in our SQL stays a traceback."""
    try:
        yield
    except Exception as error:
        if isinstance(error, duckdb.InterruptException) or str(error) == "Query interrupted":
            raise KeyboardInterrupt from error
        if isinstance(error, (*_FAILURES, *also)):
            raise StoreError(_diagnosis(path, error)) from error
        raise


def _diagnosis(path: Path, error: Exception) -> str:
    detail = str(error).partition("\n")[0]
    cause = str(error).replace(str(path.resolve()), "").lower()
    if any(sign in cause for sign in ("set lock", "another process", "different configuration")):
        return (
            f"{path} is in use by another command, notebook or BI tool. Wait for it to finish, "
            "or close its connection, and try again."
        )
    if any(sign in cause for sign in ("no space", "too large", "quota", "not enough space")):
        return (
            f"{path} cannot be written: the disk is full. Earlier extracts and runs are whole. "
            "Free some space and try again."
        )
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"{path}: not enough memory ({detail}). Close other programs and try again."
    if isinstance(error, OSError) or "denied" in cause or "read-only" in cause:
        return f"{path} cannot be opened ({detail}). Check its folder and permissions."
    if "newer version" in cause:
        return f"{path} was written by a newer DuckDB. Upgrade decennale to open it."
    return f"{path} is damaged or cannot be read ({detail}). Restore it from a backup."
