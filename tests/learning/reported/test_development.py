"""The development model, on files whose liquidation is known."""

import numpy as np
import pandas as pd
import pytest
from claim_files import END, Fitted, future, simulate

from decennale.learning.reported.development import Rule
from decennale.learning.reported.ledger import running_totals
from decennale.learning.reported.model import learned_outlook
from decennale.learning.reported.outlook import LEVELS
from decennale.learning.reported.rule_fit import regress
from decennale.learning.reported.spread import Spread
from decennale.learning.reported.terms import Habits, Stage, States
from decennale.studies.checks.development import development_rules


def by_formula(book):
    """Payments are 1.25 reserves; recourse is 1.2 recourse reserves, and 30% of what is to pay."""
    case, recourse = book.claims[["case_reserve", "recourse_reserve"]].sum()
    return [1.25 * case, 1.2 * recourse + 0.3 * 1.25 * case]


@pytest.fixture(scope="module")
def tidy(tmp_path_factory):
    return Fitted(tmp_path_factory.mktemp("tidy"), simulate())


def test_the_liquidation_of_both_balances_is_recovered(tidy):
    assert tidy.total == pytest.approx(by_formula(tidy.book), rel=0.03)
    reserves = tidy.book.claims["case_reserve"].to_numpy()
    assert np.median(tidy.to_come[0, reserves > 0] / reserves[reserves > 0]) == pytest.approx(
        1.25, rel=0.02
    )
    assert not tidy.to_come[:, ~tidy.book.is_open].any()
    assert not tidy.model.prudence and not tidy.codes


def test_payments_fall_when_a_gamma_lifetime_says(tidy):
    """In a steady book the wait left has mean E[T^2] / 2E[T]: 300 days for a gamma(2, 200)."""
    _, outlook = learned_outlook(tidy.model, tidy.book, tidy.classes, tidy.imposed)
    flows = (
        outlook.paying * (outlook.amounts @ np.diff(LEVELS)) @ outlook.timing[outlook.timing_row, 0]
    )
    days = np.average(30.44 * (np.arange(len(flows)) + 0.5), weights=flows)
    assert days == pytest.approx(300, rel=0.08)


def test_the_error_of_estimation_is_that_of_a_mean_of_gamma_factors(tidy):
    """Sizes are lognormal(0.7) and factors have a 20% spread; long lives weigh more."""
    group = len(Stage)
    by_theory = 0.2 * np.sqrt(np.exp(0.7**2) / 4000)
    assert by_theory < np.sqrt(tidy.model.covariance[group, group]) < 1.5 * by_theory


def test_a_history_of_two_years_learns_from_its_open_claims(tmp_path):
    found = Fitted(tmp_path, simulate(years=2))
    assert found.book.is_open.mean() > 0.6
    assert found.total == pytest.approx(by_formula(found.book), rel=0.08)


def test_closed_claims_reopen(tmp_path):
    tables = simulate(reopening=0.3)
    found = Fitted(tmp_path, tables)
    claims, payments = found.book.claims, found.book.movements.query("paid > 0")["claim"]
    # Bayes: one that has not reopened yet still will, with chance 0.3 S / (0.7 + 0.3 S).
    still = 0.3 * ((1095 - claims["watched"] + claims["closed_age"]) / 730).clip(0, 1)
    not_yet = np.bincount(payments, minlength=len(claims)) == 1
    later = (0.4 * claims["paid"] * still / (0.7 + still))[not_yet].sum()
    assert found.to_come[0, ~found.book.is_open].sum() == pytest.approx(later, rel=0.1)
    assert found.total[0] == pytest.approx(future(tables)[0], rel=0.04)


def test_recourse_after_closure_is_projected_with_no_reserve_for_it(tmp_path):
    tables = simulate(closes_early=True)
    found = Fitted(tmp_path, tables)
    assert found.total[1] == pytest.approx(future(tables)[1], rel=0.1)
    assert found.to_come[1, ~found.book.is_open].sum() > 0.4 * found.total[1]


@pytest.mark.parametrize(
    ("flow", "balance", "factor"), [(0, "case_reserve", 1.5), (1, "recourse_reserve", 0.7)]
)
def test_a_change_of_prudence_is_dated_and_does_not_pass_for_cost(
    tidy, tmp_path, flow, balance, factor
):
    tables = simulate()
    rows = tables["transactions"]
    rows.loc[rows["date"] >= "2022-07-01", balance] *= factor
    found = Fitted(tmp_path, tables)
    (change,) = found.model.prudence
    assert (change.flow, change.factor) == (flow, pytest.approx(factor, rel=0.04))
    assert abs(pd.Timestamp(change.date) - pd.Timestamp("2022-07-01")).days < 10
    assert "prudence_changed" in found.codes
    assert found.total == pytest.approx(tidy.total, rel=0.03)


