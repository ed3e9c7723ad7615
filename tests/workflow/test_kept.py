"""A what-if takes earlier steps from the store, and must equal the same run on a fresh one."""

import datetime as dt
import subprocess
import sys
from functools import partial

import duckdb
import numpy as np
import pandas as pd
import pytest
from books import run_book
from pandas.testing import assert_frame_equal

from decennale.assumptions import Assumptions
from decennale.projection.provenance import code_hash
from decennale.projection.valuation import cut_book
from decennale.sql.kept import KeptSteps
from decennale.sql.store import open_store
from decennale.workflow import kept as steps
from decennale.workflow.run import run

AS_OF = dt.date(2024, 12, 31)
WHAT_IF = Assumptions(
    inflation={"future_rate": 0.045},
    frequency={"future_trend": 0.02},
    cost={"future_trend": -0.01},
    recourse={"future_trend": -0.02},
    discount={"rate": 0.03},
)


def test_a_what_if_equals_the_same_run_on_a_fresh_store(
    sample_store, sample_book, sample_run, tmp_path, monkeypatch
):
    fresh = run_book(tmp_path, sample_book, WHAT_IF, scenarios=20)
    for name in ("read_snapshot", "tabulate", "fit_checks", "bootstrap_each"):
        monkeypatch.setattr(steps, name, lambda *_, **__: pytest.fail("a step was done again"))
    again = run(sample_store, AS_OF, assumptions=WHAT_IF, scenarios=20)
    assert list(again.tables) == list(fresh.tables)
    for name, table in fresh.tables.items():
        assert_frame_equal(again.tables[name], table, check_exact=True, obj=name)
    assert (again.model, again.warnings) == (fresh.model, fresh.warnings)
    reserves = (found.tables["check_thresholds"]["reserve_net"] for found in (again, sample_run))
    assert not np.isclose(*reserves).any()


@pytest.mark.parametrize(
    ("edit", "as_of", "settings"),
    [
        ("select 1", AS_OF, {}),
        ("select 1", dt.date(2024, 6, 30), {}),
        ("select 1", AS_OF, {"cost": {"trend": 0.03}}),
        ("select 1", AS_OF, {"history": {"start": dt.date(2012, 1, 1)}}),
        ("update transactions set paid = paid + 1 where rowid = 7", AS_OF, {}),
        ("update contracts set premium = premium + 1 where rowid = 7", AS_OF, {}),
        ("update index_values set value = value + 1 where year(month) = 2015", AS_OF, {}),
    ],
)
def test_a_kept_snapshot_is_the_one_that_would_be_read(sample_store, edit, as_of, settings):
    with duckdb.connect(sample_store) as connection:
        connection.execute(edit)
    with open_store(sample_store, write=True) as store:
        read = partial(steps.kept_snapshot, KeptSteps(store))
        found, _ = cut_book(store, 1, as_of, Assumptions(**settings), read)
        wanted, _ = cut_book(store, 1, as_of, Assumptions(**settings))
    for name, value in vars(wanted).items():
        if isinstance(value, pd.DataFrame):
            assert_frame_equal(getattr(found, name), value, check_exact=True, obj=name)
        else:
            assert getattr(found, name) == value


@pytest.mark.parametrize(
    "edit",
    [
        "update kept_work set content = '2' where name = 'a'",
        "delete from kept_work where name = 'a'",
    ],
)
def test_a_damaged_step_is_done_again(tmp_path, edit):
    path = tmp_path / "book.duckdb"
    with open_store(path, create=True) as store:
        KeptSteps(store).result("step", "key", lambda: {"a": 1, "b": 2})
        assert KeptSteps(store).result("step", "key", dict) == {"a": 1, "b": 2}
    with duckdb.connect(path) as connection:
        connection.execute(edit)
    with open_store(path, write=True) as store:
        assert KeptSteps(store).result("step", "key", lambda: {"a": 3}) == {"a": 3}


def test_the_key_follows_all_the_code_that_computes(tmp_path):
    def after_writing(name):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("1")
        return code_hash.__wrapped__(tmp_path)

    names = ["sql/queries/snapshot/cut.sql", "sql/history.py", "months.py", "messages/books.toml"]
    hashes = [after_writing(name) for name in names]
    assert len(set(hashes)) == len(names)
    assert after_writing("reports/kit/page.py") == hashes[-1]


def test_a_what_if_imports_nothing_that_only_fits_or_draws(sample_store, tmp_path):
    line = [sys.executable, "-X", "importtime", "-m", "decennale", "run", sample_store]
    line += ["--as-of", str(AS_OF), "--out", tmp_path / "out", "--scenarios", "0", "--no-report"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    imported = {row.split("|")[-1].strip() for row in done.stderr.splitlines()}
    assert "duckdb" in imported
    assert not imported & {
        "scipy.stats",
        "scipy.optimize",
        "sklearn",
        "matplotlib",
        "tick",
        "copulae",
    }
