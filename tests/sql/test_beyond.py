"""What a valuation makes of the rows that follow it."""

import datetime as dt

import pandas as pd
import pytest
from exports import settings
from tiny_book import write_book

from decennale.close.cancellations import cancelled_notices
from decennale.errors import InputError
from decennale.projection.valuation import cut_book
from decennale.sql.store import open_store
from decennale.workflow.loading import load

CLAIMS = """claim_id,contract_id,report_date,close_date,paid,case_reserve
A,001,2017-04-25,2018-01-15,4000,0
B,001,2019-09-02,,100,800
C,002,2020-12-28,,0,50
D,002,2021-01-03,,0,9
"""
CASH = "claim_id,date,paid\nA,2017-09-13,4000\nB,2019-09-02,100\n"
DATED = "[input]\ntotals_date = 2020-12-31"


def snapshot(folder, text="", as_of=dt.date(2020, 12, 31), **edits):
    assumptions = settings(text)
    extract = load(
        folder / "s.duckdb", write_book(folder, **edits), assumptions=assumptions
    ).extract
    with open_store(folder / "s.duckdb") as store:
        return cut_book(store, extract.extract_id, as_of, assumptions)[0]


@pytest.mark.parametrize("ledger", [None, CASH], ids=["totals only", "beside a ledger of cash"])
def test_a_report_on_3_january_does_not_cost_the_open_claims_their_amounts(tmp_path, ledger):
    with pytest.raises(InputError, match="set totals_date = 2020-12-31"):
        snapshot(tmp_path, claims=CLAIMS, transactions=ledger)
    book = snapshot(tmp_path, DATED, claims=CLAIMS, transactions=ledger)
    assert book.claims.loc[book.is_open, ["paid", "case_reserve"]].sum().tolist() == [100, 850]


def test_contracts_after_the_valuation_are_counted(tmp_path):
    later = {"003,2018-02-01,2019-02-01": "003,2021-02-01,"}
    book = snapshot(tmp_path, as_of=dt.date(2020, 11, 30), contracts=later, index=None)
    (warning,) = (n.en for n in book.notices if n.code == "contracts_after_valuation")
    assert "1, with a premium of 1,500" in warning


def test_the_reserve_of_cancelled_contracts_is_stated():
    contracts = pd.DataFrame(
        {
            "premium": [900, -900, 0, -5, None],
            "claims_reported": [0, 0, 0, 1, 0],
            "reserve_gross": [1000, 2000, 300, 40, 5],
            "reserve_net": [100, 200, 30, 4, 1],
        }
    )
    (warning,) = cancelled_notices(contracts)
    assert "2. They hold 2,300 of the gross reserve and 230 of the net" in warning.en
    assert not cancelled_notices(contracts[:1])
