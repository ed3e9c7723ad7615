import datetime as dt

import pandas as pd
import pytest

from decennale.assumptions import Assumptions
from decennale.projection.valuation import cut_book
from decennale.sql.part_year import early_part
from decennale.sql.store import open_store
from decennale.studies.backtest.rivals import rival_predictions
from decennale.workflow.loading import load


def predict(folder, as_of, payments, *, prior=None):
    """A site opens each February and August, and pays ``payments`` by months since then."""
    docs = pd.date_range("2020-02-01", "2024-08-01", freq="6MS")
    contracts = pd.DataFrame({"contract_id": docs.strftime("c%Y%m"), "doc_date": docs})
    rows = [
        (f"{name}-{months}", name, day, day, paid)
        for name, doc in contracts.itertuples(index=False)
        for months, paid in payments.items()
        if (day := doc + pd.DateOffset(months=months)).year < 2026
    ]
    columns = ["claim_id", "contract_id", "report_date", "close_date", "paid"]
    settings = Assumptions(inflation={"index": "none"})
    store = folder / "book.duckdb"
    load(
        store, contracts=contracts.assign(premium=50.0), claims=pd.DataFrame(rows, columns=columns)
    )
    with open_store(store) as opened:
        book, _ = cut_book(opened, 1, as_of, settings)
        early = early_part(opened, book)
    tables, notices = rival_predictions(book, early, months=12, prior_loss_ratio=prior)
    return tables, {item.code: item for item in notices}


def test_in_mid_year_the_rivals_cover_only_the_contracts_in_force(tmp_path):
    """February's site will pay 40. A whole year would add the 10 of August's."""
    tables, codes = predict(tmp_path, dt.date(2024, 6, 30), {2: 10.0, 14: 40.0})
    for table in tables.values():
        assert table.loc[2024].tolist() == pytest.approx([1, 40, 0])
        assert not table.loc[:2022].any(axis=None)
    assert tables["chain_ladder"].loc[2023].tolist() == pytest.approx([1, 40, 0])
    assert codes.keys() == {"backtest_part_year"}


def test_a_year_at_zero_has_a_chain_ladder_of_zero_and_the_prior_applies(tmp_path):
    tables, codes = predict(tmp_path, dt.date(2024, 12, 31), {14: 40.0}, prior=1.2)
    paid = {method: table.loc[2024, "paid"] for method, table in tables.items()}
    assert paid == pytest.approx({"chain_ladder": 0, "cape_cod": 80, "bornhuetter_ferguson": 120})
    assert codes.keys() == {"triangle_zero_counted"}


def test_a_triangle_that_has_not_run_off_is_flagged(tmp_path):
    tables, codes = predict(tmp_path, dt.date(2021, 12, 31), {2: 10.0, 14: 40.0, 26: 40.0})
    assert tables["chain_ladder"]["paid"].tolist() == pytest.approx([0, 80])
    assert codes.keys() == {"backtest_no_tail"}


def test_a_method_with_no_factor_is_named_as_the_report_names_it(tmp_path):
    """The totals change sign in their second year."""
    _, codes = predict(tmp_path, dt.date(2024, 12, 31), {2: 10.0, 14: -30.0, 26: 100.0})
    assert codes["backtest_no_prediction"].en.startswith(("Chain-ladder lacks", "Cape Cod lacks"))
