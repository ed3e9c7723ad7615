import ast
import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import decennale.sample
from decennale.errors import InputError
from decennale.sample.book import make_book, write_book
from decennale.sample.worlds import WORLDS

RUN_OFF = date(2065, 1, 1)
TABLES = ["contracts", "claims", "transactions", "index", "future_actual", "future_expected"]


@pytest.fixture(scope="module")
def book():
    return make_book(contracts=3000, replays=3)


@pytest.fixture(scope="module")
def final(book):
    return book.extract(RUN_OFF)


def ledger(book):
    """Each movement beside its claim, its contract and the index of its month."""
    rows = book.transactions.merge(book.claims, validate="m:1").merge(
        book.contracts, validate="m:1"
    )
    assert len(rows) == len(book.transactions)
    index = book.index.set_index(pd.PeriodIndex(book.index["month"], freq="M"))["value"]
    return rows.assign(
        index=rows["date"].dt.to_period("M").map(index),
        doc_index=rows["doc_date"].dt.to_period("M").map(index),
    )


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("valuation", [date(2024, 12, 31), date(2030, 5, 17)])
def test_the_smallest_book_shows_nothing_after_its_valuation(world, valuation):
    book = make_book(contracts=200, world=world, valuation=valuation, replays=2)
    assert len(book.contracts) == 200
    for table in (book.contracts, book.claims, book.transactions):
        assert (table.select_dtypes("datetime").max() <= pd.Timestamp(valuation)).all()
    assert book.index["month"].iloc[-1] == f"{valuation:%Y-%m}"
    for future in (book.future_actual, book.future_expected):
        amounts = future.set_index("doc_year")
        assert np.isfinite(amounts).all(axis=None)
        assert list(amounts.iloc[:-1].sum()) == pytest.approx(list(amounts.loc["total"]))


def test_dates_are_in_order(final):
    rows = ledger(final)
    order = ["doc_date", "occurrence_date", "report_date", "date", "close_date"]
    assert (np.diff(rows[order].to_numpy()) >= np.timedelta64(0)).all()
    assert rows.groupby("claim_id")["date"].diff().min() >= pd.Timedelta(0)
    assert (rows["occurrence_date"] - rows["acceptance_date"]).max().days < 3652
    assert rows["claim_id"].nunique() == len(final.claims)


def test_recourse_never_passes_payment_nor_payment_the_indexed_cost(final):
    rows = ledger(final)
    assert (rows[["paid", "recovered", "case_reserve", "recourse_reserve"]] >= 0).all(axis=None)
    assert (rows["paid"] - rows["recovered"]).groupby(rows["claim_id"]).cumsum().min() > -1e-6
    used = rows["paid"] / rows["index"] * rows["doc_index"] / rows["construction_cost"]
    assert used.groupby(rows["claim_id"]).sum().max() == pytest.approx(1, abs=1e-6)


def test_payments_come_early_and_recourse_late(final):
    rows = ledger(final)
    stage = (rows["date"] - rows["report_date"]) / (rows["close_date"] - rows["report_date"])
    assert np.average(stage, weights=rows["paid"]) == pytest.approx(0.3, abs=0.03)
    assert np.average(stage, weights=rows["recovered"]) > 0.8


def test_reserves_open_flat_lean_as_stated_and_end_at_zero(final):
    rows = ledger(final)
    base = final.index.set_index("month")["value"]["2024-12"]
    real = rows[["paid", "recovered", "case_reserve", "recourse_reserve"]].mul(
        base / rows["index"], axis=0
    )
    claims = real.groupby(rows["claim_id"])
    assert claims["case_reserve"].first().to_numpy() == pytest.approx(2500, abs=0.02)
    assert not claims[["case_reserve", "recourse_reserve"]].last().any(axis=None)
    to_come = claims.transform("sum") - claims.cumsum()
    for reserve, flow, bias in [
        ("case_reserve", "paid", 1.15),
        ("recourse_reserve", "recovered", 0.85),
    ]:
        revised = (claims.cumcount() > 0) & (to_come[flow] > 10)
        assert (real[reserve] / to_come[flow])[revised].mean() == pytest.approx(bias, abs=0.04)


