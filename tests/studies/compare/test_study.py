import datetime as dt
import shutil
from dataclasses import replace
from decimal import Decimal

import pandas as pd
import pytest
from books import load_book

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.projection import reuse
from decennale.reports.compare.page import write_comparison
from decennale.studies.compare import study
from decennale.studies.compare.movement import STEPS
from decennale.studies.compare.study import compare
from decennale.workflow.run import run

START, END = dt.date(2024, 12, 31), dt.date(2025, 5, 17)


def rerun(store, as_of=START, **settings):
    return run(store, as_of, assumptions=Assumptions.model_validate(settings), scenarios=0)


def moved(result):
    return {step for step in STEPS if result.movement[step].any()}


def codes(result):
    return {item.code for item in result.notices}


def net(one_run):
    return one_run.summary.set_index("doc_year")["reserve_net"]


@pytest.fixture(scope="module")
def later(_valued, sample_book, tmp_path_factory):
    """Run 2 is some months on, in a new DOC year, with prices 10% above their forecast."""
    store = shutil.copy(_valued[0], tmp_path_factory.mktemp("later") / "book.duckdb")
    book, index = sample_book.extract(END), sample_book.index
    growth = 1 + _valued[1].record["future_rate"]
    months = [
        (f"2025-0{n}", index["value"].iloc[-1] * 1.1 ** (n / 5) * growth ** (n / 12))
        for n in range(1, 6)
    ]
    load_book(store, book, index=pd.concat([index, pd.DataFrame(months, columns=index.columns)]))
    rerun(store, END)
    return store, book, compare(store, 1, 2)


@pytest.fixture
def no_fit(monkeypatch):
    monkeypatch.setattr(reuse, "learn", lambda *_: pytest.fail("a stored model was fitted again"))


def test_the_written_table_adds_up_and_ties_to_both_runs(later, tmp_path):
    *_, result = later
    write_comparison(result, tmp_path, lang="fr")
    table = pd.read_csv(tmp_path / "movement.csv", dtype=str, index_col="doc_year").map(Decimal)
    assert list(table) == ["opening", *STEPS, "closing"]
    assert (table.iloc[:, :-1].sum(axis=1) == table["closing"]).all()
    assert (table.iloc[:-1].sum() == table.loc["total"]).all()
    for name, one_run in (("opening", result.opening), ("closing", result.closing)):
        own = net(one_run).reindex(table.index, fill_value=0.0)
        assert (table[name].astype(float) - own).abs().max() < 0.01
    assert table.loc["2025", "opening"] == table.loc["2025", "experience"] == 0
    assert table.index[table["new_contracts"] != 0].tolist() == ["2025", "total"]
    assert moved(result) == set(STEPS) - {"changed_assumptions"}
    assert not result.notices
    assert "Écoulement attendu" in (tmp_path / "report.html").read_text("utf-8")


def test_the_boni_is_the_fall_in_the_ultimate_of_the_opening_contracts(later):
    *_, result = later
    before, after = (r.tables["contracts"] for r in (result.opening, result.closing))
    after = after[after["contract_id"].isin(before["contract_id"])]
    fall = before.groupby("doc_year").sum(numeric_only=True)
    fall -= after.groupby("doc_year").sum(numeric_only=True)
    rows, total = result.boni_mali.iloc[:-1], result.boni_mali.iloc[-1]
    for name, columns in {
        "gross": ["paid", "reserve_gross"],
        "recourse": ["recovered", "reserve_recourse"],
        "net": ["ultimate_net"],
    }.items():
        assert rows[name].tolist() == pytest.approx(fall[columns].sum(axis=1).tolist(), abs=0.005)
    loss = result.opening_book["gap_net"].iloc[-1] + result.movement["experience"].iloc[-1]
    assert total["from_experience"] == pytest.approx(-loss, abs=0.5)  # each year's step is rounded


def test_the_run_off_is_the_opening_cash_flow(later):
    *_, result = later
    quarters = result.opening.tables["cash_flows_quarterly"].query("calendar_year == 2025")
    by_quarter = quarters.groupby("quarter")["paid"].sum().cumsum()
    total = result.opening_book.iloc[-1]
    share = (total["expected_paid"] - by_quarter[1]) / (by_quarter[2] - by_quarter[1])
    assert share == pytest.approx(47 / 91, abs=0.05)
    run_off = result.movement["expected_run_off"].iloc[-1]
    assert run_off == pytest.approx(-total["expected_net"], abs=0.5)


