"""A store of each released format opens, whole. The fixtures hold a simulated book."""

import gzip
from pathlib import Path

import duckdb
import pytest

import decennale
from decennale.sql.migrations import current_version

FIXTURES = Path(__file__).parents[1] / "fixtures"


def unpacked(version, folder):
    path = folder / "store.duckdb"
    path.write_bytes(gzip.decompress((FIXTURES / f"store-format-{version}.duckdb.gz").read_bytes()))
    return path


@pytest.fixture
def store(tmp_path):
    return unpacked(1, tmp_path)


@pytest.mark.parametrize("version", range(1, current_version() + 1))
def test_each_format_keeps_its_rows_and_rebuilds_its_files(version, tmp_path):
    store = unpacked(version, tmp_path)
    run = decennale.read_run(store, 1)
    decennale.write_run(run, tmp_path / "out")
    wanted = (FIXTURES / f"store-format-{version}-summary.csv").read_text(encoding="utf-8")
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


def test_format_2_keeps_its_signature_and_compares_with_a_new_run(tmp_path):
    store = unpacked(2, tmp_path)
    assert decennale.read_run(store, 1).signature.state == "signed"
    new = decennale.run(store, "2024-12-31", scenarios=0)
    assert new.record["previous"]["name"] == "2024 Q4"
    assert decennale.compare(store, 1, new.id).movement["experience"].iloc[-1] == 0
