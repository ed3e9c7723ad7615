"""The money to come on reported claims: drawn for a scenario, or averaged exactly."""

import math

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats
from decennale.learning.reported.outlook import LEVELS, SHARE_CELLS, Outlook
from decennale.simulation.claims import (
    CEDED,
    OPEN_PAID,
    OPEN_RECOVERED,
    Cessions,
    Pricing,
    Tally,
    ceded_part,
    is_reinsured,
)
from decennale.simulation.portfolio import Contracts, OpenClaims, Portfolio


@compiled(inline="always")
def _settle(
    claims: OpenClaims, contracts: Contracts, i: int, amount: float, share: float, prices: Floats
) -> tuple[float, float]:
    """Nominal payment and recourse to come, within the limit and within what is paid."""
    contract = claims.contract[i]
    paid = min(amount, max(claims.cap[i] - claims.paid_constant[i], 0.0)) * prices[0]
    paid = min(paid, max(contracts.limit[contract] - claims.paid[i], 0.0))
    if not math.isnan(claims.imposed_paid[i]):
        paid = claims.imposed_paid[i]
    if not math.isnan(claims.imposed_recovered[i]):
        return paid, claims.imposed_recovered[i]
    recoverable = claims.paid_constant[i] - claims.recovered_constant[i] + paid / prices[0]
    most = claims.paid[i] - claims.recovered[i] + paid
    return paid, max(min(share * recoverable * prices[1], most), 0.0)


@compiled
def expected_open_claims(
    claims: OpenClaims, contracts: Contracts, outlook: Outlook, prices: Floats
) -> Floats:
    """``[claim, flow]``: the mean of what :func:`draw_open_claims` draws from."""
    means = np.zeros((len(claims.contract), 2))
    cells = len(LEVELS) - 1
    for i in range(len(means)):
        price = prices[outlook.timing_row[i]]
        for cell in range(0 if outlook.paying[i] else cells, cells + 1):
            chance, amount = 1 - outlook.paying[i], 0.0
            if cell < cells:
                chance = outlook.paying[i] * (LEVELS[cell + 1] - LEVELS[cell])
                amount = outlook.amounts[i, cell]
            paid, recovered = _settle(claims, contracts, i, amount, 0.0, price)
            means[i, 0] += chance * paid
            means[i, 1] += chance * (1 - outlook.recovering[i]) * recovered
            for share in outlook.shares[i]:
                recovered = _settle(claims, contracts, i, amount, share, price)[1]
                means[i, 1] += chance * outlook.recovering[i] / SHARE_CELLS * recovered
    return means


@compiled
def draw_open_claims(
    rng: np.random.Generator,
    claims: OpenClaims,
    factors: Floats,
    contracts: Contracts,
    outlook: Outlook,
    pricing: Pricing,
    cessions: Cessions,
    tally: Tally,
) -> None:
    """``factors[flow, band]`` scales payments and shares. Layers count what is already paid."""
    reinsured = is_reinsured(cessions)
    for i in range(len(claims.contract)):
        contract, row, band = claims.contract[i], outlook.timing_row[i], outlook.band[i]
        cohort, amount, share = contracts.cohort[contract], 0.0, 0.0
        if rng.random() < outlook.paying[i]:
            cell = np.searchsorted(LEVELS, rng.random(), side="right") - 1
            amount = outlook.amounts[i, cell] * factors[0, band]
        if rng.random() < outlook.recovering[i]:
            share = outlook.shares[i, int(rng.random() * SHARE_CELLS)] * factors[1, band]
        paid, recovered = _settle(claims, contracts, i, amount, share, pricing.mean[row])
        level = rng.random()
        paid *= level < pricing.within[row, 0]
        recovered *= level < pricing.within[row, 1]
        tally.totals[cohort, OPEN_PAID] += paid
        tally.totals[cohort, OPEN_RECOVERED] += recovered
        tally.net[contract] += paid - recovered
        if reinsured:
            so_far = claims.paid[i] - claims.recovered[i]
            ultimate = ceded_part(cessions, contract, cohort, so_far + paid - recovered)
            tally.totals[cohort, CEDED] += ultimate - ceded_part(cessions, contract, cohort, so_far)


def cut_by_limits(portfolio: Portfolio, to_pay: Floats) -> Floats:
    """What limits and caps take from each claim's expected nominal payments, ``to_pay``."""
    outlook = portfolio.outlook
    prices = outlook.timing[:, 0] @ portfolio.reported_prices[0, : outlook.timing.shape[2]]
    unlimited = outlook.paying * (outlook.amounts @ np.diff(LEVELS)) * prices[outlook.timing_row]
    cut = np.round(unlimited - to_pay, 2).clip(0)
    return np.where(np.isnan(portfolio.open_claims.imposed_paid), cut, 0.0)
