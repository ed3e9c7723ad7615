"""An override replaces its claim in all that is learned."""

import pandas as pd
import pytest
from books import run_book

from decennale import Assumptions, run


def test_a_mistyped_reserve_once_overridden_leaves_the_unknown_claims_alone(
    sample_book, sample_run, tmp_path
):
    claims = sample_run.tables["open_claims"].query("case_reserve > 0").sort_values("case_reserve")
    claim, day = claims.iloc[len(claims) // 2], pd.Timestamp(sample_book.valuation)
    typo = sample_book.transactions.iloc[:1].assign(
        claim_id=claim["claim_id"], date=day, paid=0.0, recovered=0.0, case_reserve=3e6
    )
    ultimate = claim["paid"] + claim["future_paid"]
    override = {"claim_id": claim["claim_id"], "ultimate_paid": ultimate, "reason": "A typo."}
    found = run_book(
        tmp_path,
        sample_book,
        Assumptions(overrides={"claims": [override]}),
        transactions=pd.concat([sample_book.transactions, typo]),
    )
    for name in ("unknown_paid", "unknown_recovered", "open_paid"):
        expected = sample_run.summary[name].iloc[-1]
        assert found.summary[name].iloc[-1] == pytest.approx(expected, rel=0.003)


def test_the_cost_of_unknown_claims_follows_the_open_ones(sample_store, sample_run):
    """An open claim that adds a tenth to all ultimates adds about as much to each unknown claim."""
    total = sample_run.summary.iloc[-1]
    claim = sample_run.tables["open_claims"].nlargest(1, "age_days").iloc[0]
    paid_in_todays_euros = (
        sample_run.tables["check_balance"]
        .query("severity_class == 'total' and quantity == 'mean_paid'")["actual"]
        .item()
        * total["claims_reported"]
    )
    ultimate = claim["paid"] + claim["future_paid"] + 0.1 * paid_in_todays_euros
    override = {"claim_id": claim["claim_id"], "ultimate_paid": ultimate, "reason": "A ruling."}
    settings = Assumptions(overrides={"claims": [override]})
    found = run(sample_store, sample_run.as_of, assumptions=settings, scenarios=0)
    rise = found.summary["unknown_paid"].iloc[-1] / total["unknown_paid"] - 1
    assert rise == pytest.approx(0.1, abs=0.03)
