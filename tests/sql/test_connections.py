"""Sharing a store with a notebook, with threads and with real processes."""

import gzip
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import duckdb
import pytest
from tiny_book import query, write_book

from decennale import StoreError, list_runs, load, read_run
from decennale.sql import connections, migrations
from decennale.sql.extracts import list_extracts
from decennale.sql.store import _expected_objects, open_store

FORMAT_1 = Path(__file__).parents[1] / "fixtures/store-format-1.duckdb.gz"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    load(folder / "store.duckdb", write_book(folder / "book"))
    return folder / "store.duckdb"


@pytest.fixture
def store(original, tmp_path):
    return shutil.copy(original, tmp_path / "store.duckdb")


def another_process_can_write(store):
    command = [sys.executable, "-c", "import duckdb, sys; duckdb.connect(sys.argv[1])", store]
    return subprocess.run(command, capture_output=True).returncode == 0


def notebook(store, how, read_only):
    if how == "connect":
        return duckdb.connect(store, read_only=read_only)
    return duckdb.connect().execute(f"attach '{store}' (read_only {read_only})")


@pytest.mark.parametrize("how", ["connect", "attach"])
@pytest.mark.parametrize("read_only", [True, False])
def test_a_notebook_keeps_its_lock(store, original, how, read_only):
    with notebook(store, how, read_only) as connection:
        with pytest.raises(StoreError, match="in use by another"):
            load(store, original.parent / "book")
        if read_only:
            assert list_runs(store).empty
        else:
            with pytest.raises(StoreError, match="in use by another"):
                list_runs(store)
        assert not another_process_can_write(store)
        assert connection.sql("select count(*) from store.extracts").fetchall() == [(1,)]
    assert load(store, original.parent / "book").extract.extract_id == 2


@pytest.mark.parametrize("write", [True, False])
def test_readers_come_and_go_beside_our_own_connection(store, write):
    with open_store(store, write=write) as first, ThreadPoolExecutor(4) as pool:
        assert [len(runs) for runs in pool.map(list_runs, [store] * 4)] == [0] * 4
        assert not another_process_can_write(store)
        assert len(list_extracts(first)) == 1
    assert another_process_can_write(store)


FRENCH = (
    'IO Error: Cannot open file "C:\\store.duckdb": Le processus ne peut pas accéder au fichier '
    "car ce fichier est utilisé par un autre processus."
)


@pytest.mark.parametrize(
    "error",
    [
        duckdb.IOException(FRENCH),
        duckdb.IOException(f"{FRENCH}\n\nFile is already open in \npython.exe (PID 12)"),
        duckdb.IOException('IO Error: Could not set lock on file "x": Ressource non disponible'),
        UnicodeDecodeError("utf-8", FRENCH.encode("cp1252"), 70, 71, "invalid continuation byte"),
    ],
)
def test_a_busy_store_is_recognised_in_any_language(store, monkeypatch, error):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(duckdb, "connect", refuse)
    with pytest.raises(StoreError, match="in use by another") as raised:
        list_runs(store)
    assert "backup" not in str(raised.value)


def test_a_store_stays_readable_by_older_clients(store, original):
    load(store, original.parent / "book")
    tags = "select tags['storage_version'] from duckdb_databases() where not internal"
    assert query(store, tags) == [(f"{connections.STORAGE_VERSION}+",)]


@pytest.fixture
def old_store(tmp_path, monkeypatch):
    """A format 1 store, read by a release whose next format also rewrites rows."""
    schema = shutil.copytree(migrations.SCHEMA, tmp_path / "schema")
    (newer := schema / f"v{migrations.current_version() + 1}").mkdir()
    (newer / "1.sql").write_text("alter table runs add mark int; update runs set seed = seed + 1;")
    monkeypatch.setattr(migrations, "SCHEMA", schema)
    (path := tmp_path / "old.duckdb").write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    _expected_objects.cache_clear()
    yield path
    _expected_objects.cache_clear()


@pytest.mark.parametrize("obstacle", ["read-only", "another reader"])
def test_an_old_store_that_cannot_be_upgraded_is_read_whole_and_left_alone(old_store, obstacle):
    before, upgradable = old_store.read_bytes(), shutil.copy(old_store, old_store.with_stem("copy"))
    if obstacle == "read-only":
        old_store.chmod(0o444)
    with duckdb.connect(old_store, read_only=True) if obstacle != "read-only" else nullcontext():
        found, listed = read_run(old_store, 1), list_runs(old_store)
    wanted = read_run(upgradable, 1)
    assert query(upgradable, "select mark from runs") == [(None,)]
    assert listed.equals(list_runs(upgradable))
    assert (found.record, found.model) == (wanted.record, wanted.model)
    assert list(found.tables) == list(wanted.tables)
    assert all(found.tables[name].equals(table) for name, table in wanted.tables.items())
    assert old_store.read_bytes() == before
