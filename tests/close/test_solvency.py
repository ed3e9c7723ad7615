"""Each Solvency II figure against one worked out by hand."""

import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

from decennale.assumptions.solvency import Solvency
from decennale.close.solvency import templates
from decennale.close.solvency.history import claims_history, unreported_shares
from decennale.close.solvency.provisions import (
    CLAIMS,
    PREMIUM,
    Provisions,
    ceded_flows,
    solvency_table,
)
from decennale.close.solvency.risk_margin import RULES, risk_margin, standard_formula

YEAR_END = dt.date(2024, 12, 31)


def flat(rate):
    return pd.DataFrame({"maturity": [0.0], "rate": [rate]})


def book(months=36, cohorts=1, **flows):
    """Each flow is a mapping from (provision, cohort, month) to an amount."""
    arrays = {}
    for name in ("paid", "handling", "recovered", "ceded"):
        arrays[name] = np.zeros((2, cohorts, months))
        for place, amount in flows.get(name, {}).items():
            arrays[name][place] = amount
    return Provisions(**arrays)


def margin(provisions, rate=0.0, as_of=YEAR_END, arrivals=None, **settings):
    arrivals = np.zeros(provisions.paid.shape[1:]) if arrivals is None else arrivals
    return risk_margin(provisions, arrivals, flat(rate), as_of, Solvency(**settings))


def cells(found):
    return {(row, column): amount for _, row, column, amount in found}


def test_provisions_and_s_17_01():
    provisions = book(
        months=2,
        paid={(CLAIMS, 0, 0): 100, (PREMIUM, 0, 1): 1000},
        handling={(CLAIMS, 0, 0): 5, (PREMIUM, 0, 1): 50},
        recovered={(CLAIMS, 0, 1): 150, (PREMIUM, 0, 1): 400},
        ceded={(CLAIMS, 0, 0): 10, (PREMIUM, 0, 1): 120},
    )
    table = solvency_table(np.array([2020]), provisions, np.array([1.0, 0.9]), np.array([40.0]))
    # Claims: 105 - 0.9 * 150. Premium: 0.9 * (1050 - 400). Ceded: 10, and 0.9 * 120.
    assert table.iloc[0].tolist() == pytest.approx([2020, -30, 585, 555, 40, 595, 10, 108, 477])
    found = cells(templates.s_17_01(table.iloc[0], "liability"))
    wanted = {60: 585, 140: 108, 150: 477, 160: -30, 240: 10, 250: -40}
    wanted |= {260: 555, 270: 437, 280: 40, 320: 595, 330: 118, 340: 477}
    assert found == pytest.approx(
        {(f"R{row:04}", column): wanted[row] for row in wanted for column in ("C0090", "C0180")}
    )


def test_proportional_treaties_are_exact_and_layers_follow_the_payments():
    flows = np.zeros((2, 3, 2, 2))  # provision, cohort, flow, month
    flows[CLAIMS, 0], flows[PREMIUM, 0] = [[100, 0], [0, 200]], [[0, 300], [0, 0]]
    flows[CLAIMS, 1, 1] = [10, 30]
    proportional = 0.25 * flows.sum(axis=3)
    assert ceded_flows(flows, proportional, None)[:, 0].tolist() == [[25, -50], [0, 75]]
    ceded = ceded_flows(flows, proportional, np.array([50 + 40, -10 - 8, 3.0]))
    assert ceded[:, 0].tolist() == [[25 + 10, -50], [0, 75 + 30]]
    assert ceded[CLAIMS, 1].tolist() == [-2.5 - 2, -7.5 - 6]  # a refund follows the recourse
    assert ceded[CLAIMS, 2].tolist() == [3, 0]


def test_the_standard_formula():
    assert standard_formula(0, 1000, "fire") == pytest.approx(300)
    assert standard_formula(1000, 0, "liability") == pytest.approx(420)
    assert standard_formula(1000, 500, "fire") == pytest.approx(3 * math.sqrt(6400 + 4000 + 2500))


@pytest.mark.parametrize(("day", "rule"), [("2027-01-29", "2015"), ("2027-01-30", "2027")])
def test_the_risk_margin_under_both_rules(day, rule):
    """1,000 falls due in the middle of month 18, and 200 of it is ceded; rates are 2%."""
    provisions = book(paid={(CLAIMS, 0, 17): 1000}, ceded={(CLAIMS, 0, 17): 200})
    today, next_year = 0.3 * 800 / 1.02 ** (17.5 / 12), 0.3 * 800 / 1.02 ** (5.5 / 12)
    wanted = {
        "2015": 0.06 * (today / 1.02 + next_year / 1.02**2),
        "2027": 0.0475 * (today / 1.02 + 0.96 * next_year / 1.02**2),
    }
    found = margin(provisions, 0.02, dt.date.fromisoformat(day))
    assert found.years["scr"].tolist() == pytest.approx([today, next_year])
    assert {name: found.years[f"risk_margin_{name}"].sum() for name in RULES} == pytest.approx(
        wanted
    )
    assert found.by_cohort.tolist() == pytest.approx([wanted[rule]])


