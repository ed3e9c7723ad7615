"""What the close reads from a valuation, as the small inputs of its pure functions."""

from dataclasses import replace

import numpy as np
import pandas as pd

from decennale.close.cash import CashFlows
from decennale.close.selection import selected
from decennale.close.stresses import Reserves, share_on_future_payments, stressed_prices
from decennale.projection.valuation import Valuation
from decennale.simulation.expected import expect
from decennale.simulation.reinsurance import Programme, build_programme


def cash_flows(valuation: Valuation) -> CashFlows:
    """The model's expected flows."""
    expected = valuation.expected
    return CashFlows(valuation.book.as_of, valuation.doc_years, expected.flows, expected.reports)


def occurred(valuation: Valuation) -> pd.DataFrame:
    """For each contract, ``occurred_paid`` and ``occurred_recovered`` on its unknown claims.

    Without occurrence dates no claim counts as having occurred.
    """
    expected = valuation.expected
    _, paid, recovered = expected.parts.get("occurred", np.zeros_like(expected.unknown)).T
    return pd.DataFrame({"occurred_paid": paid, "occurred_recovered": recovered})


def reserves_at(
    modelled: Valuation, selections: pd.DataFrame | None, extra_inflation: float
) -> Reserves:
    """The reserves with ``extra_inflation`` a year on top of the central path.

    The table ``selections``, if any, scales them as it does the model's central ones.
    """
    if extra_inflation:
        prices = stressed_prices(modelled.portfolio.prices, extra_inflation)
        modelled = replace(modelled, expected=expect(replace(modelled.portfolio, prices=prices)))
    expected = selected(modelled, selections).expected
    _, *unknown = expected.unknown.sum(axis=0)
    return Reserves(*expected.open_claims.sum(axis=0), *unknown)


def recourse_on_future_payments(valuation: Valuation) -> float:
    """See `share_on_future_payments`."""
    claims = valuation.portfolio.open_claims
    to_pay, to_recover = valuation.expected.open_claims.T
    return share_on_future_payments(
        unrecovered=claims.paid - claims.recovered, to_pay=to_pay, to_recover=to_recover
    )


def claims_to_date(valuation: Valuation) -> pd.DataFrame:
    """Each reported claim's ``contract``, ``cohort``, ``paid`` and ``recovered``."""
    claims = valuation.book.claims[["contract", "paid", "recovered"]]
    return claims.assign(cohort=valuation.portfolio.contracts.cohort[claims["contract"]])


def programme_of(valuation: Valuation) -> Programme:
    """The treaties of the assumptions, as they apply to this book.

    Raises:
        InputError: A treaty needs a premium or a sum insured that the book lacks.
    """
    contracts = valuation.book.contracts
    # A surplus cedes a share that is fixed at underwriting, so the cost is not indexed here.
    insured = contracts["claim_limit"].where(
        contracts["claim_limit"] > 0, contracts["declared_cost"]
    )
    return build_programme(
        valuation.assumptions.reinsurance,
        valuation.doc_years,
        valuation.portfolio.contracts.cohort,
        insured.to_numpy(float),
        valuation.by_cohort(contracts["premium"].fillna(0)),
    )