def test_a_recent_fall_of_prudence_is_not_taken_for_outlying_outcomes(tidy, tmp_path):
    """Its few cleared reserves are then the highest payers of the book."""
    tables = simulate()
    rows = tables["transactions"]
    rows.loc[rows["date"] >= "2024-01-01", "case_reserve"] *= 0.6
    found = Fitted(tmp_path, tables)
    assert [change.factor for change in found.model.prudence] == pytest.approx([0.6], rel=0.04)
    assert found.total == pytest.approx(tidy.total, rel=0.03)


def test_files_left_idle_for_years_are_not_worth_their_reserve(tmp_path):
    tables = simulate(dead=0.1)
    found = Fitted(tmp_path, tables)
    assert found.book.claims["case_reserve"].sum() > 1.4 * future(tables)[0]
    assert found.total[0] == pytest.approx(future(tables)[0], rel=0.08)
    assert "idle_files" in found.codes


def test_balances_kept_for_two_years_only_are_unknown_before_and_not_zero(tidy, tmp_path):
    tables, balances = simulate(), ["case_reserve", "recourse_reserve"]
    rows, start = tables["transactions"], pd.Timestamp("2023-01-01")
    old = rows[rows["date"] < start]
    carried = old.groupby("claim_id").tail(1).assign(date=start, paid=0.0, recovered=0.0)
    parts = old.assign(**dict.fromkeys(balances, 0.0)), carried, rows[rows["date"] >= start]
    found = Fitted(tmp_path, tables | {"transactions": pd.concat(parts)})
    assert "balances_kept_late" in found.codes
    assert found.total == pytest.approx(tidy.total, rel=0.07)


def test_balances_known_on_the_last_day_alone_are_taken_at_face_value(tmp_path):
    tables, balances = simulate(), ["case_reserve", "recourse_reserve"]
    rows = tables["transactions"].query("date <= @END")
    last = rows.groupby("claim_id").tail(1).assign(date=END, paid=0.0, recovered=0.0)
    found = Fitted(
        tmp_path, tables | {"transactions": pd.concat([rows.drop(columns=balances), last])}
    )
    assert "balances_at_face_value" in found.codes
    rows, outlook = learned_outlook(found.model, found.book, found.classes, found.imposed)
    to_pay = outlook.paying * (outlook.amounts @ np.diff(LEVELS))
    assert to_pay == pytest.approx(found.book.claims["case_reserve"][rows], abs=1)
    # The ultimates lie halfway between the reserves and the 1.25 times that cash shows.
    assert found.total[0] == pytest.approx(1.125 * to_pay.sum(), rel=0.04)


def test_with_no_balances_at_all_the_cash_is_enough(tmp_path):
    tables = simulate()
    cash = tables["transactions"].drop(columns=["case_reserve", "recourse_reserve"])
    found = Fitted(tmp_path, tables | {"transactions": cash})
    assert "open_without_reserves" in found.codes
    assert found.total == pytest.approx(future(tables), rel=0.1)


def test_an_override_replaces_a_mistyped_reserve_in_what_is_learned(tidy, tmp_path):
    claims = tidy.book.claims
    row = claims.index[(claims["case_reserve"] > 0) & (claims["watched"] > 400)][0]
    name, tables = claims["claim_id"][row], simulate()
    rows = tables["transactions"]
    typo = pd.DataFrame(
        {"claim_id": [name], "date": [END - pd.Timedelta(days=30)], "case_reserve": 3e6}
    )
    override = {"claim_id": name, "ultimate_paid": tidy.to_come[0, row], "reason": "typo"}
    found = Fitted(
        tmp_path,
        tables | {"transactions": pd.concat([rows, typo])},
        overrides={"claims": [override]},
    )
    assert found.total == pytest.approx(tidy.total, rel=0.002)


def test_a_reserve_far_beyond_any_seen_is_taken_at_face_value(tidy, tmp_path):
    tables, name = simulate(), tidy.book.claims.query("case_reserve > 0")["claim_id"].iloc[0]
    huge = pd.DataFrame({"claim_id": [name], "date": [END], "case_reserve": 3e6})
    found = Fitted(tmp_path, tables | {"transactions": pd.concat([tables["transactions"], huge])})
    assert found.to_come[0].max() == pytest.approx(3e6, rel=0.01)


