"""Cash flows by calendar period, and their present value."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.months import month_position

PAID, RECOVERED = 0, 1  # along the axis ``flow``
_DUST = 1e-9  # a quarter with no more than this is rounding noise, and gets no row


@dataclass(frozen=True, eq=False)
class CashFlows:
    """The expected future of a book, by months of a twelfth of a year from ``as_of``.

    Attributes:
        as_of: The valuation date.
        doc_years: The year of each cohort.
        amounts: ``[cohort, flow, month]``, nominal.
        reports: ``[cohort, month]``, the number of new claims. It may end before ``amounts``.
    """

    as_of: dt.date
    doc_years: Ints
    amounts: Floats
    reports: Floats


def by_quarter(monthly: Floats, as_of: dt.date) -> tuple[Floats, Floats]:
    """Share months out among calendar quarters, pro rata where one straddles two.

    Args:
        monthly: ``[..., month]``, from the valuation.
        as_of: The valuation date.

    Returns:
        The quarters, counted from year zero, and the amounts ``[..., quarter]``.
    """
    start, months = month_position(as_of), np.arange(monthly.shape[-1])
    quarters = np.arange(start // 3, (start + len(months)) // 3 + 1)
    # [quarter, month]: the share of the month that has gone by when the quarter ends.
    elapsed = np.clip(3 * quarters[:, None] + 3 - start - months, 0, 1)
    return quarters, monthly @ np.diff(elapsed, axis=0, prepend=0).T


def quarterly_table(flows: CashFlows) -> pd.DataFrame:
    """``cash_flows_quarterly``: a row for each DOC year and quarter in which something moves."""
    amounts = flows.amounts
    reports = np.pad(flows.reports, [(0, 0), (0, amounts.shape[2] - flows.reports.shape[1])])
    monthly = np.stack([reports, amounts[:, PAID], amounts[:, RECOVERED]])
    quarters, (claims, paid, recovered) = by_quarter(monthly, flows.as_of)
    cohort, period = np.nonzero(claims + np.abs(paid) + np.abs(recovered) > _DUST)
    year, quarter = divmod(quarters[period].astype(np.int64), 4)
    return pd.DataFrame(
        {
            "doc_year": flows.doc_years[cohort],
            "calendar_year": year,
            "quarter": quarter + 1,
            "claims": claims[cohort, period],
            "paid": paid[cohort, period],
            "recovered": recovered[cohort, period],
            "net": (paid - recovered)[cohort, period],
        }
    )


def yearly_table(quarterly: pd.DataFrame) -> pd.DataFrame:
    """``cash_flows``: the rows of `quarterly_table`, added up by calendar year."""
    years = quarterly.drop(columns="quarter").groupby(["doc_year", "calendar_year"])
    return years.sum().reset_index()


def years_ahead(months: int) -> Floats:
    """The time in years from the valuation to the middle of each of the next ``months``."""
    return (np.arange(months) + 0.5) / 12


def discount_factors(curve: pd.DataFrame, months: int) -> Floats:
    """(1 + r(t)) ** -t, with t in years at the middle of each month.

    Args:
        curve: The spot ``rate`` by ``maturity`` in years. It is linear between maturities, and
            flat beyond its ends.
        months: How many factors to give.

    Returns:
        ``[month]``.
    """
    years = years_ahead(months)
    return np.asarray((1 + np.interp(years, curve["maturity"], curve["rate"])) ** -years)


def best_estimate_table(flows: CashFlows, curve: pd.DataFrame, *, handling: float) -> pd.DataFrame:
    """Best estimate = present value of (payments + handling costs - recourse).

    Args:
        flows: What is to be paid and recovered.
        curve: As for `discount_factors`.
        handling: Handling costs as a share of payments, with which they fall.

    Returns:
        The table ``best_estimate``.
    """
    factors = discount_factors(curve, flows.amounts.shape[2])
    gross, recourse = flows.amounts.sum(axis=2).T
    present_gross, present_recourse = (flows.amounts @ factors).T
    figures = {
        "reserve_gross": gross,
        "reserve_recourse": recourse,
        "reserve_net": gross - recourse,
        "claims_handling": handling * gross,
        "discounted_gross": present_gross,
        "discounted_recourse": present_recourse,
        "discounted_net": present_gross - present_recourse,
        "discounted_handling": handling * present_gross,
        "best_estimate": (1 + handling) * present_gross - present_recourse,
    }
    return pd.DataFrame({"doc_year": flows.doc_years, **figures})
