"""The money of single claims: drawn for a scenario or, for open ones, averaged exactly."""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.learning.cost.table import BODY_CELLS, OUTCOMES, TAIL_CELLS, TAIL_STEP, CostTable
from decennale.learning.reported.outlook import LEVELS, SHARE_CELLS, Outlook
from decennale.simulation.portfolio import Contracts, OpenClaims
from decennale.simulation.reinsurance import ceded_claim

MEASURES = (
    "open_paid",
    "open_recovered",
    "unknown_claims",
    "unknown_paid",
    "unknown_recovered",
    "ceded",
)
OPEN_PAID, OPEN_RECOVERED, CLAIMS, PAID, RECOVERED, CEDED = range(len(MEASURES))


class Cessions(NamedTuple):
    """The treaties that act claim by claim."""

    retained_share: Floats
    retention: Floats
    limit: Floats


class Pricing(NamedTuple):
    """The mean price of each kind of flow, and the share of its amount within the horizon."""

    mean: Floats
    within: Floats


class Tally(NamedTuple):
    """One scenario: ``[cohort, measure]`` totals, and the net amount of each contract."""

    totals: Floats
    net: Floats


@compiled
def _is_reinsured(cessions: Cessions) -> bool:
    return bool(cessions.retention.size > 0 or cessions.retained_share.min() < 1)


@compiled
def _ceded(cessions: Cessions, contract: int, cohort: int, net: float) -> float:
    share = cessions.retained_share[contract]
    return ceded_claim(net, share, cessions.retention[cohort], cessions.limit[cohort])


@compiled(error_model="numpy")
def draw_unknown_claims(
    rng: np.random.Generator,
    owners: Ints,
    times: Floats,
    frequency: Floats,
    horizon: float,
    contracts: Contracts,
    table: CostTable,
    pricing: Pricing,
    cessions: Cessions,
    tally: Tally,
) -> None:
    """Give a cost to each report. A cohort's ``frequency`` drops or repeats reports at random."""
    in_tail = table.chance[:, BODY_CELLS:].sum(axis=1)
    in_body = table.chance[:, :BODY_CELLS].sum(axis=1)
    # Arrays are taken out of their tuples once: numba would count a reference at each use.
    (totals, net), (prices, within), (cohorts, classes, limits, caps) = tally, pricing, contracts
    _, amounts, recourse_chance, nodes, plain_life, recourse_life, ratios, ratio_factor, _ = table
    reinsured = _is_reinsured(cessions)
    for report in range(len(owners)):
        if 12 * times[report] >= horizon:
            continue
        contract, month = owners[report], min(int(12 * times[report]), prices.shape[2] - 1)
        cohort, kind = cohorts[contract], classes[contract]
        for _ in range(int(frequency[cohort] + rng.random())):
            totals[cohort, CLAIMS] += 1
            level = rng.random()
            if level < in_body[kind]:
                cell = int(level / in_body[kind] * BODY_CELLS)
            elif level < in_body[kind] + in_tail[kind]:
                cell = BODY_CELLS + min(int(rng.standard_exponential() / TAIL_STEP), TAIL_CELLS - 1)
            else:
                continue
            level = rng.random() * OUTCOMES
            node, outcome = nodes[kind, cell], int(level)
            flow = int(level - outcome < recourse_chance[kind, cell])
            # Arithmetic in place of a branch on recourse, which the processor cannot foresee.
            life = flow * recourse_life[node, outcome] + (1 - flow) * plain_life[node, outcome]
            price = prices[flow, life, month]
            paid = min(min(amounts[kind, cell], caps[contract]) * price, limits[contract])
            ratio = min(ratios[node, outcome] * ratio_factor[kind, node], 1.0)
            recovered = flow * paid * min(ratio * prices[2, life, month] / price, 1.0)
            if horizon < math.inf:
                level = rng.random()
                paid *= level < within[flow, life, month]
                recovered *= level < within[2, life, month]
            totals[cohort, PAID] += paid
            totals[cohort, RECOVERED] += recovered
            net[contract] += paid - recovered
            if reinsured:
                totals[cohort, CEDED] += _ceded(cessions, contract, cohort, paid - recovered)


@compiled(inline="always")
def _settle(
    claims: OpenClaims, contracts: Contracts, i: int, amount: float, share: float, prices: Floats
) -> tuple[float, float]:
    """Nominal payment and recourse to come, within the limit and within what is paid."""
    contract = claims.contract[i]
    paid = min(amount, max(contracts.cap[contract] - claims.paid_constant[i], 0.0)) * prices[0]
    paid = min(paid, max(contracts.limit[contract] - claims.paid[i], 0.0))
    if not math.isnan(claims.imposed_paid[i]):
        paid = claims.imposed_paid[i]
    if not math.isnan(claims.imposed_recovered[i]):
        return paid, claims.imposed_recovered[i]
    room = claims.paid_constant[i] - claims.recovered_constant[i] + paid / prices[0]
    most = claims.paid[i] - claims.recovered[i] + paid
    return paid, max(min(share * room * prices[1], most), 0.0)


@compiled
def expected_open_claims(
    claims: OpenClaims, contracts: Contracts, outlook: Outlook, prices: Floats
) -> Floats:
    """``[claim, flow]``: the mean of what :func:`draw_open_claims` draws from."""
    means = np.zeros((len(claims.contract), 2))
    cells = len(LEVELS) - 1
    for i in range(len(means)):
        price = prices[outlook.timing_row[i]]
        for cell in range(cells + 1):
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
    reinsured = _is_reinsured(cessions)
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
            ultimate = _ceded(cessions, contract, cohort, so_far + paid - recovered)
            tally.totals[cohort, CEDED] += ultimate - _ceded(cessions, contract, cohort, so_far)