def test_the_taper_stops_at_a_half():
    assert RULES["2027"].cost(np.array([16, 17, 40])) / 0.0475 == pytest.approx(
        [0.96**16, 0.5, 0.5]
    )


def test_the_premium_provision_turns_into_claims_provision_as_claims_arrive():
    arrivals = np.zeros((1, 36))
    arrivals[0, [3, 15]] = 3, 1
    years = margin(book(paid={(PREMIUM, 0, 30): 1000}), arrivals=arrivals).years
    assert years["premium_volume"].tolist() == [1000, 250, 0]
    assert years["reserve_volume"].tolist() == [0, 750, 1000]


def test_a_year_that_only_awaits_recourse_lowers_the_volume_and_bears_no_margin():
    provisions = book(cohorts=2, paid={(CLAIMS, 1, 0): 1000}, recovered={(CLAIMS, 0, 20): 400})
    assert margin(provisions).by_cohort.tolist() == pytest.approx([0, 0.06 * 0.3 * 600])


def test_the_insurers_own_capital_runs_off_like_the_payments():
    provisions = book(paid={(CLAIMS, 0, 0): 300, (CLAIMS, 0, 12): 100})
    assert margin(provisions, scr=2000).by_cohort.sum() == pytest.approx(0.06 * (2000 + 500))


def test_s_18_01():
    provisions = book(
        months=400,
        paid={(PREMIUM, 0, 11): 1, (PREMIUM, 0, 12): 2, (CLAIMS, 0, 359): 3, (CLAIMS, 0, 399): 4},
        handling={(CLAIMS, 0, 0): 5},
        recovered={(PREMIUM, 0, 360): 6},
        ceded={(CLAIMS, 0, 0): 7, (PREMIUM, 0, 1): 8},
    )
    found = cells(templates.s_18_01(provisions))
    assert len(found) == 31 * 9
    assert {place: amount for place, amount in found.items() if amount} == {
        ("R0010", "C0010"): 1,
        ("R0020", "C0010"): 2,
        ("R0300", "C0050"): 3,
        ("R0310", "C0050"): 4,
        ("R0010", "C0060"): 5,
        ("R0310", "C0040"): 6,
        ("R0010", "C0090"): 15,
    }


def test_s_19_01():
    development = pd.DataFrame(
        [
            (2005, 2010, 70, 0, 9),
            (2009, 2024, 0, 20, 0),
            (2010, 2024, 5, 0, 0),
            (2022, 2022, 100, 0, 500),
            (2022, 2024, 300, 40, -350),
        ],
        columns=["doc_year", "calendar_year", "paid", "recourse", "case_reserve"],
    )
    history = claims_history(
        development,
        origin="doc_year",
        year=2024,
        provisions={2023: pd.Series({2022: 450.0}), 2024: pd.Series({2005: -3.0, 2022: 130.0})},
        discounted=pd.Series({2005: -2.0, 2022: 120.0}),
        reserves_known=range(2025),
    )
    found = cells(templates.s_19_01(history))

    def row(code, *numbers):
        return [found[code, f"C{number:04}"] for number in numbers]

    assert row("R0230", 10, 20, 30, 170, 180) == [100, 0, 260, 260, 360]
    assert row("R0110", 150, 170) == [5, 5]
    assert row("R0100", 160, 170, 180, 350, 360, 550, 560) == [-20, -20, 50, -3, -2, 9, 9]
    assert row("R0230", 200, 210, 220, 360) == pytest.approx([np.nan, 450, 130, 120], nan_ok=True)
    assert row("R0230", 400, 410, 420, 560) == [500, 500, 150, 150]
    assert row("R0260", 170, 180, 360, 560) == [245, 415, 118, 159]
    assert ("R0230", "C0040") not in found and ("R0100", "C0010") not in found


def test_unreported_claims_are_shared_by_their_delays():
    """Of 30 + 400 days spent unreported, 30 + 366 fall in 2024."""
    shares = unreported_shares(np.array([30.0, 400.0]), YEAR_END)
    assert shares.to_dict() == pytest.approx({2024: 396 / 430, 2023: 34 / 430})
