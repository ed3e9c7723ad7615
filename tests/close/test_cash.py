"""Quarters, discounting and handling costs, worked out by hand."""

import datetime as dt

import numpy as np
import pandas as pd
from pytest import approx

from decennale.close import cash

CURVE = pd.DataFrame({"maturity": [1.0, 3.0], "rate": [0.02, 0.04]})


def flows(as_of=dt.date(2024, 12, 31)):
    """DOC 2020 pays in months 1, 4 and 25, and recovers in month 49. DOC 2021 pays in month 13."""
    amounts, reports = np.zeros((2, 2, 50)), np.zeros((2, 6))
    amounts[0, cash.PAID, [0, 3, 24]] = 100, 200, 1000
    amounts[0, cash.RECOVERED, 48] = 600
    amounts[1, cash.PAID, 12] = 50
    reports[0, [2, 3]] = 1.5, 2.5
    return cash.CashFlows(as_of, np.array([2020, 2021]), amounts, reports)


def test_months_fall_in_their_calendar_quarters_and_years():
    quarterly = cash.quarterly_table(flows())
    assert quarterly.to_numpy().tolist() == [
        [2020, 2025, 1, 1.5, 100, 0, 100],
        [2020, 2025, 2, 2.5, 200, 0, 200],
        [2020, 2027, 1, 0, 1000, 0, 1000],
        [2020, 2029, 1, 0, 0, 600, -600],
        [2021, 2026, 1, 0, 50, 0, 50],
    ]
    yearly = cash.yearly_table(quarterly)
    assert yearly.iloc[0].to_dict() == {
        "doc_year": 2020,
        "calendar_year": 2025,
        "claims": 4,
        "paid": 300,
        "recovered": 0,
        "net": 300,
    }
    assert list(yearly["net"]) == [300, 1000, -600, 50]


def test_a_month_that_straddles_two_quarters_is_shared_between_them():
    """After 10 September, 20 of its 30 days are left."""
    first = cash.quarterly_table(flows(dt.date(2024, 9, 10))).iloc[:3]
    assert first[["calendar_year", "quarter"]].to_numpy().tolist() == [
        [2024, 3],
        [2024, 4],
        [2025, 1],
    ]
    assert list(first["paid"]) == approx([100 * 2 / 3, 100 / 3 + 200 * 2 / 3, 200 / 3])


def test_the_curve_is_read_in_years_at_the_middle_of_each_month():
    factors = cash.discount_factors(CURVE, 50)
    assert factors[0] == approx(1.02 ** (-1 / 24))  # flat before its first maturity
    assert factors[24] == approx((1.03 + 0.01 / 24) ** -(2 + 1 / 24))
    assert factors[48] == approx(1.04 ** -(4 + 1 / 24))  # and after its last


def test_the_best_estimate_discounts_payments_handling_and_recourse():
    table = cash.best_estimate_table(flows(), CURVE, handling=0.05)
    gross = 100 / 1.02 ** (0.5 / 12) + 200 / 1.02 ** (3.5 / 12) + 1000 / 1.03041667 ** (24.5 / 12)
    recourse = 600 / 1.04 ** (48.5 / 12)
    assert table.iloc[0].to_dict() == approx(
        {
            "doc_year": 2020,
            "reserve_gross": 1300,
            "reserve_recourse": 600,
            "reserve_net": 700,
            "claims_handling": 65,
            "discounted_gross": gross,
            "discounted_recourse": recourse,
            "discounted_net": gross - recourse,
            "discounted_handling": 0.05 * gross,
            "best_estimate": gross + 0.05 * gross - recourse,
        }
    )
