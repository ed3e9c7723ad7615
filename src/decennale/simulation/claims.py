"""The money of single claims: unknown ones, drawn for a scenario."""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.learning.cost.table import BODY_CELLS, OUTCOMES, TAIL_CELLS, TAIL_STEP, CostTable
from decennale.simulation.portfolio import Contracts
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
def is_reinsured(cessions: Cessions) -> bool:
    return bool(cessions.retention.size > 0 or cessions.retained_share.min() < 1)


@compiled
def ceded_part(cessions: Cessions, contract: int, cohort: int, net: float) -> float:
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
    reinsured = is_reinsured(cessions)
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
                totals[cohort, CEDED] += ceded_part(cessions, contract, cohort, paid - recovered)
