"""The money to come on reported claims: drawn for a scenario, or averaged exactly."""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.uniforms import uniforms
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

# The cell of the payment at evenly spaced levels, from which that of any level is a step or two on.
_CELL_AT = np.searchsorted(LEVELS[1:-1], np.linspace(0, 1, 1001), side="right")


class _Standing(NamedTuple):
    """One claim: what its cap and limit still allow, what is not recovered, and any override."""

    under_cap: float
    under_limit: float
    unrecovered_constant: float
    unrecovered: float
    imposed_paid: float
    imposed_recovered: float


@compiled
def _standing(claims: OpenClaims, limits: Floats, i: int) -> _Standing:
    return _Standing(
        max(claims.cap[i] - claims.paid_constant[i], 0.0),
        max(limits[claims.contract[i]] - claims.paid[i], 0.0),
        claims.paid_constant[i] - claims.recovered_constant[i],
        claims.paid[i] - claims.recovered[i],
        claims.imposed_paid[i],
        claims.imposed_recovered[i],
    )


@compiled(error_model="numpy")
def _payment(claim: _Standing, amount: float, price: float) -> float:
    """The nominal payment to come, within the cap and the limit."""
    if not math.isnan(claim.imposed_paid):
        return claim.imposed_paid
    return min(min(amount, claim.under_cap) * price, claim.under_limit)


@compiled(error_model="numpy")
def _recourse(
    claim: _Standing, paid: float, share: float, price: float, recourse_price: float
) -> float:
    """The nominal recourse to come, within what is then paid and not recovered."""
    if not math.isnan(claim.imposed_recovered):
        return claim.imposed_recovered
    recoverable = claim.unrecovered_constant + paid / price
    return max(min(share * recoverable * recourse_price, claim.unrecovered + paid), 0.0)


@compiled(error_model="numpy")
def expected_open_claims(
    claims: OpenClaims, contracts: Contracts, outlook: Outlook, prices: Floats
) -> Floats:
    """``[claim, flow]``: the mean of what :func:`draw_open_claims` draws from."""
    means, cells = np.zeros((len(claims.contract), 2)), len(LEVELS) - 1
    amounts, shares = outlook.amounts, outlook.shares
    for i in range(len(means)):
        claim, row = _standing(claims, contracts.limit, i), outlook.timing_row[i]
        paying, recovering = outlook.paying[i], outlook.recovering[i]
        price, recourse_price = prices[row, 0], prices[row, 1]
        for cell in range(0 if paying else cells, cells + 1):
            chance, amount = 1 - paying, 0.0
            if cell < cells:
                chance, amount = paying * (LEVELS[cell + 1] - LEVELS[cell]), amounts[i, cell]
            paid, over_shares = _payment(claim, amount, price), 0.0
            for share in range(SHARE_CELLS):
                over_shares += _recourse(claim, paid, shares[i, share], price, recourse_price)
            at_no_share = _recourse(claim, paid, 0.0, price, recourse_price)
            recovered = (1 - recovering) * at_no_share + recovering * over_shares / SHARE_CELLS
            means[i, 0] += chance * paid
            means[i, 1] += chance * recovered
    return means


@compiled(error_model="numpy")
def _moving(
    rng: np.random.Generator, claims: OpenClaims, outlook: Outlook
) -> tuple[Ints, Floats, Floats]:
    """The claims on which money moves, and the amount and the share that each draws.

    Most closed claims stay as they are, and cost a scenario no more than this test.
    """
    paying, recovering = outlook.paying, outlook.recovering
    for_payment, for_recourse = uniforms(rng, len(paying)), uniforms(rng, len(paying))
    rows, count = np.empty(len(paying), dtype=np.int64), 0
    for i in range(len(paying)):
        is_free = math.isnan(claims.imposed_paid[i]) & math.isnan(claims.imposed_recovered[i])
        rows[count] = i
        count += (for_payment[i] < paying[i]) | (for_recourse[i] < recovering[i]) | (not is_free)
    amounts, shares = np.zeros(count), np.zeros(count)
    for n, i in enumerate(rows[:count]):
        # A level that is under a chance is uniform up to it, and so also chooses the cell.
        if for_payment[i] < paying[i]:
            level = for_payment[i] / paying[i]
            cell = _CELL_AT[int(level * (len(_CELL_AT) - 1))]
            while cell + 2 < len(LEVELS) and LEVELS[cell + 1] <= level:
                cell += 1
            amounts[n] = outlook.amounts[i, cell]
        cell = int(min(SHARE_CELLS * for_recourse[i] / max(recovering[i], 1e-300), SHARE_CELLS - 1))
        shares[n] = outlook.shares[i, cell] * (for_recourse[i] < recovering[i])
    return rows[:count], amounts, shares


@compiled(error_model="numpy")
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
    reinsured, (prices, within), (totals, net, _) = is_reinsured(cessions), pricing, tally
    rows, amounts, shares = _moving(rng, claims, outlook)
    levels = uniforms(rng, len(rows))
    for n, i in enumerate(rows):
        contract, row, band = claims.contract[i], outlook.timing_row[i], outlook.band[i]
        claim, cohort = _standing(claims, contracts.limit, i), contracts.cohort[contract]
        price, recourse_price = prices[row, 0], prices[row, 1]
        paid = _payment(claim, amounts[n] * factors[0, band], price)
        recovered = _recourse(claim, paid, shares[n] * factors[1, band], price, recourse_price)
        paid *= levels[n] < within[row, 0]
        recovered *= levels[n] < within[row, 1]
        totals[cohort, OPEN_PAID] += paid
        totals[cohort, OPEN_RECOVERED] += recovered
        net[contract] += paid - recovered
        if reinsured:
            so_far = claim.unrecovered
            ultimate = ceded_part(cessions, contract, cohort, so_far + paid - recovered)
            totals[cohort, CEDED] += ultimate - ceded_part(cessions, contract, cohort, so_far)


def cut_by_limits(portfolio: Portfolio, to_pay: Floats) -> Floats:
    """What limits and caps take from each claim's expected nominal payments, ``to_pay``."""
    outlook = portfolio.outlook
    prices = outlook.timing[:, 0] @ portfolio.reported_prices[0, : outlook.timing.shape[2]]
    unlimited = outlook.paying * (outlook.amounts @ np.diff(LEVELS)) * prices[outlook.timing_row]
    cut = np.round(unlimited - to_pay, 2).clip(0)
    return np.where(np.isnan(portfolio.open_claims.imposed_paid), cut, 0.0)
