"""A run or an export that is killed, interrupted or short of disk loses nothing."""

import subprocess
import sys

import pytest

from decennale.projection.run import list_runs, read_run
from decennale.reports.run_files import write_run

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, signals and rlimits")

# Each forked child runs the real command on its own copy of the store, and meets its own accident:
# a signal after that many writes to the store or to files, or a limit on the size of files.
ACCIDENTS = """
import itertools, os, resource, shutil, signal, sys
from pathlib import Path
import chainladder
from decennale.cli.app import main
from decennale.projection import run
from decennale.reports import run_files
from decennale.sql.store import Store

command, kind, original = sys.argv[1], sys.argv[2], Path(sys.argv[3])
stored = run.read_run(original)
run.result_tables = lambda *args, **options: (dict(stored.tables), [])
run.model_checks = lambda *args: ({}, [])

def striking(function, steps, point, counts):
    def struck(*args, **options):
        result = function(*args, **options)
        if counts(*args) and next(steps) == point:
            os.kill(os.getpid(), getattr(signal, kind))
        return result
    return struck

for point in map(int, sys.argv[4:]):
    store, out = original.with_name(f"{point}.duckdb"), original.with_name(f"out-{point}")
    shutil.copy(original, store)
    if not (child := os.fork()):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if kind == "FULL":
            resource.setrlimit(resource.RLIMIT_FSIZE, (point, point))
        else:
            steps = itertools.count()
            Store.execute = striking(Store.execute, steps, point, lambda _, q: "insert" in q)
            os.fsync = striking(os.fsync, steps, point, lambda _: True)
        extra = ["--as-of", "2024-12-31", "--no-report"] if command == "run" else []
        sys.argv = ["decennale", command, str(store), "--out", str(out), *extra]
        sys.stdout = sys.stderr
        try:
            main()
        except SystemExit as stop:
            os._exit(stop.code or 0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""
STATUS = {"SIGKILL": -9, "SIGINT": 130, "FULL": 2}


def accidents(command, kind, store, points):
    line = [sys.executable, "-c", ACCIDENTS, command, kind, store, *map(str, points)]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "Traceback" not in done.stderr
    assert list(map(int, done.stdout.split())) == [STATUS[kind]] * len(points)
    return [(store.with_name(f"{p}.duckdb"), store.with_name(f"out-{p}")) for p in points]


def assert_whole(folder, reference):
    for path in folder.rglob("[!.]*.*"):
        assert path.read_bytes() == (reference / path.relative_to(folder)).read_bytes(), path


@pytest.mark.parametrize(
    ("kind", "points", "runs"),
    [
        ("SIGKILL", [0, 1, 2, 9], [1, 1, 2, 2]),
        ("SIGINT", [1, 4], [1, 2]),
        ("FULL", [0, 100_000], [1, 1]),
    ],
)
def test_a_run_is_stored_whole_or_not_at_all(sample_store, sample_run, kind, points, runs):
    for (store, out), count in zip(accidents("run", kind, sample_store, points), runs, strict=True):
        assert len(list_runs(store)) == count
        for run_id in range(1, count + 1):
            found = read_run(store, run_id)
            assert all(found.tables[name].equals(t) for name, t in sample_run.tables.items())
        write_run(found, out.with_name("reference"), report=False)
        assert_whole(out, out.with_name("reference"))


@pytest.mark.parametrize(
    ("kind", "points"), [("SIGKILL", [0, 1, 7, 20]), ("SIGINT", [3]), ("FULL", [0, 20_000])]
)
def test_an_export_leaves_no_half_file_under_its_final_name(sample_store, sample_run, kind, points):
    reference = sample_store.with_name("reference")
    write_run(sample_run, reference)
    for store, out in accidents("report", kind, sample_store, points):
        assert len(list_runs(store)) == 1
        assert_whole(out, reference)
        assert kind == "SIGKILL" or not list(out.rglob("*.part"))