def test_a_jump_in_prices_shows_in_the_index_step(later):
    """Unknown claims follow prices in full; the mean rate of the index rises a little too."""
    *_, result = later
    young = result.movement.set_index("doc_year").loc["2024"]
    assert 0.10 < young["index"] / young["opening":"new_contracts"].sum() < 0.16


def test_actuals_are_the_ledger_and_claims_explain_the_gap(later):
    _, book, result = later
    rows = book.transactions[book.transactions["date"] > str(START)]
    totals = result.actual_vs_expected.query("doc_year == 'total'").set_index("part")
    assert totals["actual_paid"].sum() == pytest.approx(rows["paid"].sum())
    assert totals["actual_recovered"].sum() == pytest.approx(rows["recovered"].sum())
    assert totals["actual_claims"].sum() == (book.claims["report_date"] > str(START)).sum()
    was_open = rows["claim_id"].isin(result.opening.tables["open_claims"]["claim_id"])
    assert totals.loc["open", "actual_paid"] == pytest.approx(rows["paid"][was_open].sum())
    gaps = result.claims.groupby("part")["gap_net"].sum()
    assert gaps["open"] == pytest.approx(totals.loc["open", "gap_net"], abs=1)
    assert result.claims["gap_net"].abs().is_monotonic_decreasing


def test_runs_in_the_wrong_order_are_swapped_and_the_store_is_untouched(later, no_fit):
    store, _, result = later
    before = store.read_bytes()
    swapped = compare(store, 2, 1)
    pd.testing.assert_frame_equal(swapped.movement, result.movement, check_exact=True)
    assert codes(swapped) == {"compare_swapped"}
    assert store.read_bytes() == before
    with pytest.raises(InputError, match="no run 7"):
        compare(store, 1, 7)


def test_nothing_new_moves_nothing(sample_store, tmp_path):
    result = compare(sample_store, 1, 1)
    assert not moved(result)
    assert result.claims.empty
    assert not result.notices
    write_comparison(result, tmp_path)


def test_a_new_rate_on_reloaded_data_moves_its_step_alone(sample_store, sample_book, no_fit):
    load_book(sample_store, sample_book, claims=sample_book.claims[::-1])
    rerun(sample_store, inflation={"future_rate": 0.05})
    result = compare(sample_store, 1, 2)
    assert moved(result) == {"changed_assumptions"}
    assert result.assumptions["setting"].tolist() == ["inflation.future_rate"]
    assert not result.notices


def test_a_corrected_extract(sample_store, sample_book, sample_run):
    """One contract goes, one older than all comes, and a claim passes its imposed ultimate."""
    claim = sample_run.tables["open_claims"].nlargest(1, "paid").iloc[0]
    override = {"claim_id": claim["claim_id"], "ultimate_paid": claim["paid"] + 10, "reason": "x"}
    rerun(sample_store, overrides={"claims": [override]})
    contracts, claims, rows = sample_book.contracts, sample_book.claims, sample_book.transactions
    gone = claims["contract_id"][claims["contract_id"] != claim["contract_id"]].iloc[-1]
    older = contracts[:1].assign(contract_id="old", doc_date=pd.Timestamp("2001-03-01"))
    kept = claims[claims["contract_id"] != gone]
    rows = rows[rows["claim_id"].isin(kept["claim_id"])].copy()
    rows.loc[rows.index[rows["claim_id"] == claim["claim_id"]][-1], "paid"] += 5000
    contracts = pd.concat([contracts[contracts["contract_id"] != gone], older])
    load_book(sample_store, sample_book, contracts=contracts, claims=kept, transactions=rows)
    rerun(sample_store)
    result = compare(sample_store, 2, 3)
    assert moved(result) == {"experience", "refitted_model"}
    assert codes(result) == {
        "compare_history_rewritten",
        "compare_contracts_gone",
        "compare_override_overtaken",
    }
    totals = result.actual_vs_expected.query("doc_year == 'total'").set_index("part")
    assert totals.loc["open", "gap_net"] == pytest.approx(5000)
    assert totals.loc["removed", "actual_claims"] == len(kept) - len(claims)
    assert result.claims["claim_id"][0] == claim["claim_id"]
    assert result.movement["doc_year"][0] == "2001"


def test_a_run_that_no_longer_reproduces_is_reported(sample_store, sample_run, monkeypatch):
    summary = sample_run.summary.assign(reserve_net=1.01 * sample_run.summary["reserve_net"])
    runs = [replace(sample_run, tables={"summary_by_doc": summary}), sample_run]
    monkeypatch.setattr(study, "read_run", lambda _, number: runs[number])
    result = compare(sample_store, 0, 1)
    assert moved(result) == {"refitted_model"}
    assert codes(result) == {"compare_not_reproduced"}
