"""Balances as claims departments record them."""

import numpy as np
import pandas as pd
import pytest
from claim_files import AS_OF, END, NO_INDEX, Fitted, simulate, snapshot

from decennale import Assumptions, load, run
from decennale.learning.reported.model import ledger_of_some, todays_ledger
from decennale.learning.settled import settled_claims

BALANCES = ["case_reserve", "recourse_reserve"]


def last_rows(tables):
    return tables["transactions"].query("date <= @END").groupby("claim_id").tail(1)


def test_repeating_unchanged_balances_changes_nothing(tmp_path):
    tables = simulate(500)
    inventory = last_rows(tables).assign(date=END, paid=0.0, recovered=0.0)
    plain, _ = snapshot(tmp_path, tables)
    again, _ = snapshot(
        tmp_path, tables | {"transactions": pd.concat([tables["transactions"], inventory])}
    )
    for name in ("claims", "movements", "development"):
        pd.testing.assert_frame_equal(getattr(plain, name), getattr(again, name))


def test_a_balance_on_a_closed_file_counts_as_if_it_were_open(tmp_path):
    tables = simulate(1500)
    waiting = last_rows(tables).query("recourse_reserve > 0").set_index("claim_id")["date"]
    claims = tables["claims"]
    closed = claims.assign(close_date=claims["close_date"].fillna(claims["claim_id"].map(waiting)))
    plain, found = Fitted(tmp_path, tables), Fitted(tmp_path, tables | {"claims": closed})
    assert found.book.is_open.sum() == plain.book.is_open.sum() - len(waiting)
    assert found.to_come == pytest.approx(plain.to_come, rel=1e-6)
    assert "balances_on_closed_files" in found.codes


def test_a_system_that_never_clears_its_balances_is_told_apart(tmp_path):
    tables = simulate(1500)
    rows = tables["transactions"]
    closing = rows["date"] == rows["claim_id"].map(
        tables["claims"].set_index("claim_id")["close_date"]
    )
    stale = rows.assign(case_reserve=rows["case_reserve"].mask(closing & (rows["paid"] > 0)))
    plain, found = Fitted(tmp_path, tables), Fitted(tmp_path, tables | {"transactions": stale})
    assert "balances_left_at_closure" in found.codes
    assert found.book.claims[BALANCES].equals(plain.book.claims[BALANCES])
    assert found.to_come == pytest.approx(plain.to_come, rel=1e-6)


def test_the_cost_sample_holds_the_late_money(tmp_path):
    tables = simulate(reopening=0.3, closes_early=True, years=8)
    found = Fitted(tmp_path, tables)
    sample = settled_claims(found.book).tied_to(found.ultimates, found.book)
    in_the_end = tables["transactions"][["paid", "recovered"]].sum() / len(tables["claims"])
    means = [np.average(x, weights=sample.weights) for x in (sample.paid, sample.recovered)]
    assert means == pytest.approx(list(in_the_end), rel=0.03)


def test_a_limit_that_cuts_is_listed_and_the_construction_cost_gives_way(tmp_path):
    tables = simulate(1500)
    reserved = last_rows(tables).query("case_reserve > 0").nlargest(2, "case_reserve")
    (limited, cheap), (reserve, other) = reserved["claim_id"], reserved["case_reserve"]
    ids = tables["contracts"]["contract_id"]
    tables["contracts"]["limit"] = np.where(ids == limited, reserve / 4, np.nan)
    tables["contracts"]["construction_cost"] = np.where(ids == cheap, other / 2, 1e6)
    tables["transactions"] = tables["transactions"].query("date <= @END")
    settings = Assumptions(**NO_INDEX, frequency={"model": "mixed_poisson", "window_years": 1})
    load(tmp_path / "book.duckdb", **tables, assumptions=settings)
    result = run(tmp_path / "book.duckdb", AS_OF, scenarios=0)
    claims = result.tables["open_claims"].set_index("claim_id")
    assert claims["future_paid"][limited] == pytest.approx(reserve / 4)
    assert claims["cut_by_limit"][limited] == pytest.approx(reserve, rel=0.1)
    assert claims["future_paid"][cheap] == pytest.approx(1.25 * other, rel=0.1)
    said = {item.code: item.en for item in result.warnings}
    assert limited in said["cut_by_limit"] and cheap in said["reserve_above_cost"]


@pytest.mark.parametrize(("beyond", "gives_way"), [(0.01, False), (5.0, True)])
def test_the_construction_cost_does_not_give_way_to_a_rounding(tmp_path, beyond, gives_way):
    tables = simulate(1500)
    claim = last_rows(tables).nlargest(1, "case_reserve").iloc[0]
    cost, ids = claim["case_reserve"] - beyond, tables["contracts"]["contract_id"]
    tables["contracts"]["construction_cost"] = np.where(ids == claim["claim_id"], cost, 1e6)
    found = Fitted(tmp_path, tables)
    (to_pay,) = found.to_come[0, found.book.claims["claim_id"] == claim["claim_id"]]
    assert (to_pay > cost) == gives_way


def test_the_inventory_that_starts_the_balances_wakes_no_idle_file(tmp_path):
    tables, start = simulate(dead=0.1), pd.Timestamp("2024-01-01")
    rows = tables["transactions"]
    old = rows[rows["date"] < start]
    inventory = old.groupby("claim_id").tail(1).assign(date=start, paid=0.0, recovered=0.0)
    parts = old.drop(columns=BALANCES), inventory, rows[rows["date"] >= start]
    (tmp_path / "full").mkdir()
    full = Fitted(tmp_path / "full", tables)
    late = Fitted(tmp_path, tables | {"transactions": pd.concat(parts)})
    assert "idle_files" in late.codes

    def last_moved(found, read=todays_ledger, *rows):
        ledger = read(found.model, found.book, found.classes, found.imposed, *rows)
        return ledger.spells.last_moved[ledger.last]

    assert np.array_equal(last_moved(late), last_moved(full))
    # Read alone, claims that never paid cannot show when the balances began.
    dead = np.flatnonzero((late.book.claims["paid"] == 0) & (late.book.claims["watched"] > 3000))
    assert len(dead) > 50 and not last_moved(late, ledger_of_some, dead).any()
