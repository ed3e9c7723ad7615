"""Scores, against the valuation of the same contracts and against closed forms."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from books import load_book
from typer.testing import CliRunner

import decennale
from decennale.assumptions.model import FrequencyName
from decennale.cli.app import app
from decennale.learning.frequency.registry import fit_frequency
from decennale.projection.new_contracts import expect_new
from decennale.projection.valuation import value
from decennale.sql.store import open_store
from decennale.studies.explain.contracts import contract_ladders
from decennale.studies.revalue import revalue

SCORED = ["frequency_group", "expected_claims", "expected_gross", "expected_net", "loss_ratio"]
NO_TREND = {name: {"future_trend": 0.0} for name in ("frequency", "cost", "recourse")}


@pytest.fixture(scope="module")
def new(sample_book):
    """Six contracts of all kinds that open on the valuation day."""
    some = sample_book.contracts.iloc[::350].reset_index(drop=True)
    ids = [f"Z{number}" for number in range(len(some), 0, -1)]
    return some.assign(contract_id=ids, doc_date=pd.Timestamp("2024-12-31")).drop(
        columns="acceptance_date"
    )


@pytest.fixture(scope="module")
def store(sample_book, new, tmp_path_factory):
    """Run 1 holds the new contracts; run 2 has no trend and 3% of inflation."""
    path = tmp_path_factory.mktemp("score") / "book.duckdb"
    contracts = pd.concat([sample_book.contracts, new], ignore_index=True)
    contracts = contracts.rename(columns={"premium": "Tarif", "acceptance_date": "Fin"})
    mapping = {"premium": "Tarif", "acceptance_date": "Fin"}
    load_book(path, sample_book, {"columns": {"contracts": mapping}}, contracts=contracts)
    decennale.run(path, "2024-12-31", scenarios=0)
    settings = NO_TREND | {"inflation": {"future_rate": 0.03}}
    decennale.run(path, "2024-12-31", assumptions=settings, scenarios=0)
    return path


def test_a_contract_opened_on_the_valuation_day_scores_as_it_is_valued(store, new):
    valued = decennale.read_run(store, 1).tables["contracts"].set_index("contract_id")
    valued = valued.loc[new["contract_id"]].eval("ratio = reserve_net / premium")
    result = decennale.score(store, new, run_id=1)
    assert result.contracts["contract_id"].tolist() == new["contract_id"].tolist()
    names = ["frequency_group", "unknown_claims", "reserve_gross", "reserve_net", "ratio"]
    np.testing.assert_allclose(result.contracts[SCORED], valued[names], rtol=1e-6)
    assert {item.code for item in result.notices} <= {"score_ages_unseen"}


@pytest.mark.parametrize("name", get_args(FrequencyName)[1:])
def test_every_frequency_model_scores_and_explains_as_it_values(store, name):
    with open_store(store) as opened:
        own = revalue(opened, 1).modelled
    settings = decennale.Assumptions(frequency={"model": name})
    model = replace(own.model, frequency=fit_frequency(own.histories, settings.frequency))
    valuation = value(own.book, model, own.prices, settings)
    rows = np.flatnonzero(own.book.contracts["contract_id"].str.startswith("Z"))
    contracts, factors = own.book.contracts.iloc[rows], own.book.factors.iloc[rows]
    found = expect_new(valuation, contracts, factors, np.zeros(len(rows), dtype=np.int64))
    np.testing.assert_allclose(found.unknown, valuation.expected.unknown[rows], rtol=1e-6)
    steps = {step.step: step for step in contract_ladders(valuation, valuation, rows[:1])[0].steps}
    assert steps["own_history"].claims == pytest.approx(0, abs=1e-9)
    assert steps["limit"].claims == pytest.approx(0, abs=1e-9)


def test_two_years_later_the_same_site_costs_two_years_of_inflation_more(store, new):
    def opened(day, name, growth):
        cost = new["construction_cost"] * growth
        return new.assign(
            contract_id=name + new["contract_id"], doc_date=day, construction_cost=cost
        )

    both = pd.concat([opened("2025-06-30", "A", 1.0), opened("2027-06-30", "B", 1.03**2)])
    figures = decennale.score(store, both).contracts[SCORED[1:4]].to_numpy()
    growth = figures[len(new) :] / figures[: len(new)]
    np.testing.assert_allclose(growth, [[1, 1.03**2, 1.03**2]] * len(new), rtol=1e-5)


def test_a_french_file_goes_through_the_books_columns(store, new, tmp_path):
    french = new.rename(columns={"premium": "Tarif", "contract_id": "N° police", "doc_date": "DOC"})
    french["region"] = french["region"].astype(str).str.upper()
    source, out = tmp_path / "affaires.csv", tmp_path / "scores.csv"
    french.to_csv(
        source, sep=";", decimal=",", encoding="cp1252", date_format="%d/%m/%Y", index=False
    )
    result = CliRunner().invoke(app, ["score", str(store), str(source), "--out", str(out)])
    assert result.exit_code == 0, result.output
    wanted = decennale.score(store, source)
    np.testing.assert_allclose(
        pd.read_csv(out)[SCORED], decennale.score(store, new).contracts[SCORED]
    )
    with pytest.raises(decennale.OutputError, match="is an input"):
        decennale.write_score(wanted, source)


def test_what_the_model_has_not_seen_is_warned_of(store, new):
    odd = new.astype({"region": object})
    odd.loc[0, "region"], odd.loc[1, "region"] = "Atlantide", None
    odd.loc[2, "premium"], odd.loc[3, "construction_cost"] = np.nan, 1e12
    odd.loc[4, "doc_date"] = pd.Timestamp("2010-05-01")
    result = decennale.score(store, odd)
    kinds = "unknown_levels empty_factor no_premium cost_outside_range already_open"
    assert {f"score_{kind}" for kind in kinds.split()} <= {item.code for item in result.notices}
    assert result.contracts["loss_ratio"].isna().tolist() == [False, False, True, *[False] * 3]
    assert (result.contracts["expected_gross"] > 0).all()


def test_every_fault_of_the_file_is_told_at_once(store, new):
    faulty = new.drop(columns="region").assign(contract_id="same")
    with pytest.raises(decennale.InputError, match=r"(?s)no column .region.*duplicate id"):
        decennale.score(store, faulty)
    with pytest.raises(decennale.InputError, match=r"(?s)date_order.*--config"):
        decennale.score(store, new.assign(doc_date="01/02/2025"))
    with pytest.raises(decennale.InputError, match="outside the years"):
        decennale.score(store, new.assign(doc_date="1985-06-15"))
