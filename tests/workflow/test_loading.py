import datetime as dt
import io

import pandas as pd
import pytest
from tiny_book import FILES, query, stored_rows, write_book

from decennale.assumptions import Assumptions
from decennale.errors import InputError, OutputError
from decennale.sql.extracts import list_extracts, newest_extract
from decennale.sql.store import open_store
from decennale.workflow.loading import check, init, load


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.duckdb"


@pytest.fixture
def book(tmp_path):
    return lambda **edits: write_book(tmp_path / "book", **edits)


def test_what_is_stored(store, book):
    load(store, book())
    rows = stored_rows(store)
    assert rows["contracts"][1] == (
        "002",
        dt.date(2016, 6, 15),
        None,
        None,
        2000,
        None,
        None,
        350000,
    )
    assert rows["rating_factors"][1] == ("002", "region", None, "Île-de-France")
    assert rows["claims"][1][3:] == (dt.date(2019, 9, 2), *[None] * 5)
    assert rows["transactions"][2] == ("A", dt.date(2018, 6, 20), 2, -200, 3000, None, None)
    assert rows["index_values"][0] == (dt.date(2015, 1, 1), 105.1)


def test_absent_columns_stay_null_and_year_9999_means_open(store, book):
    claims = "claim_id,contract_id,report_date,close_date,paid,recovered\n"
    claims += "A,001,2017-04-25,9999-12-31,,\nB,001,2019-09-02,2020-01-01,10,\n"
    load(store, book(claims=claims, transactions=None))
    assert query(store, "select close_date, paid, recovered, case_reserve from claims") == [
        (None, 0, None, None),
        (dt.date(2020, 1, 1), 10, None, None),
    ]


def test_the_record_comes_back_with_the_folders_assumptions(store, book):
    folder = book(transactions={"3000": "30000"})
    (folder / "assumptions.toml").write_text("[inflation]\nfuture_path = { 2030 = 0.03 }")
    first, second = load(store, folder), load(store, folder, assumptions=Assumptions())
    assert first.assumptions_file == folder / "assumptions.toml"
    assert first.extract.assumptions.inflation.future_path == {2030: 0.03}
    with open_store(store) as opened:
        assert (list_extracts(opened)[0], newest_extract(opened)) == (first.extract, second.extract)


def test_the_hash_follows_the_values_and_not_their_order(store, book):
    frames = {name: pd.read_csv(io.StringIO(text), dtype=str) for name, text in FILES.items()}
    original = load(store, book()).extract.data_hash
    frames |= {name: frames[name][::-1] for name in ("contracts", "claims")}
    frames["contracts"] = frames["contracts"].iloc[:, ::-1]
    assert load(store, **frames).extract.data_hash == original
    assert stored_rows(store, 1) == stored_rows(store, 2)
    frames["transactions"] = frames["transactions"].iloc[[0, 1, 2, 4, 3, 5]]  # B's last balance
    assert load(store, **frames).extract.data_hash != original
    assert load(store, book(contracts={"Bretagne": "Bretagna"})).extract.data_hash != original


@pytest.mark.parametrize("assumptions", [None, Assumptions()], ids=["mapped", "unmapped"])
def test_french_excel_gives_the_same_tables(store, shared, assumptions):
    load(store, shared / "books/small")
    french = load(store, shared / "books/small-excel-fr", assumptions=assumptions).extract
    assert stored_rows(store, 1) == stored_rows(store, 2)
    assert not french.notices and not french.changes


@pytest.mark.parametrize("name", ["lgpif", "ausautobi", "splice2"])
def test_totals_of_reference_books_match_pandas(shared, name):
    folder = shared / "books" / name
    paid = pd.read_csv(folder / f"{'transactions' if name == 'splice2' else 'claims'}.csv.gz").paid
    result = check(folder)
    assert result.ok and result.totals["paid"] == pytest.approx(paid.sum(), abs=0.01)


def test_broken_input_leaves_the_store_as_it_was(store, book):
    with pytest.raises(InputError, match=r"(?s)claims\.csv, line 4, contract_id.*--reject-to"):
        load(store, book(claims={"C,002": "C,009"}))
    assert not store.exists()
    load(store, book())
    before = store.read_bytes()
    with pytest.raises(InputError):
        load(store, book(claims={"C,002": "C,009"}))
    assert store.read_bytes() == before


def test_a_rejected_contract_takes_its_claims_and_movements(store, book, tmp_path):
    folder = book(contracts={"2015-01-20": "=1+1"})
    extract = load(store, folder, reject_to=tmp_path / "rejected.csv").extract
    assert extract.rejected_rows == 8
    assert extract.notices[0].en.endswith(
        "8 (contracts 1, claims 2, transactions 5), with premium 1,000.50, paid 4,100.25 and "
        "recovered 3,000.00."
    )
    assert query(store, "select claim_id, paid from transactions") == [("C", 750)]
    rejected = pd.read_csv(tmp_path / "rejected.csv")
    assert list(rejected["rejected_line"]) == [2, 2, 3, 2, 3, 4, 5, 6]
    assert rejected["doc_date"][0] == "'=1+1"
    assert rejected["rejected_because"][1] == "contract_id: its contract is rejected"


