"""A store of each released format opens, whole. The fixtures hold a simulated book."""

import gzip
from pathlib import Path

import duckdb
import pytest

import decennale

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def store(tmp_path):
    path = tmp_path / "store.duckdb"
    path.write_bytes(gzip.decompress((FIXTURES / "store-format-1.duckdb.gz").read_bytes()))
    return path


def test_format_1_keeps_its_rows_and_rebuilds_its_files(store, tmp_path):
    run = decennale.read_run(store, 1)
    decennale.write_run(run, tmp_path / "out")
    wanted = (FIXTURES / "store-format-1-summary.csv").read_text(encoding="utf-8")
    assert (tmp_path / "out/summary_by_doc.csv").read_text(encoding="utf-8") == wanted
    with duckdb.connect(store, read_only=True) as opened:
        found = opened.execute(
            """select (select count(*) from contracts), (select count(*) from claims),
            (select sum(paid) from transactions), (select sum(reserve_net) from v_contracts)"""
        ).fetchone()
    columns = ["contracts", "claims_reported", "paid", "reserve_net"]
    assert found == pytest.approx(run.summary[columns].iloc[-1].tolist())


def test_format_1_takes_a_new_run_that_compares_with_the_old_one(store):
    old, new = decennale.read_run(store, 1), decennale.run(store, "2024-12-31", scenarios=0)
    total = decennale.compare(store, old.id, new.id).movement.iloc[-1]
    reserves = [run.summary["reserve_net"].iloc[-1] for run in (old, new)]
    assert [total["opening"], total["closing"]] == pytest.approx(reserves, abs=0.01)
    assert total["experience"] == 0


def test_format_1_runs_can_be_signed_and_then_stand_as_the_close(store, tmp_path):
    before = decennale.read_run(store, 1)
    decennale.sign(store, 1, name="2024 Q4", by="Chief actuary")
    what_if = decennale.run(store, "2024-12-31", scenarios=0)
    assert what_if.record["previous"]["name"] == "2024 Q4"
    result = decennale.compare(store, 1, what_if.id)
    assert result.opening.signature.state == "signed"
    assert result.opening.record == before.record
    assert result.boni_mali["net"].iloc[-1] == pytest.approx(-result.change, abs=0.01)
    decennale.write_comparison(result, tmp_path)
    assert "2024 Q4, signed by Chief actuary" in (tmp_path / "report.html").read_text("utf-8")
