"""An override replaces its claim in all that is learned."""

import pandas as pd
import pytest
from books import run_book

from decennale import Assumptions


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