def test_a_repeated_row_keeps_one_copy_and_rows_that_differ_all_go(store, book, tmp_path):
    lines = FILES["contracts"].splitlines(keepends=True)
    text = "".join([*lines, lines[1], lines[3].replace("1500", "?")])
    extract = load(store, book(contracts=text), reject_to=tmp_path / "r.csv").extract
    assert query(store, "select contract_id from contracts") == [("001",), ("002",)]
    assert "could not be read (1)" in extract.notices[0].en


def test_rejected_rows_need_a_file_of_their_own(store, book):
    folder = book(claims={"C,002": "C,009"})
    with pytest.raises(InputError, match="neither an input nor the store"):
        load(store, folder, reject_to=folder / "claims.csv")
    with pytest.raises(OutputError):
        load(store, folder, reject_to=folder / "claims.csv" / "r.csv")
    assert [path.name for path in store.parent.iterdir()] == ["book"]


def test_headers_and_cells_stay_text(store, book):
    text = "x'); drop table claims; --"
    load(store, book(contracts={"region": text, "Bretagne": text}))
    assert stored_rows(store)["rating_factors"][0] == ("001", text, None, text)


def changes(extract):
    return {c.kind: (c.rewrites_history, c.count, c.amount, c.example) for c in extract.changes}


def test_an_ordinary_quarter_rewrites_nothing(store, book):
    load(store, book())
    later = book(
        contracts=FILES["contracts"].replace("15,,", "15,2021-01-10,") + "004,2021-02-01,,9,1,\n",
        claims=FILES["claims"].replace("02,\n", "02,2021-03-01\n") + "D,003,,2021-01-15,\n",
        transactions=FILES["transactions"] + "B,2021-03-01,700,50,0\nD,2021-01-15,20,0,5\n",
        index=FILES["index"] + "2021-01,114\n",
    )
    extract = load(store, later).extract
    assert not extract.notices
    assert changes(extract) == {
        "contracts_accepted": (False, 1, None, "002"),
        "contracts_new": (False, 1, 9, "004"),
        "claims_closed": (False, 1, None, "B"),
        "claims_new": (False, 1, None, "D"),
        "paid_new": (False, 2, 720, "B"),
        "recovered_new": (False, 1, 50, "B"),
        "index_new": (False, 1, None, "2021-01"),
    }


def test_rewritten_history_is_flagged(store, book):
    load(store, book())
    before = stored_rows(store)
    rewritten = book(
        contracts={"1000.50": "900.50", "Île-de-France": "Corse", "003,": "033,"},
        claims={"2018-01-15": "", "2019-08-10": "2019-08-11", "C,": "E,"},
        transactions={"4200.25": "4100.25", "3000": "3500", "800": "850", "C,": "E,"},
        index={"104.8": "104.9"},
    )
    extract = load(store, rewritten).extract
    assert changes(extract) == {
        "contracts_altered": (True, 1, -100, "001"),
        "contracts_backdated": (True, 1, 1500, "033"),
        "contracts_removed": (True, 1, -1500, "003"),
        "contracts_rerated": (True, 1, None, "002"),
        "claims_altered": (True, 1, None, "B"),
        "claims_backdated": (True, 1, None, "E"),
        "claims_removed": (True, 1, None, "C"),
        "claims_reopened": (True, 1, None, "A"),
        "paid_rewritten": (True, 3, -100, "C"),
        "recovered_rewritten": (True, 1, 500, "A"),
        "reserves_rewritten": (True, 3, None, "B"),
        "index_revised": (True, 1, None, "2015-02"),
    }
    assert all("up to 2020-11-30 differs from extract 1" in n.en for n in extract.notices)
    assert len(extract.notices) == 12 and stored_rows(store) == before


def test_without_transactions_only_closed_totals_are_history(store, book):
    claims = "claim_id,contract_id,report_date,close_date,paid\nA,001,2017-04-25,2018-01-15,{}\n"
    claims += "B,001,2019-09-02,{}\n"
    load(store, book(claims=claims.format(10, ",5"), transactions=None))
    extract = load(store, book(claims=claims.format(12, "2020-01-01,8"), transactions=None)).extract
    assert changes(extract)["paid_rewritten"] == (True, 1, 2, "A")
    assert changes(extract)["paid_new"] == (False, 1, 3, "B")


def test_init_overwrites_nothing_and_its_templates_load(store, tmp_path):
    folder = tmp_path / "new"
    assert len(init(folder)) == 5
    assert "no rows" in str(check(folder).problems[0])
    for name in ("contracts", "claims"):
        (folder / f"{name}.csv").write_text(FILES[name], encoding="utf-8")
    assert init(folder) == ()
    assert load(store, folder).extract.totals["claims"] == 3
