"""The money of single claims: unknown ones, drawn for a scenario."""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.learning.cost.table import BODY_CELLS, OUTCOMES, TAIL_CELLS, TAIL_STEP, CostTable
from decennale.learning.cost.timing import Stream
from decennale.simulation.axes import Figure
from decennale.simulation.calendar import Adjustments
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
_RECOURSE = int(Stream.RECOURSE)
_NEW_CLAIMS, _NEW_PAID, _NEW_RECOVERED = map(int, Figure)


class Cessions(NamedTuple):
    """The treaties that act claim by claim."""

    retained_share: Floats
    retention: Floats
    limit: Floats


class Pricing(NamedTuple):
    """The mean price of each kind of flow, and the share of its amount within the horizon."""

    mean: Floats
    within: Floats


class RecourseLevel(NamedTuple):
    """``mean[report month]`` is the level over the receipts of that month's claims.

    ``share[class]`` is recourse over payments before any factor.
    """

    mean: Floats
    share: Floats


class Tally(NamedTuple):
    """One scenario: ``[cohort, measure]`` totals, and the net amount of each contract.

    ``first_year[cohort, figure]`` is the part of the unknown claims reported within a year.
    """

    totals: Floats
    net: Floats
    first_year: Floats


@compiled
def is_reinsured(cessions: Cessions) -> bool:
    return bool(cessions.retention.size > 0 or cessions.retained_share.min() < 1)


@compiled
def ceded_part(cessions: Cessions, contract: int, cohort: int, net: float) -> float:
    share = cessions.retained_share[contract]
    return ceded_claim(net, share, cessions.retention[cohort], cessions.limit[cohort])


@compiled(inline="always")
def _moved_recourse(
    rng: np.random.Generator, paid: float, recovered: float, factor: float, share: float
) -> float:
    """Recourse whose mean is ``factor`` times that of ``recovered``, and never above ``paid``.

    Under 1, recourse is lost with chance 1 - factor. Above, a claim is recovered in full with
    chance (factor - 1) x share / (1 - share), where ``share`` is mean recourse over mean payment.
    """
    if factor < 1:
        return recovered * (rng.random() < factor)
    if factor > 1 and rng.random() * (1 - share) < (factor - 1) * share:
        return paid
    return recovered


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
    moves: Adjustments,
    recourse: RecourseLevel,
    cessions: Cessions,
    tally: Tally,
) -> None:
    """Give a cost to each report, and add it to the tally.

    Args:
        rng: The source of random numbers.
        owners: Each report's contract.
        times: Its years after the valuation.
        frequency: ``[cohort]``. With ``moves.reports``, it drops or repeats reports at random.
        horizon: Only reports and money within this many months count.
        contracts: Their cohorts, classes and limits.
        table: The outcomes of a claim.
        pricing: By ``[stream, lifetime, report month]``.
        moves: The factors of the calendar, of age and of each contract.
        recourse: The level of recourse that each claim will meet.
        cessions: The treaties.
        tally: Changed in place.
    """
    in_tail = table.chance[:, BODY_CELLS:].sum(axis=1)
    in_body = table.chance[:, :BODY_CELLS].sum(axis=1)
    # Arrays are taken out of their tuples once: numba would count a reference at each use.
    totals, net, first_year = tally
    (prices, within), (cohorts, classes, limits, caps) = pricing, contracts
    _, amounts, recourse_chance, nodes, plain_life, recourse_life, ratios, ratio_factor, _ = table
    reports, size_by_month, _, _, ages, contract_recourse, size_by_age, recourse_by_age = moves
    recourse_level, recovery_share = recourse
    reinsured = is_reinsured(cessions)
    for report in range(len(owners)):
        if 12 * times[report] >= horizon:
            continue
        contract, month = owners[report], min(int(12 * times[report]), prices.shape[2] - 1)
        cohort, kind, age = cohorts[contract], classes[contract], ages[contract] + month
        is_new = times[report] < 1
        size = size_by_month[month] * size_by_age[age]
        factor = contract_recourse[contract] * recourse_by_age[age] * recourse_level[month]
        for _ in range(int(frequency[cohort] * reports[month] + rng.random())):
            totals[cohort, CLAIMS] += 1
            first_year[cohort, _NEW_CLAIMS] += is_new
            level = rng.random()
            if level < in_body[kind]:
                cell = int(level / in_body[kind] * BODY_CELLS)
            elif level < in_body[kind] + in_tail[kind]:
                cell = BODY_CELLS + min(int(rng.standard_exponential() / TAIL_STEP), TAIL_CELLS - 1)
            else:
                continue  # a nil claim
            level = rng.random() * OUTCOMES
            node, outcome = nodes[kind, cell], int(level)
            # 1 with recourse and 0 without, which is also the stream of its payment. Arithmetic
            # stands in for a branch that the processor could not foresee.
            stream = int(level - outcome < recourse_chance[kind, cell])
            life = stream * recourse_life[node, outcome] + (1 - stream) * plain_life[node, outcome]
            price = prices[stream, life, month]
            paid = min(min(amounts[kind, cell] * size, caps[contract]) * price, limits[contract])
            ratio = min(ratios[node, outcome] * ratio_factor[kind, node], 1.0)
            recovered = stream * paid * min(ratio * prices[_RECOURSE, life, month] / price, 1.0)
            recovered = _moved_recourse(rng, paid, recovered, factor, recovery_share[kind])
            if horizon < math.inf:
                level = rng.random()
                paid *= level < within[stream, life, month]
                recovered *= level < within[_RECOURSE, life, month]
            totals[cohort, PAID] += paid
            totals[cohort, RECOVERED] += recovered
            first_year[cohort, _NEW_PAID] += is_new * paid
            first_year[cohort, _NEW_RECOVERED] += is_new * recovered
            net[contract] += paid - recovered
            if reinsured:
                totals[cohort, CEDED] += ceded_part(cessions, contract, cohort, paid - recovered)
