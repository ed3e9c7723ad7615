import json
import re
from dataclasses import replace
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from decennale.errors import OutputError
from decennale.reports.kit.page import Page, write_page
from decennale.reports.kit.table import Table
from decennale.reports.kit.workbook import Sheet, write_workbook
from decennale.reports.run import files as run_files
from decennale.reports.run import page, sheets
from decennale.reports.run.files import file_of, write_run
from decennale.tables import declarations

DOCS = (Path(__file__).parents[3] / "docs" / "outputs.md").read_text(encoding="utf-8")
VIEWS = {table.view: file_of(name) for name, table in declarations().items() if table.view}


def names(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def brief_reports(monkeypatch):
    """What the reports say is tested elsewhere."""
    monkeypatch.setattr(page, "run_page", lambda run, lang, maker: Page("", [], maker=maker))
    monkeypatch.setattr(sheets, "run_sheets", lambda run, lang: [Sheet("a", Table(run.summary))])


def only(run, *tables):
    return replace(run, tables=dict.fromkeys(tables, run.summary))


@pytest.mark.usefixtures("brief_reports")
def test_an_earlier_run_leaves_nothing_behind_but_users_files_stay(sample_run, tmp_path):
    write_run(sample_run, tmp_path)
    assert {"report.html", "report.xlsx", "scenarios.csv"} <= names(tmp_path)
    mine = {"notes.txt", "reinsurance.csv", "checks/mine.csv"}
    (tmp_path / "checks").mkdir(exist_ok=True)
    for name in mine:
        (tmp_path / name).write_text("mine")
    write_run(only(sample_run, "psnem"), tmp_path, report=False)
    assert names(tmp_path) == mine | {"psnem.csv", "model.json", "run.json", ".decennale-run"}


def test_reports_of_another_command_are_not_removed(sample_run, tmp_path):
    write_run(only(sample_run, "psnem"), tmp_path, report=False)
    write_page(Page("A triangle", []), tmp_path / "report.html")
    write_workbook([Sheet("a", Table(sample_run.summary))], tmp_path / "report.xlsx")
    write_run(only(sample_run, "psnem"), tmp_path, report=False)
    assert {"report.html", "report.xlsx"} <= names(tmp_path)


def test_an_edited_listing_removes_nothing_outside_the_folder(sample_run, tmp_path):
    (out := tmp_path / "out").mkdir()
    (tmp_path / "mine.csv").write_text("mine")
    (out / ".decennale-run").write_text(f"../mine.csv\n{tmp_path / 'mine.csv'}\n")
    write_run(only(sample_run, "psnem"), out, report=False)
    assert (tmp_path / "mine.csv").exists()


def test_a_folder_left_half_written_has_no_record(sample_run, tmp_path, monkeypatch):
    write_run(only(sample_run, "psnem"), tmp_path, report=False)
    write_csv = run_files.write_csv

    def interrupted(table, path):
        write_csv(table, path)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(run_files, "write_csv", interrupted)
        write_run(only(sample_run, "reinsurance", "psnem"), tmp_path, report=False)
    assert "run.json" not in names(tmp_path)
    write_run(only(sample_run, "psnem"), tmp_path, report=False)
    assert "reinsurance.csv" not in names(tmp_path)
    assert json.loads((tmp_path / "run.json").read_text("utf-8")) == sample_run.record


@pytest.mark.usefixtures("brief_reports")
def test_a_workbook_that_cannot_be_replaced_leaves_the_folder_as_it_was(sample_run, tmp_path):
    write_run(only(sample_run, "psnem"), tmp_path, report=False)
    before = names(tmp_path)
    (tmp_path / "report.xlsx").mkdir()
    with pytest.raises(OutputError, match=r"report\.xlsx cannot be written.*Close it"):
        write_run(sample_run, tmp_path)
    assert names(tmp_path) == before


def test_an_input_is_not_replaced_by_the_result_of_the_same_name(sample_run, tmp_path):
    extract = sample_run.record["extract"] | {"sources": {"contracts": "contracts.parquet"}}
    run = replace(only(sample_run, "contracts"), record={**sample_run.record, "extract": extract})
    (tmp_path / "contracts.parquet").write_text("the input")
    with pytest.raises(OutputError, match="another --out"):
        write_run(run, tmp_path, report=False)
    assert (tmp_path / "contracts.parquet").read_text() == "the input"
    for _ in range(2):  # our own file of that name is no input
        write_run(run, tmp_path / "out", report=False)


def test_the_views_reconcile_with_the_files(sample_run, sample_store, tmp_path):
    write_run(sample_run, tmp_path, report=False)
    with duckdb.connect(sample_store, read_only=True) as store:
        views = {name: store.sql(f"from {name}").df() for name in ("v_runs", *VIEWS)}
    for view, name in VIEWS.items():
        file = (pd.read_csv if name.endswith(".csv") else pd.read_parquet)(tmp_path / name)
        rows = file[file["doc_year"] != "total"].astype({"doc_year": int}).reset_index(drop=True)
        assert set(views[view].pop("run_id")) == {sample_run.id}
        assert set(views[view].pop("as_of").dt.date) == {sample_run.as_of}
        pd.testing.assert_frame_equal(views[view], rows, check_dtype=False, rtol=1e-12)
    total = pd.read_csv(tmp_path / "summary_by_doc.csv").iloc[-1].drop("doc_year")
    assert list(views["v_runs"].loc[0, total.index]) == pytest.approx(list(total))
    for view, column in (("v_contracts", "reserve_net"), ("v_cash_flows", "net")):
        assert views[view][column].sum() == pytest.approx(total["reserve_net"])


def test_the_documented_query_runs(sample_run, sample_store):
    (query,) = re.findall(r"```sql\n(.*?)```", DOCS, flags=re.DOTALL)
    with duckdb.connect(sample_store, read_only=True) as store:
        found = store.sql(query).df()
    assert found["reserve_net"].sum() == pytest.approx(sample_run.summary["reserve_net"].iloc[-1])


def test_every_key_of_the_record_and_the_model_is_documented(sample_run):
    sections = dict(re.findall(r"^##+ (.+)\n((?:(?!##).*\n)*)", DOCS, flags=re.MULTILINE))
    for name, keys in (("run.json", sample_run.record), ("model.json", sample_run.model)):
        assert [key for key in keys if f"`{key}`" not in sections[name]] == []