@pytest.mark.parametrize(
    ("factor", "set_on", "worth", "to_pay"),
    [
        (2.0, "2023-12-20", 0.625, 3.75e6),  # restated to 6 million; cleared ones paid 1.25 / 2
        (2.0, "2024-12-31", 0.625, 1.875e6),
        (1.15, "2024-12-31", 1, 3e6),  # raised toward the truth: today's level is the nearer
        (0.6, "2023-12-20", 1 / 0.6, 3e6),  # lowered from it: the old level is the nearer
    ],
)
def test_a_change_of_prudence_does_not_pass_for_cost_on_an_untested_reserve(
    tidy, tmp_path, factor, set_on, worth, to_pay
):
    tables = simulate()
    rows = tables["transactions"]
    rows.loc[rows["date"] >= "2024-01-01", "case_reserve"] *= factor
    name = tidy.book.claims.query("case_reserve > 0 and watched > 400")["claim_id"].iloc[0]
    huge = pd.DataFrame({"claim_id": [name], "date": [pd.Timestamp(set_on)], "case_reserve": 3e6})
    found = Fitted(tmp_path, tables | {"transactions": pd.concat([rows, huge])})
    assert found.model.habits.face_worth == pytest.approx((worth, 1), rel=0.04)
    assert found.to_come[0].max() == pytest.approx(to_pay, rel=0.04)
    assert ("face_value_weighted" in found.codes) == (worth != 1)
    listed = development_rules(found.model).query("rule == 'case_reserve_untested'")["value"]
    assert set(listed) == {found.model.habits.face_worth[0]} - {1}


def test_the_worked_claim_of_the_method_page():
    one = np.ones(1)
    states = States(
        idle=np.array([146]),
        alive=one,
        class_cost=4000 * one,
        paid=6000 * one,
        recent_paid=4000 * one,
        unrecovered=6000 * one,
        has_recovered=one < 0,
        has_reopened=one < 0,
        case_reserve=10_000 * one,
        recourse_reserve=3500 * one,
        opening=one < 0,
        awaits_recourse=one < 0,
    )
    rule = Rule(
        {
            "case_reserve_fresh": 0.9,
            "case_reserve_idle": 1.5,
            "case_reserve_small": 0.25,
            "paid_recently": 0.1,
        },
        {"recourse_reserve_fresh": 0.4, "to_pay_pursued": 0.6, "unrecovered_pursued": 0.5},
        largest_reserve=200_000,
    )
    habits = Habits(0.0, one, True, True, 0.6, 0.7)
    # fresh = exp(-146 / 730.5) = 0.8188
    to_pay = 0.9 * 8188 + 1.5 * 1812 + 0.25 * 4000 + 0.1 * 4000
    to_recover = 0.4 * 2866 + 0.6 * 11_487 + 0.5 * 6000
    assert (round(to_pay), round(to_recover)) == (11_487, 11_039)
    assert rule.values(Stage.RESERVED, states, habits)[:, 0] == pytest.approx(
        [to_pay, to_recover], abs=1
    )


def test_the_regression_finds_known_weights_and_keeps_the_total():
    rng = np.random.default_rng(1)
    a, b, noise = rng.lognormal(6, 1, (3, 50_000))
    outcome, weights = (2 * a + 0.5 * b) * rng.gamma(4, 0.25, 50_000), rng.uniform(1, 9, 50_000)
    terms = {"a": a, "b": b, "noise": noise, "rare": a * (np.arange(50_000) < 3)}
    found = regress(terms, outcome, weights, np.arange(50_000), {})
    assert "rare" not in found
    assert regress(terms, outcome, weights, np.arange(50_000), {"a": 9, "rare": 0.7})["rare"] == 0.7
    assert [found["a"], found["b"], found.get("noise", 0)] == pytest.approx([2, 0.5, 0], abs=0.03)
    assert sum(w * terms[name] for name, w in found.items()) @ weights == pytest.approx(
        outcome @ weights
    )


def test_the_cells_have_the_mean_and_variance_asked_for():
    spread = Spread(0.8, 50.0, 0.7, 0.2, np.zeros(0), np.ones((1, 2, 1)), np.ones(1))
    (cells,) = spread.payment_cells(np.array([10_000.0]))
    chances = 0.8 * np.diff(LEVELS)
    assert chances @ cells == pytest.approx(10_000)
    assert chances @ cells**2 - 1e8 == pytest.approx(50 * 10_000**1.5, rel=0.01)
    chance, shares = spread.share_cells(np.array([0.35, 0.9]), np.array([0.8, 0.8]))
    assert chance == pytest.approx([0.5, 1])
    assert shares.mean(axis=1) == pytest.approx([0.7, 0.9])
    assert shares[0].max() < 0.8


def test_running_totals_start_again_with_each_claim_and_lose_no_cent():
    money = np.array([[1e16, 1.0, 1.0, 5.0, -2.0], [0.0, 3.0, 4.0, 0.5, 0.25]])
    found = running_totals(np.array([0, 0, 0, 2, 2]), money)
    assert found[0, 2:].tolist() == [1e16 + 2, 5, 3]
    assert found[1].tolist() == [0, 3, 7, 0.5, 0.75]


def test_the_outlook_that_comes_with_the_fit_is_the_one_read_from_the_book(tidy):
    rows, outlook = learned_outlook(tidy.model, tidy.book, tidy.classes, tidy.imposed)
    assert np.array_equal(tidy.outlook[0], rows)
    for found, wanted in zip(tidy.outlook[1], outlook, strict=True):
        assert np.array_equal(found, wanted)
