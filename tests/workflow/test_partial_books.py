"""Thin or partial books run, and say what was simplified."""

import numpy as np
import pandas as pd
import pytest
from books import run_book

from decennale.errors import EstimationError, InputError
from decennale.sample.book import make_book

RESERVES = ["case_reserve", "recourse_reserve"]


def totals(book, *without):
    rules = {"paid": "sum", "recovered": "sum", "case_reserve": "last"}
    claims = book.claims.join(book.transactions.groupby("claim_id").agg(rules), on="claim_id")
    return {"claims": claims.drop(columns=list(without)), "transactions": None}


def dropping(**columns):
    return lambda book: {name: getattr(book, name).drop(columns=c) for name, c in columns.items()}


def bare(book):
    contracts = book.contracts[["contract_id", "doc_date"]].copy()
    without = dropping(claims=["occurrence_date"], transactions=["recovered", "recourse_reserve"])
    return {"contracts": contracts, "index": None, **without(book)}


def new_level(book):
    young = book.contracts["doc_date"] > "2024-06-30"
    region = book.contracts["region"].astype(str).mask(young, "Mayotte")
    return {"contracts": book.contracts.assign(region=region)}


CASES = {
    "totals": (totals, {"no_transactions", "open_at_case_reserve"}),
    "totals, no reserves": (lambda b: totals(b, "case_reserve"), {"open_from_cost_model"}),
    "no reserves": (dropping(transactions=RESERVES), {"open_without_reserves"}),
    "no close dates": (dropping(claims=["close_date"]), {"closure_by_reserves"}),
    "neither": (dropping(claims=["close_date"], transactions=RESERVES), {"closure_by_silence"}),
    "amounts only": (
        lambda b: totals(b, "case_reserve", "close_date"),
        {"closure_by_none", "no_lifetimes"},
    ),
    "bare": (
        bare,
        {"no_recourse", "no_rating_factors", "no_premium", "no_occurrence_dates", "bundled_index"},
    ),
    "new level": (new_level, {"unseen_levels"}),
}


def assert_finite(result):
    assert np.isfinite(result.summary.drop(columns=["doc_year", "premium", "loss_ratio"])).all(
        axis=None
    )
    assert np.isfinite(result.tables["open_claims"][["future_paid", "future_recovered"]]).all(
        axis=None
    )


@pytest.mark.parametrize("case", CASES)
def test_a_partial_book_warns_and_stays_near_the_full_one(case, sample_book, sample_run, tmp_path):
    change, codes = CASES[case]
    found = run_book(tmp_path, sample_book, scenarios=20, **change(sample_book))
    assert codes <= {item.code for item in found.warnings}
    assert_finite(found)
    ours, full = found.summary.iloc[-1], sample_run.summary.iloc[-1]
    assert ours["paid"] == pytest.approx(full["paid"])
    assert ours["reserve_gross"] == pytest.approx(full["reserve_gross"], rel=0.2)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"contracts": 200}, "few_claims"),
        ({"contracts": 1500, "world": "short_history"}, "ages_unseen"),
    ],
)
def test_a_thin_book_warns(options, code, tmp_path):
    found = run_book(tmp_path, make_book(seed=3, **options), scenarios=20)
    assert code in {item.code for item in found.warnings}
    assert_finite(found)


def test_undated_totals_are_left_out_of_an_earlier_valuation(sample_book, tmp_path):
    found = run_book(tmp_path, sample_book, as_of="2023-12-31", **totals(sample_book))
    assert "undated_totals_left_out" in {item.code for item in found.warnings}
    assert not found.tables["open_claims"]["paid"].any()
    total, manifested = found.summary.iloc[-1], found.tables["psnem"]["manifested_net"].iloc[-1]
    assert manifested == pytest.approx(
        total["ultimate_net"] - total["unknown_paid"] + total["unknown_recovered"]
    )


def test_a_reopened_claim_and_a_payment_after_closure_keep_their_money(
    sample_book, sample_run, tmp_path
):
    reopened, paid_late = sample_book.claims.dropna(subset="close_date")["claim_id"].iloc[:2]
    # The second claim's reserve is never set back to zero: it stays closed, and the reserve counts.
    rows = sample_book.transactions
    rows = rows.assign(
        case_reserve=rows["case_reserve"].mask(
            rows.eval("claim_id == @paid_late and case_reserve == 0")
        )
    )
    extra = pd.DataFrame(
        {"claim_id": [reopened, paid_late], "paid": [100.0, 700.0], "case_reserve": [5000.0, None]}
    ).assign(date=pd.Timestamp("2024-12-01"))
    found = run_book(tmp_path, sample_book, transactions=pd.concat([rows, extra]))
    change = (found.summary.iloc[-1, 1:] - sample_run.summary.iloc[-1, 1:]).astype(float)
    standing = rows.query("claim_id == @paid_late")["case_reserve"].dropna().iloc[-1]
    assert change[["paid", "claims_open", "case_reserve"]].tolist() == pytest.approx(
        [800, 1, 5000 + standing]
    )
    last = found.tables["triangle_methods"].query(
        "measure == 'paid' and method == 'chain_ladder' and origin == 'total'"
    )
    assert last["latest"].tolist() == pytest.approx([found.summary["paid"].iloc[-1]] * 3)


def test_with_no_amounts_there_is_no_estimate(sample_book, tmp_path):
    claims = sample_book.claims.assign(paid=0.0)
    with pytest.raises(EstimationError, match="closed with a payment"):
        run_book(tmp_path, sample_book, claims=claims, transactions=None)


def test_one_mistyped_date_does_not_hide_silent_months(sample_book, tmp_path):
    stray = sample_book.transactions.tail(1).assign(date=pd.Timestamp("2026-07-01"))
    rows = pd.concat([sample_book.transactions, stray])
    with pytest.raises(InputError, match="silent days"):
        run_book(tmp_path, sample_book, as_of="2026-06-30", transactions=rows)
