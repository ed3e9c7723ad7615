"""A run or an export that is killed, interrupted or short of disk loses nothing."""

import subprocess
import sys

import pytest

from decennale.workflow.run import list_runs, read_run

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, signals and rlimits")

# Each forked child runs the real command on its own copy of the store, and meets its own accident:
# a signal after that many writes to the store or to files, or a limit on the size of files.
# The computing is cut short, since only the writing is at stake.
ACCIDENTS = """
import contextlib, itertools, os, resource, shutil, signal, sys
from pathlib import Path
from decennale.cli.app import main
from decennale.workflow import run
from decennale.reports.run import files as run_files
from decennale.reports.kit import workbook
from decennale.reports.run import page, sheets
from decennale.sql.store import Store

command, original = sys.argv[1], Path(sys.argv[2])
stored = run.read_run(original)
run.result_tables = lambda *args, **options: (dict(stored.tables), [])
run.model_checks = lambda *args: ({}, [])
run.kept_tabulation = lambda *args: None
run.kept_fit_checks = lambda *args: contextlib.nullcontext(dict)
run.value = lambda book, model, *args: model
page.run_page = lambda *args, **options: page.Page("report", [])
sheets.run_sheets = lambda *args, whole=sheets.run_sheets: whole(*args)[:3]

WRITES = ("runs/insert_tables", "runs/insert")

def striking(function, steps, point, counts):
    def struck(*args, **options):
        result = function(*args, **options)
        if counts(*args) and next(steps) == point:
            os.kill(os.getpid(), getattr(signal, kind))
        return result
    return struck

for accident in sys.argv[3:]:
    kind, point = accident.split("-")[0], int(accident.split("-")[1])
    store, out = original.with_name(f"{accident}.duckdb"), original.with_name(accident)
    shutil.copy(original, store)
    if not (child := os.fork()):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if kind == "FULL":
            resource.setrlimit(resource.RLIMIT_FSIZE, (point, point))
        else:
            steps = itertools.count()
            Store.execute = striking(Store.execute, steps, point, lambda _, q: q in WRITES)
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


def accidents(command, store, names):
    """The store and the output folder that each accident leaves."""
    line = [sys.executable, "-c", ACCIDENTS, command, store, *names, "SIGKILL-999"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "Traceback" not in done.stderr, done.stderr
    assert list(map(int, done.stdout.split())) == [*(STATUS[n.split("-")[0]] for n in names), 0]
    return [(store.with_name(f"{name}.duckdb"), store.with_name(name)) for name in names]


def assert_whole(folder):
    """Each file is as in the command that met no accident, and only a kill leaves scraps."""
    for path in folder.rglob("[!.]*.*"):
        whole = folder.with_name("SIGKILL-999") / path.relative_to(folder)
        assert path.read_bytes() == whole.read_bytes(), path
    assert folder.name.startswith("SIGKILL") or not list(folder.rglob("*.part"))


def test_a_run_is_stored_whole_or_not_at_all(sample_store, sample_run):
    runs = dict.fromkeys(["SIGKILL-0", "SIGKILL-1", "SIGINT-1", "FULL-0", "FULL-100000"], 1)
    runs |= dict.fromkeys(["SIGKILL-2", "SIGKILL-9", "SIGINT-4"], 2)
    for (store, out), count in zip(
        accidents("run", sample_store, runs), runs.values(), strict=True
    ):
        assert len(list_runs(store)) == count
        for run_id in range(1, count + 1):
            found = read_run(store, run_id)
            assert all(found.tables[name].equals(t) for name, t in sample_run.tables.items())
        assert_whole(out)


def test_an_export_leaves_no_half_file_under_its_final_name(sample_store):
    names = [
        "SIGKILL-0",
        "SIGKILL-1",
        "SIGKILL-7",
        "SIGKILL-20",
        "SIGINT-3",
        "FULL-0",
        "FULL-50000",
    ]
    for store, out in accidents("report", sample_store, names):
        assert len(list_runs(store)) == 1
        assert_whole(out)
