"""Explanations, against the run's own tables and against closed forms."""

import gzip
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from books import run_book
from typer.testing import CliRunner

import decennale
from decennale.cli.app import app
from decennale.projection.prices import build_prices
from decennale.projection.valuation import value
from decennale.reports.run import explanations
from decennale.reports.run.wording import Wording
from decennale.sql.store import open_store
from decennale.studies.explain.claims import claim_ladders
from decennale.studies.explain.contracts import contract_ladders
from decennale.studies.explain.steps import steps_table
from decennale.studies.revalue import revalue

SUMS = ["gross", "recourse", "net"]
OF_A_CONTRACT = ["reserve_gross", "reserve_recourse", "reserve_net"]
OF_A_CLAIM = ["future_paid", "future_recovered", "future_net"]


@pytest.fixture(scope="module")
def valuation(_valued):
    with open_store(_valued[0]) as store:
        return revalue(store, 1).modelled


def steps_of(ladders):
    return steps_table("", enumerate(ladders))


def claims_of(run):
    tables = [run.tables[name] for name in ("open_claims", "closed_claims")]
    return pd.concat([table for table in tables if len(table)]).set_index("claim_id")


def assert_adds_up(run):
    """The stored steps give the stored reserves, and can be worded in both languages."""
    sums = run.tables["explanations"].groupby(["subject", "id"])[["claims", *SUMS]].sum()
    contracts = run.tables["contracts"].set_index("contract_id").nlargest(5, "reserve_net")
    claims = claims_of(run).nlargest(5, "future_paid")
    found = sums.loc["contract"].loc[contracts.index], sums.loc["claim"].loc[claims.index, SUMS]
    np.testing.assert_allclose(found[0], contracts[["unknown_claims", *OF_A_CONTRACT]], atol=1e-5)
    np.testing.assert_allclose(found[1], claims[OF_A_CLAIM], atol=1e-5)
    for lang in ("en", "fr"):
        assert len(explanations.blocks(run, Wording(lang))) == 2


def test_a_run_explains_its_largest_contracts_and_claims(sample_run):
    assert_adds_up(sample_run)


def test_every_claim_is_its_terms_times_prices_with_nothing_left_over(valuation):
    """Only a limit may part the payments from the run's, so the last step hides no error."""
    steps = steps_of(claim_ladders(valuation, valuation, valuation.reported[::-1]))
    terms = steps[steps["step"].str.startswith("term_")]
    np.testing.assert_allclose(terms["basis"] * terms["weight"], terms["gross"] + terms["recourse"])
    before = steps[~steps["step"].isin(["limit", "within_payments"])].groupby("id")[SUMS].sum()
    paid, recovered = valuation.expected.open_claims[::-1].T
    np.testing.assert_allclose(before["gross"], paid + valuation.cut_by_limit[::-1], atol=0.011)
    assert before["recourse"].sum() == pytest.approx(recovered.sum(), rel=0.05)
    assert "selection" not in set(steps["step"])


def test_a_contract_with_no_limit_has_nothing_left_over(valuation):
    """The limit is the one step that is a difference from the run, so it must then vanish."""
    contracts = valuation.book.contracts.assign(claim_limit=np.nan, construction_cost=np.nan)
    book = replace(valuation.book, contracts=contracts)
    settings = decennale.Assumptions(
        inflation={"future_path": {2025: 0.08}},
        **{name: {"future_trend": -0.02} for name in ("frequency", "cost", "recourse")},
    )
    free = value(book, valuation.model, build_prices(valuation.model.prices, settings), settings)
    rows = np.argsort(free.expected.unknown[:, 0])[[-1, -500]]
    steps = steps_of(contract_ladders(free, free, rows))
    assert "limit" not in set(steps["step"])
    assert (steps["recourse"][steps["step"] == "within_payments"] < 0).all()


def test_no_future_inflation_makes_no_step(valuation):
    settings = decennale.Assumptions(inflation={"future_rate": 0.0})
    prices = build_prices(valuation.model.prices, settings)
    flat = value(valuation.book, valuation.model, prices, settings)
    ladders = contract_ladders(flat, flat, np.array([1900]))
    steps = steps_of([*ladders, *claim_ladders(flat, flat, flat.reported[-3:])])
    inflation = steps[steps["step"] == "inflation"]
    assert len(inflation) == 4
    np.testing.assert_allclose(inflation[SUMS], 0, atol=1e-6)


