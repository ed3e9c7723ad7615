"""The Solvency II tables of a run tie to its other tables."""

import datetime as dt

import duckdb
import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import decennale
from decennale.reports.kit.workbook import write_workbook
from decennale.reports.run import templates
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run, insert_run
from decennale.sql.store import open_store
from decennale.workflow.solvency import past_closes

QUOTA = {"type": "quota_share", "share": 0.3}
LAYER = {"type": "excess_of_loss", "retention": 20_000}
SELECTION = {"first_doc_year": 2022, "last_doc_year": 2023, "amount": 900_000, "reason": "Test"}


def rerun(store, scenarios=0, **settings):
    assumptions = decennale.Assumptions.model_validate(settings)
    return decennale.run(store, "2024-12-31", assumptions=assumptions, scenarios=scenarios)


def cells(run, template):
    table = run.tables["templates"]
    return table[table["template"] == template].pivot(index="row", columns="column", values="value")


def cent(expected):
    return pytest.approx(np.asarray(expected), abs=0.005)


def add_close(store, run, number, date):
    with open_store(store, write=True) as opened:
        record = {**run.record, "id": number, "valuation": date}
        insert_run(opened, Run(record, run.model, run.tables))
    decennale.sign(store, number, name=date, by="Chief actuary")


def test_without_discounting_the_provisions_are_the_french_reserves(sample_run):
    solvency, french = sample_run.tables["solvency"], sample_run.tables["french_reserves"]
    assert solvency["claims_provision"].values == cent(
        french["open_net"] + french["unreported_net"]
    )
    assert solvency["premium_provision"].values == cent(french["unmanifested_net"])
    total, years = sample_run.summary.iloc[-1], sample_run.tables["occurrence_years"].iloc[-1]
    for name in ("claims_reported", "paid", "recovered", "case_reserve"):
        assert years[name] == cent(total[name])
    triangles = cells(sample_run, "S.19.01")
    assert triangles.loc["R0260", ["C0180", "C0360", "C0560"]].values == cent(
        [total["paid"] - total["recovered"], years["occurred_net"], total["case_reserve"]]
    )
    latest = sample_run.tables["triangles"].groupby(["basis", "measure", "origin"])["value"].last()
    assert latest["occurrence_year", "paid"].sum() == cent(total["paid"])


def test_everything_ties_with_a_curve_a_selection_and_treaties(sample_store, sample_run, tmp_path):
    add_close(sample_store, sample_run, 2, "2023-12-31")
    run = rerun(
        sample_store,
        scenarios=20,
        discount={"rate": 0.03},
        expenses={"claims_handling": 0.05},
        reinsurance=[QUOTA, LAYER],
        selection=[SELECTION],
        solvency={"year_basis": "accident"},
    )
    solvency, total = run.tables["solvency"], run.summary.iloc[-1]
    both = solvency["claims_provision"] + solvency["premium_provision"]
    assert both.values == cent(run.tables["best_estimate"]["best_estimate"])
    assert solvency["risk_margin"].iloc[-1] == cent(
        run.tables["risk_margin"]["risk_margin_2015"].iloc[-1]
    )
    flows = cells(run, "S.18.01")
    assert (flows.drop(columns="C0090") > -1e-6).all(axis=None)
    flows = flows.sum()
    assert flows["C0010"] + flows["C0050"] == cent(total["reserve_gross"])
    assert flows["C0040"] + flows["C0080"] == cent(total["reserve_recourse"])
    assert flows["C0090"] == cent(run.tables["reinsurance"]["ceded"].iloc[-1])
    triangles = cells(run, "S.19.01")
    assert triangles.loc["R0260", "C0360"] != 0
    then, now = (
        r.tables["occurrence_years"].set_index("occurrence_year") for r in (sample_run, run)
    )
    assert triangles.loc["R0230", ["C0210", "C0220"]].values == cent(
        [then.loc["2022", "occurred_net"], now.loc["2022", "occurred_net"]]
    )
    assert np.isnan(triangles.loc["R0230", "C0200"])  # nothing was signed for 2022

    write_workbook(templates.sheets(run, Wording("fr")), tmp_path / "book.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "book.xlsx")
    assert [name[:7] for name in book.sheet_names] == ["S.17.01", "S.18.01", *["S.19.01"] * 3]
    head, _, *rows = book.get_sheet_by_name("S.17.01").to_python()
    amounts = {row[0]: row[head.index("C0080")] for row in rows}
    assert amounts["R0320"] == cent(solvency["technical_provisions"].iloc[-1])

    movement = decennale.compare(sample_store, 1, run.id)
    effect = run.tables["selections"]["effect"].iloc[-1]
    assert movement.movement["changed_assumptions"].iloc[-1] == pytest.approx(effect, abs=0.01)
    assert movement.boni_mali[["net", "from_changed_assumptions"]].iloc[-1].values == cent(
        [-effect] * 2
    )
    assert not movement.notices


def test_without_scenarios_a_layer_leaves_the_ceded_provisions_empty(sample_store, sample_run):
    run = rerun(sample_store, reinsurance=[QUOTA, LAYER], solvency={"unmanifested": "claims"})
    total = run.tables["solvency"].iloc[-1]
    assert total["premium_provision"] == 0 and np.isnan(total["net_technical_provisions"])
    assert "solvency_ceded_unknown" in {item.code for item in run.warnings}
    volume = run.tables["risk_margin"]["reserve_volume"][0]
    assert volume == cent(0.7 * sample_run.summary["reserve_net"].iloc[-1])


def test_only_intact_closes_of_a_year_end_make_history(sample_store, sample_run):
    for number, date in enumerate(("2022-12-31", "2023-06-30", "2023-12-31"), 2):
        add_close(sample_store, sample_run, number, date)
    with duckdb.connect(sample_store) as opened:
        opened.execute("update run_french_reserves set open_net = 0 where run_id = 2")
    with open_store(sample_store) as opened:
        past = past_closes(opened, dt.date(2024, 12, 31), decennale.Assumptions())
    assert list(past.provisions) == [2023]
    assert past.provisions[2023].sum() == cent(
        sample_run.tables["solvency"]["claims_provision"].iloc[-1]
    )
    assert [item.code for item in past.notices] == ["solvency_close_unused"]
