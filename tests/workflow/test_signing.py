import datetime as dt
import json
import zipfile

import duckdb
import pytest

import decennale
from decennale.errors import InputError
from decennale.reports.kit.page import Page, render_page
from decennale.sql.runs import Run, insert_run, list_runs
from decennale.sql.store import open_store
from decennale.workflow.signing import previous_run

SIGNED = {"name": "2024 Q4", "by": "Chief actuary"}


def add_runs(store, run, *dates):
    """Copies of a run, which cost no valuation."""
    with open_store(store, write=True) as opened:
        for date in dates:
            record = {**run.record, "id": len(list_runs(opened)) + 1, "valuation": date}
            insert_run(opened, Run(record, run.model, run.tables))


def previous(store, date):
    with open_store(store) as opened:
        found, doubts = previous_run(opened, dt.date.fromisoformat(date))
    return found["id"], found["name"], [doubt.code for doubt in doubts]


def edit(store, statement):
    with duckdb.connect(store) as opened:
        opened.execute(statement)


def test_a_signed_run_carries_its_name_signer_entity_and_currency(sample_store, tmp_path):
    edit(
        sample_store,
        """update runs set record = replace(record, '"entity": null', '"entity": "A & B"')""",
    )
    signature = decennale.sign(sample_store, 1, **SIGNED)
    run = decennale.read_run(sample_store, 1)
    assert run.signature == signature == decennale.sign(sample_store, 1, **SIGNED)
    decennale.write_run(run, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "A &amp; B · 2024 Q4, signed by Chief actuary on" in page
    assert "amounts in EUR" in page and signature.fingerprint in page
    assert '@bottom-left { content: "Valued at 2024-12-31 \\b7  run 1 ' in page
    with zipfile.ZipFile(tmp_path / "report.xlsx") as book:
        sheets = [book.read(name).decode() for name in book.namelist() if "worksheets/sh" in name]
    assert all("Valued at 2024-12-31 · run 1 · A &amp;&amp; B" in sheet for sheet in sheets)
    assert json.loads((tmp_path / "run.json").read_text("utf-8"))["signature"]["name"] == "2024 Q4"


def test_a_name_cannot_end_the_style_sheet():
    page = render_page(Page("Title", [], running='"; } </style><b>'))
    assert page.count("</style>") == 1 and "<b>" not in page


def test_changes_are_shown_against_the_last_signed_run(sample_store, sample_run):
    add_runs(sample_store, sample_run, "2024-12-31", "2025-03-31", "2025-12-31")
    assert previous(sample_store, "2025-06-30") == (3, None, [])
    decennale.sign(sample_store, 1, **SIGNED)
    decennale.sign(sample_store, 4, name="2025 Q4", by="Chief actuary")
    assert previous(sample_store, "2025-06-30") == (1, "2024 Q4", [])
    assert previous(sample_store, "2024-12-31") == (1, "2024 Q4", [])
    decennale.sign(sample_store, 2, name="2024 Q4, corrected", by="Chief actuary")
    assert previous(sample_store, "2025-06-30") == (2, "2024 Q4, corrected", [])
    states = decennale.list_runs(sample_store)["state"].fillna("")
    assert states.tolist() == ["superseded", "signed", "", "signed"]
    with duckdb.connect(sample_store, read_only=True) as opened:
        assert opened.sql("select run_id from v_closes order by as_of").fetchall() == [(2,), (4,)]


@pytest.mark.parametrize(
    ("statement", "changed"),
    [
        (
            "update run_summary_by_doc set reserve_net = reserve_net + 0.01 where position = 3",
            "summary_by_doc.reserve_net",
        ),
        ("delete from run_contracts where position = 7", "contracts.contract_id"),
        ("delete from run_tables where name = 'stresses'", "stresses"),
        ("update run_cells set number = 1 where column_name = 'psap'", "views.balance_sheet.psap"),
        (
            """update run_tables set parquet = (select parquet from run_tables
            where name = 'cash_flows') where name = 'best_estimate'""",
            "best_estimate.doc_year",
        ),
        ("""update runs set record = replace(record, '"seed": 1', '"seed": 2')""", "run.record"),
        ("update models set model = model || ' '", "run.model"),
        ("update signatures set signed_by = 'Auditor'", "signature"),
    ],
)
def test_a_signed_run_whose_rows_were_changed_says_so(sample_store, statement, changed):
    decennale.sign(sample_store, 1, **SIGNED)
    edit(sample_store, statement)
    run = decennale.read_run(sample_store, 1)
    assert run.signature.changed[0] == changed
    assert run.warnings[0].code == "signed_run_changed" and changed in run.warnings[0].fr
    assert previous(sample_store, "2025-03-31")[2] == ["signed_run_changed"]


def test_what_cannot_be_signed(sample_store):
    with pytest.raises(InputError, match="no run 9"):
        decennale.sign(sample_store, 9, **SIGNED)
    for name in (" ", "two\nlines", "x" * 121):
        with pytest.raises(InputError, match="--name must be one line"):
            decennale.sign(sample_store, 1, name=name, by="Chief actuary")
    decennale.sign(sample_store, 1, **SIGNED)
    with pytest.raises(InputError, match="was signed as '2024 Q4' by Chief actuary"):
        decennale.sign(sample_store, 1, name="Another", by="Chief actuary")
    edit(sample_store, "update run_psnem set statutory = 0")
    with pytest.raises(InputError, match="was changed in the store"):
        decennale.sign(sample_store, 1, **SIGNED)