@pytest.mark.parametrize("as_of", [date(2019, 6, 30), date(2024, 12, 31), date(2026, 3, 31)])
def test_the_actual_future_is_what_the_last_extract_shows(book, final, as_of):
    rows, cut = ledger(final), pd.Timestamp(as_of)
    rows = rows[(rows["date"] > cut) & (rows["doc_date"] <= cut)]
    future = book.extract(as_of).future_actual.set_index("doc_year").drop("total")
    unknown = rows["report_date"] > cut
    for name, part in [("open", rows[~unknown]), ("unknown", rows[unknown])]:
        years = part.groupby(part["doc_date"].dt.year.astype(str))
        for flow in ("paid", "recovered"):
            shown = years[flow].sum().reindex(future.index, fill_value=0)
            assert list(future[f"{name}_{flow}"]) == pytest.approx(list(shown), abs=0.01)
    assert future["unknown_claims"].sum() == rows[unknown]["claim_id"].nunique()
    assert future["reserve_net"].sum() == pytest.approx((rows["paid"] - rows["recovered"]).sum())


def test_a_later_extract_keeps_the_history_and_adds_to_it(book):
    later, cut = book.extract(date(2025, 12, 31)), pd.Timestamp(book.valuation)
    assert len(later.contracts) - 3000 == pytest.approx(3000 / 23, rel=0.3)
    for name, dated, revealed in [
        ("contracts", "doc_date", "acceptance_date"),
        ("claims", "report_date", "close_date"),
        ("transactions", "date", "date"),
    ]:
        table = getattr(later, name)
        then = table[table[dated] <= cut].reset_index(drop=True)
        then[revealed] = then[revealed].where(then[revealed] <= cut)
        assert len(then) < len(table)
        assert_frame_equal(then, getattr(book, name))
    assert_frame_equal(later.index.head(len(book.index)), book.index)


def test_the_expected_future_is_the_mean_of_actual_ones():
    columns = ["open_paid", "unknown_claims", "unknown_paid", "unknown_recovered"]
    books = [make_book(contracts=2000, seed=seed, replays=2) for seed in range(30)]
    gaps = pd.DataFrame(
        [b.future_actual[columns].iloc[-1] - b.future_expected[columns].iloc[-1] for b in books]
    )
    assert (gaps.mean().abs() < 3 * gaps.sem()).all()


def test_the_seed_alone_decides_the_book(book):
    again = make_book(contracts=3000, replays=3)
    for name in TABLES:
        assert_frame_equal(getattr(again, name), getattr(book, name))
    assert_frame_equal(make_book(contracts=3000).transactions, book.transactions)
    assert not make_book(contracts=3000, seed=2).claims.equals(book.claims)


def test_files_hold_the_tables_and_say_that_they_are_simulated(book, tmp_path):
    write_book(book, tmp_path)
    for name in TABLES:
        table = getattr(book, name)
        read = pd.read_csv(
            tmp_path / f"{name}.csv", parse_dates=list(table.select_dtypes("datetime"))
        )
        assert_frame_equal(read, table)
    text = (tmp_path / "assumptions.toml").read_text()
    assert text.startswith("# valuation date: 2024-12-31\n# This book is simulated")
    assert tomllib.loads(text) == {"inflation": {"future_rate": 0.02}}
    write_book(make_book(contracts=200), tmp_path)
    assert not (tmp_path / "future_expected.csv").exists()


def test_columns_are_those_of_the_reference_books(book, shared):
    for name in TABLES:
        reference = pd.read_csv(shared / "books" / "small" / f"{name}.csv", nrows=0)
        assert list(getattr(book, name)) == list(reference)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"world": "gerom"}, "Choose from geron"),
        ({"contracts": 199}, "200 or more"),
        ({"seed": -1}, "seed"),
        ({"contracts": 200, "replays": -1}, "replays"),
        ({"valuation": date(1999, 1, 1)}, "2002 to 2100"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        make_book(**options)


def test_extracts_run_from_the_first_opening(book):
    first = book.extract(book.contracts["doc_date"].min().date(), replays=1)
    assert first.claims.empty
    assert list(first.future_expected["doc_year"]) == ["2002", "total"]
    with pytest.raises(InputError, match="from 2002-01"):
        book.extract(date(2001, 12, 31))


def test_the_generator_shares_no_code_with_the_model():
    for path in Path(decennale.sample.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("decennale."):
                assert node.module.split(".")[1] in {"sample", "errors", "files", "display"}, path