def test_silence_lowers_the_count_and_claims_raise_it(valuation):
    histories = valuation.histories
    midway = np.flatnonzero((histories.age > 5) & (histories.age < 8))
    rows = midway[[histories.counts[midway].argmin(), histories.counts[midway].argmax()]]
    steps = steps_of(contract_ladders(valuation, valuation, rows)).set_index("step")
    silent, busy = steps.loc["own_history", "claims"]
    assert silent < 0 < busy
    assert (steps.loc["cover_left", "claims"] < 0).all()
    assert steps.loc["book_average", "net"].nunique() == 1


def test_selections_and_overrides_are_steps(sample_run, sample_store):
    claim = claims_of(sample_run).nlargest(1, "future_paid").iloc[0]
    ultimate, year = claim["paid"] + 900_000, int(claim["doc_year"])
    settings = {
        "overrides": {
            "claims": [{"claim_id": claim.name, "ultimate_paid": ultimate, "reason": "Expert"}]
        },
        "selection": [
            {"first_doc_year": year, "last_doc_year": year, "amount": 2e6, "reason": "Prudence"}
        ],
    }
    run = decennale.run(sample_store, "2024-12-31", assumptions=settings, scenarios=0)
    assert_adds_up(run)
    chosen = run.tables["selections"].iloc[0]
    factor = chosen["selected_gross"] / chosen["model_gross"]
    steps = decennale.explain(sample_store, claim=claim.name).steps.set_index("step")
    assert steps["gross"].cumsum()["override"] == pytest.approx(900_000)
    assert steps.loc["selection", "gross"] == pytest.approx(900_000 * (factor - 1))
    earlier = decennale.explain(sample_store, claim=claim.name, run_id=1)
    assert earlier.net == pytest.approx(claim["future_net"], abs=1e-5)


@pytest.mark.parametrize(
    ("settings", "changes", "step"),
    [
        ({"reported": {"model": "closed_trees"}, "frequency": {"model": "glm"}}, {}, "liquidation"),
        (
            {"cost": {"trend": 0.02, "future_trend": 0.05}},
            {"transactions": None},
            "recovered_share",
        ),
    ],
)
def test_the_other_models_are_explained(sample_book, tmp_path, settings, changes, step):
    if changes:
        sums = sample_book.transactions.groupby("claim_id")[["paid", "recovered"]].sum()
        dates = ["claim_id", "contract_id", "report_date", "close_date"]
        changes = changes | {"claims": sample_book.claims[dates].join(sums, on="claim_id")}
    run = run_book(tmp_path, sample_book, settings, **changes)
    assert_adds_up(run)
    steps = run.tables["explanations"]
    assert step in set(steps["step"])
    assert steps["gross"][steps["step"] == "within_payments"].abs().sum() < 0.1


def test_the_printed_steps_add_up_to_the_printed_reserve(sample_run, sample_store):
    contract = sample_run.tables["contracts"].iloc[1500]
    result = CliRunner().invoke(app, ["explain", str(sample_store), "--contract", contract.iloc[0]])
    assert result.exit_code == 0, result.output
    nets = re.findall(r" (-?[\d,]+)$", result.output.split("---\n")[1], flags=re.MULTILINE)
    *steps, total = (int(net.replace(",", "")) for net in nets)
    assert sum(steps) == total == round(contract["reserve_net"])


def test_a_wrong_id_is_refused_with_a_hint(sample_run, sample_store):
    with pytest.raises(decennale.InputError, match="either --contract"):
        decennale.explain(sample_store)
    with pytest.raises(decennale.InputError, match="That is a claim: use --claim"):
        decennale.explain(sample_store, contract=claims_of(sample_run).index[0])


def test_a_run_that_this_version_does_not_reproduce_is_refused(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures/store-format-1.duckdb.gz"
    (store := tmp_path / "old.duckdb").write_bytes(gzip.decompress(fixture.read_bytes()))
    contract = decennale.read_run(store).tables["contracts"]["contract_id"].iloc[-1]
    with pytest.raises(decennale.InputError, match=r"earlier version.*--as-of 2024-12-31"):
        decennale.explain(store, contract=contract)
