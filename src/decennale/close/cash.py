"""Cash flows by calendar period, their present value, and stresses on them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from decennale.assumptions.valuation import Stress
from decennale.close.cohorts import cohort_labels, with_total
from decennale.laws.arrays import Floats
from decennale.months import month_position
from decennale.projection.valuation import Valuation
from decennale.simulation.expected import expect

_DUST = 1e-9


def by_quarter(monthly: Floats, as_of: dt.date) -> tuple[Floats, Floats]:
    """Quarters since year zero, and the amounts of the last axis within each."""
    start = month_position(as_of)
    quarters = np.arange(start // 3, (start + monthly.shape[-1]) // 3 + 1)
    done = np.clip(3 * quarters[:, None] + 3 - start - np.arange(monthly.shape[-1]), 0, 1)
    return quarters, monthly @ np.diff(done, axis=0, prepend=0).T


def quarterly_table(valuation: Valuation) -> pd.DataFrame:
    flows, reports = valuation.expected.flows, valuation.expected.reports
    reports = np.pad(reports, [(0, 0), (0, flows.shape[2] - reports.shape[1])])
    monthly = np.stack([reports, flows[:, 0], flows[:, 1]])
    quarters, (claims, paid, recovered) = by_quarter(monthly, valuation.book.as_of)
    cohort, period = np.nonzero(claims + np.abs(paid) + np.abs(recovered) > _DUST)
    year, quarter = divmod(quarters[period].astype(np.int64), 4)
    return pd.DataFrame(
        {
            "doc_year": valuation.doc_years[cohort],
            "calendar_year": year,
            "quarter": quarter + 1,
            "claims": claims[cohort, period],
            "paid": paid[cohort, period],
            "recovered": recovered[cohort, period],
            "net": (paid - recovered)[cohort, period],
        }
    )


def yearly_table(quarterly: pd.DataFrame) -> pd.DataFrame:
    years = quarterly.drop(columns="quarter").groupby(["doc_year", "calendar_year"])
    return years[["paid", "recovered", "net", "claims"]].sum().reset_index()


def _years_ahead(months: int) -> Floats:
    return (np.arange(months) + 0.5) / 12


def discount_factors(curve: pd.DataFrame, months: int) -> Floats:
    """Spot rates are linear between the curve's maturities, and flat beyond its ends."""
    years = _years_ahead(months)
    return np.asarray((1 + np.interp(years, curve["maturity"], curve["rate"])) ** -years)


def best_estimate_table(valuation: Valuation, curve: pd.DataFrame) -> pd.DataFrame:
    """Handling costs are a share of payments, and fall with them."""
    flows, loading = valuation.expected.flows, valuation.assumptions.expenses.claims_handling
    gross, recourse = with_total(flows.sum(axis=2).T)
    present = with_total((flows @ discount_factors(curve, flows.shape[2])).T)
    return pd.DataFrame(
        {
            "doc_year": cohort_labels(valuation),
            "reserve_gross": gross,
            "reserve_recourse": recourse,
            "reserve_net": gross - recourse,
            "claims_handling": loading * gross,
            "discounted_gross": present[0],
            "discounted_recourse": present[1],
            "discounted_net": present[0] - present[1],
            "discounted_handling": loading * present[0],
            "best_estimate": (1 + loading) * present[0] - present[1],
        }
    )


def stress_table(valuation: Valuation, stresses: Sequence[Stress]) -> pd.DataFrame:
    """An index stress is a full revaluation; the others scale the expected flows.

    The cost stress leaves alone the recourse still due on what open claims have already paid.
    """
    expected, portfolio = valuation.expected, valuation.portfolio
    claims = portfolio.open_claims
    to_pay, to_recover = expected.open_claims.T
    owed = np.maximum(claims.paid - claims.recovered, 0) + to_pay
    on_future = to_recover @ (to_pay / np.maximum(owed, 1e-9)) / max(to_recover.sum(), 1e-9)
    rows = []
    for stress in (Stress(name="central"), *stresses):
        prices = portfolio.prices * (1 + stress.index) ** _years_ahead(len(portfolio.prices))
        found = expect(replace(portfolio, prices=prices)) if stress.index else expected
        unknown = found.unknown[:, 1:].sum(axis=0) * (1 + stress.frequency) * (1 + stress.cost)
        reported = found.open_claims.sum(axis=0) * (1 + stress.cost * np.array([1, on_future]))
        gross, recourse = unknown + reported
        recourse *= 1 - stress.recourse_lost
        amounts = {"gross": gross, "recourse": recourse, "net": gross - recourse}
        rows.append(stress.model_dump() | {f"reserve_{k}": v for k, v in amounts.items()})
    table = pd.DataFrame(rows)
    return table.assign(change=table["reserve_net"] - table["reserve_net"][0])
