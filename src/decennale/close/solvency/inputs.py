"""What Solvency II reads from a valuation."""

import numpy as np
import pandas as pd

from decennale.close.cash import PAID, RECOVERED
from decennale.close.solvency.history import occurrence_table, unreported_shares
from decennale.close.solvency.provisions import Provisions, by_provision, ceded_flows
from decennale.laws.arrays import Floats
from decennale.projection.valuation import Valuation

_NET = np.array([1.0, -1.0])  # of payments and recourse


def _occurred_by_contract(valuation: Valuation) -> Floats:
    """``[contract, flow]``, for unknown claims; zero without occurrence dates."""
    expected = valuation.expected
    return expected.parts.get("occurred", np.zeros_like(expected.unknown))[:, 1:]


def _by_cohort(valuation: Valuation, by_contract: Floats) -> Floats:
    return np.column_stack([valuation.by_cohort(flow) for flow in by_contract.T])


def unreported_flows(valuation: Valuation) -> Floats:
    """``[cohort, flow, month]``, of the claims that have occurred and are not reported.

    They have the model's timing, and the amounts that a selection may have changed.
    """
    unknown = valuation.expected.unknown_flows.sum(axis=1)
    timing = valuation.expected.part_flows.get("occurred", np.zeros_like(unknown))
    timing = np.where(timing.sum(axis=2, keepdims=True) > 0, timing, unknown)
    amounts, sums = _by_cohort(valuation, _occurred_by_contract(valuation)), timing.sum(axis=2)
    scale = np.divide(amounts, sums, np.zeros_like(sums), where=sums != 0)
    return np.asarray(timing * scale[..., None])


def provisions_of(valuation: Valuation, retained_share: Floats, ceded: Floats | None) -> Provisions:
    """Sort the expected flows into the two provisions.

    Args:
        valuation: After any selection.
        retained_share: Of each contract, after the proportional treaties.
        ceded: ``[cohort]``, the ceded reserve; None to count the proportional treaties alone.
    """
    expected, assumptions = valuation.expected, valuation.assumptions
    all_in_claims = assumptions.solvency.unmanifested == "claims"
    occurred = expected.open_flows.sum(axis=1) + unreported_flows(valuation)
    flows = by_provision(occurred, expected.flows - occurred, all_in_claims=all_in_claims)

    unreported = _occurred_by_contract(valuation)
    reported = np.zeros_like(unreported)
    np.add.at(reported, valuation.portfolio.open_claims.contract, expected.open_claims)
    by_contract = by_provision(
        reported + unreported, expected.unknown[:, 1:] - unreported, all_in_claims=all_in_claims
    )
    shared = by_contract * (1 - retained_share)[:, None]
    proportional = np.array([_by_cohort(valuation, provision) for provision in shared])
    return Provisions(
        paid=flows[:, :, PAID],
        handling=flows[:, :, PAID] * assumptions.expenses.claims_handling,
        recovered=flows[:, :, RECOVERED],
        ceded=ceded_flows(flows, proportional, ceded)
        * (1 - assumptions.solvency.reinsurer_default),
    )


def arrivals_of(valuation: Valuation) -> Floats:
    """``[cohort, month]``: expected reports, weighted by the prices of their months."""
    reports, prices = valuation.expected.reports, valuation.portfolio.prices
    return np.pad(reports, [(0, 0), (0, len(prices) - reports.shape[1])]) * prices


def occurrence_years(valuation: Valuation, discount: Floats) -> pd.DataFrame:
    """The table ``occurrence_years``. A reported claim is discounted like its DOC year's others.

    Args:
        valuation: After any selection.
        discount: ``[month]``, the present value of one.
    """
    book, expected, portfolio = valuation.book, valuation.expected, valuation.portfolio
    claims = book.claims.iloc[valuation.reported]
    days_ago = claims["watched"] + claims["delay"].fillna(0).clip(lower=0)
    years = (pd.Timestamp(book.as_of) - pd.to_timedelta(days_ago, "D")).dt.year.to_numpy(np.int64)
    flows = expected.open_flows.sum(axis=1)
    nominal = flows.sum(axis=2)
    factors = np.divide(flows @ discount, nominal, np.ones_like(nominal), where=nominal != 0)
    present = expected.open_claims * factors[portfolio.contracts.cohort[claims["contract"]]]
    reported = pd.DataFrame({"net": expected.open_claims @ _NET, "discounted": present @ _NET})

    late = _NET @ unreported_flows(valuation).sum(axis=0)
    delays = book.claims["delay"].dropna().clip(lower=0).to_numpy(float)
    shares = unreported_shares(delays, book.as_of)
    unreported = pd.DataFrame(
        {"net": shares * late.sum(), "discounted": shares * (late @ discount)}
    )
    return occurrence_table(book.development, reported.groupby(years).sum(), unreported)
