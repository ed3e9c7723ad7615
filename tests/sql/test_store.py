import shutil
import subprocess
import sys

import duckdb
import pytest
from tiny_book import query, stored_rows, write_book

from decennale.errors import StoreError
from decennale.sql import migrations
from decennale.sql import store as store_module
from decennale.sql.extracts import list_extracts, newest_extract
from decennale.sql.store import open_store
from decennale.workflow.loading import load

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, signals and rlimits")

# Loads in forked children, each with its own copy of the store and its own accident.
ACCIDENTS = """
import itertools, os, resource, shutil, signal, sys, traceback
from pathlib import Path
from decennale.errors import StoreError
from decennale.workflow.loading import load
from decennale.sql.store import Store

kind, folder, original = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])

def strike_at(step):
    steps, execute = itertools.count(), Store.execute
    def struck(*args, **params):
        execute(*args, **params)
        if next(steps) == step:
            os.kill(os.getpid(), getattr(signal, kind))
    Store.execute = struck

for point in map(int, sys.argv[4:]):
    store = folder / f"{point}.duckdb"
    if original.exists():
        shutil.copy(original, store)
    if not (child := os.fork()):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if kind == "FULL":
            resource.setrlimit(resource.RLIMIT_FSIZE, (point, point))
        else:
            strike_at(point)
        try:
            load(store, folder / "book")
        except (StoreError, KeyboardInterrupt) as error:
            print(repr(error), flush=True)
        else:
            print("loaded", flush=True)
        os._exit(0)
    if os.WIFSIGNALED(os.waitpid(child, 0)[1]):
        print("killed", flush=True)
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    load(folder / "store.duckdb", write_book(folder / "book"))
    return folder / "store.duckdb"


@pytest.fixture
def store(original, tmp_path):
    return shutil.copy(original, tmp_path / "store.duckdb")


def alter(store, sql):
    with duckdb.connect(store) as connection:
        connection.execute(sql)


def extract_count(store):
    with open_store(store) as opened:
        return len(list_extracts(opened))


def accidents(kind, folder, original, points):
    write_book(folder / "book")
    command = [sys.executable, "-c", ACCIDENTS, kind, folder, original, *map(str, points)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Traceback" not in done.stderr
    stores = [folder / f"{point}.duckdb" for point in points]
    return dict(zip(stores, done.stdout.splitlines(), strict=True))


@posix
@pytest.mark.parametrize(
    ("kind", "points", "said"),
    [
        ("SIGKILL", range(4, 16, 2), "killed"),
        ("SIGINT", [1, 6, 12], "KeyboardInterrupt"),
        ("FULL", [0, 500, 2000, 20_000, 1_000_000], "disk is full"),
    ],
)
def test_an_accident_loses_nothing_and_leaves_no_half_extract(
    tmp_path, original, kind, points, said
):
    outcomes = accidents(kind, tmp_path, original, points)
    assert sum(said in outcome for outcome in outcomes.values()) >= 3
    whole = stored_rows(original)
    for store, outcome in outcomes.items():
        loaded = outcome == "loaded"
        assert loaded or said in outcome
        assert query(store, "select count(*) from extracts") == [(1 + loaded,)]
        assert stored_rows(store, 1) == whole
        assert stored_rows(store, 2) == (whole if loaded else {table: [] for table in whole})
    assert load(next(iter(outcomes)), tmp_path / "book").extract.extract_id == 2


@posix
@pytest.mark.parametrize(("kind", "points"), [("SIGKILL", [0, 6]), ("FULL", [0, 13_000, 100_000])])
def test_a_failed_first_load_leaves_no_store(tmp_path, kind, points):
    for store, outcome in accidents(kind, tmp_path, tmp_path / "none", points).items():
        assert outcome == "killed" or "disk is full" in outcome
        assert not store.exists()
    assert kind == "SIGKILL" or [path.name for path in tmp_path.iterdir()] == ["book"]


def test_a_second_writer_is_told_to_wait(store):
    hold = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, store], **pipes) as writer:
        writer.stdout.readline()
        with pytest.raises(StoreError, match="in use by another"), open_store(store, write=True):
            pass
        writer.communicate(b"\n")
    with duckdb.connect(store), pytest.raises(StoreError, match="in use by another"):
        extract_count(store)


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", b"SQLite format 3\0" + bytes(99), None])
def test_a_file_that_is_no_store_is_left_alone(tmp_path, content):
    path = tmp_path / "other.csv"
    if content is None:
        alter(tmp_path / "other.db", "create table extracts (a int)")
        content = (tmp_path / "other.db").read_bytes()
    path.write_bytes(content)
    with pytest.raises(StoreError, match="not a decennale store"), open_store(path, create=True):
        pass
    assert path.read_bytes() == content


def test_missing_empty_and_damaged_stores(store, tmp_path):
    with pytest.raises(StoreError, match="does not exist"):
        extract_count(tmp_path / "new")
    with (
        pytest.raises(StoreError, match="no extract"),
        open_store(tmp_path / "new", create=True) as s,
    ):
        newest_extract(s)
    store.write_bytes(store.read_bytes()[:20_000])
    with pytest.raises(StoreError, match="damaged"):
        extract_count(store)


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("insert into store_format values (99)", "format 99, from a newer decennale"),
        ("create macro round(x, y) as 0", "macro 'round'"),
        ("create macro duckdb_functions() as table select 1", "macro 'duckdb_functions'"),
        ("drop table claims; create view CLAIMS as select error('ran')", "view 'CLAIMS'"),
        ("drop table store_format; create view store_format as select error('ran')", "not a dec"),
        ("alter table claims alter paid set default 1", "table 'claims'"),
        ("drop table index_values", "'index_values' was removed"),
    ],
)
def test_an_altered_store_is_refused(store, sql, message):
    alter(store, sql)
    with pytest.raises(StoreError, match=message):
        extract_count(store)


def test_users_may_keep_their_own_tables_and_views(store):
    alter(store, "create table notes (a int); create view mine as select error('ran')")
    assert extract_count(store) == 1


def test_queries_get_temporary_tables_but_no_files(store, tmp_path, monkeypatch):
    (tmp_path / "other.csv").write_text("a\n1\n")
    with open_store(store) as opened:
        monkeypatch.setattr(store_module, "_query_text", lambda text: text)
        made = opened.frame("create temp table t as select $a as a; select a + $b from t", a=1, b=2)
        assert made.iloc[0, 0] == 3
        assert not opened.frame("select current_setting('autoload_known_extensions')").iloc[0, 0]
        with pytest.raises(StoreError, match="disabled"):
            opened.frame("from read_csv($path)", path=str(tmp_path / "other.csv"))


def test_an_older_store_is_upgraded_wholly_or_not_at_all(store, tmp_path, monkeypatch):
    version, before = migrations.current_version(), stored_rows(store)
    schema = shutil.copytree(migrations.SCHEMA, tmp_path / "schema")
    monkeypatch.setattr(migrations, "SCHEMA", schema)
    (newer := schema / f"v{version + 1}").mkdir()
    (newer / "1.sql").write_text("create table added as select count(*) from claims;")
    (newer / "2.sql").write_text("select error('stopped');")
    with pytest.raises(duckdb.Error, match="stopped"):
        extract_count(store)
    assert query(store, "select max(version) from store_format") == [(version,)]
    (newer / "2.sql").unlink()
    assert extract_count(store) == extract_count(store) == 1
    assert query(store, "from added") == [(3,)] and stored_rows(store) == before
