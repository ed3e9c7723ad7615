"""The money of single claims: unknown ones, drawn for a scenario.

Claims go through each step a batch at a time, in short loops that seldom branch on a random
number, so that the processor works on several at once. An unsigned index spares the test for a
negative one.
"""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import repeated
from decennale.laws.uniforms import uniforms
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
_COUNT, _PAYMENTS, _RECEIPTS = map(int, Figure)
_BATCH = 2048  # reports: their working arrays then stay in the processor's cache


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


class _Batch(NamedTuple):
    """Unknown claims: each one's contract, severity class and month of report."""

    contract: Ints
    severity_class: Ints
    month: Ints


class _Outcomes(NamedTuple):
    """What the cost table gives each claim, in constant euros; ``ratio`` is 0 without recourse."""

    amount: Floats
    ratio: Floats
    stream: Ints
    lifetime: Ints


@compiled
def is_reinsured(cessions: Cessions) -> bool:
    return bool(cessions.retention.size > 0 or cessions.retained_share.min() < 1)


@compiled
def ceded_part(cessions: Cessions, contract: int, cohort: int, net: float) -> float:
    share = cessions.retained_share[contract]
    return ceded_claim(net, share, cessions.retention[cohort], cessions.limit[cohort])


@compiled(error_model="numpy")
def _draw_batch(
    rng: np.random.Generator,
    owners: Ints,
    times: Floats,
    by_cohort: Floats,
    by_month: Floats,
    horizon: float,
    contracts: Contracts,
) -> _Batch:
    """Keep each report as many times as its two factors say, rounded at random."""
    levels, months, copies = (
        uniforms(rng, len(owners)),
        np.empty_like(owners),
        np.empty_like(owners),
    )
    for i in range(len(owners)):
        months[i] = min(int(12 * times[i]), len(by_month) - 1)
        cohort = np.uint64(contracts.cohort[np.uint64(owners[i])])
        factor = by_cohort[cohort] * by_month[np.uint64(months[i])]
        copies[i] = int(factor + levels[i]) * (12 * times[i] < horizon)
    kept = repeated(copies)
    batch = _Batch(np.empty_like(kept), np.empty_like(kept), np.empty_like(kept))
    for i in range(len(kept)):
        report = np.uint64(kept[i])
        batch.contract[i], batch.month[i] = owners[report], months[report]
        batch.severity_class[i] = contracts.severity_class[np.uint64(owners[report])]
    return batch


@compiled(error_model="numpy")
def _draw_outcomes(
    rng: np.random.Generator, classes: Ints, table: CostTable, in_body: Floats, not_nil: Floats
) -> _Outcomes:
    """A cell of the payment, then one outcome of its node. The last two are chances by class."""
    _, amounts, recourse_chance, nodes, plain_life, recourse_life, ratios, ratio_factor, _ = table
    size, cells_a_level = len(classes), BODY_CELLS / np.maximum(in_body, 1e-300)
    found = _Outcomes(
        np.empty(size), np.empty(size), np.empty_like(classes), np.empty_like(classes)
    )
    cells, node_of, levels = np.empty_like(classes), np.empty_like(classes), uniforms(rng, size)
    for i in range(size):
        kind, level = np.uint64(classes[i]), levels[i]
        cells[i] = int(min(level * cells_a_level[kind], BODY_CELLS - 1))
        found.amount[i] = level < not_nil[kind]
        if (level >= in_body[kind]) & (level < not_nil[kind]):
            cells[i] = BODY_CELLS + min(int(rng.standard_exponential() / TAIL_STEP), TAIL_CELLS - 1)
    levels = uniforms(rng, size) * OUTCOMES  # the whole part is the outcome; the rest, for recourse
    for i in range(size):
        kind, cell = np.uint64(classes[i]), np.uint64(cells[i])
        found.amount[i] *= amounts[kind, cell]
        node_of[i] = nodes[kind, cell]
        # 1 with recourse and 0 without, which is also the stream of its payment.
        found.stream[i] = levels[i] - int(levels[i]) < recourse_chance[kind, cell]
    for i in range(size):
        kind, node, outcome = (
            np.uint64(classes[i]),
            np.uint64(node_of[i]),
            np.uint64(int(levels[i])),
        )
        stream = found.stream[i]
        with_recourse, without = recourse_life[node, outcome], plain_life[node, outcome]
        found.lifetime[i] = stream * with_recourse + (1 - stream) * without
        found.ratio[i] = stream * min(ratios[node, outcome] * ratio_factor[kind, node], 1.0)
    return found


@compiled(error_model="numpy")
def _nominal(
    batch: _Batch, outcomes: _Outcomes, contracts: Contracts, prices: Floats, moves: Adjustments
) -> tuple[Floats, Floats]:
    """Each claim's payment, within its cap and its limit, and its recourse, within the payment."""
    paid, recovered = np.empty(len(batch.month)), np.empty(len(batch.month))
    for i in range(len(paid)):
        month, life = np.uint64(batch.month[i]), np.uint64(outcomes.lifetime[i])
        paid[i] = prices[np.uint64(outcomes.stream[i]), life, month]
        recovered[i] = prices[_RECOURSE, life, month]
    for i in range(len(paid)):
        contract, month = np.uint64(batch.contract[i]), np.uint64(batch.month[i])
        size = moves.size[month] * moves.size_by_age[np.uint64(moves.age[contract]) + month]
        price, recourse_price = paid[i], recovered[i]
        constant = min(outcomes.amount[i] * size, contracts.cap[contract])
        paid[i] = min(constant * price, contracts.limit[contract])
        recovered[i] = paid[i] * min(outcomes.ratio[i] * recourse_price / price, 1.0)
    return paid, recovered


@compiled(error_model="numpy")
def _move_recourse(
    rng: np.random.Generator,
    batch: _Batch,
    paid: Floats,
    recovered: Floats,
    moves: Adjustments,
    recourse: RecourseLevel,
) -> None:
    """Multiply the mean of ``recovered`` by each claim's factor, and keep it within ``paid``.

    Under 1, recourse is lost with chance 1 - factor. Above, a claim is recovered in full with
    chance (factor - 1) x share / (1 - share), where ``share`` is mean recourse over mean payment.
    """
    levels = uniforms(rng, len(paid))
    for i in range(len(paid)):
        contract, month = np.uint64(batch.contract[i]), np.uint64(batch.month[i])
        by_age = moves.recourse_by_age[np.uint64(moves.age[contract]) + month]
        factor = moves.contract_recourse[contract] * by_age * recourse.mean[month]
        share = recourse.share[np.uint64(batch.severity_class[i])]
        in_full = levels[i] * (1 - share) < (factor - 1) * share
        recovered[i] = max(recovered[i] * (levels[i] < factor), paid[i] * in_full)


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
    in_body, not_nil = table.chance[:, :BODY_CELLS].sum(axis=1), table.chance.sum(axis=1)
    (totals, net, first_year), cohorts = tally, contracts.cohort
    reinsured, within = is_reinsured(cessions), pricing.within
    sums = np.zeros((len(totals), 2, 3))  # [cohort, 1 if reported within a year, figure]
    for start in range(0, len(owners), _BATCH):
        some = slice(start, start + _BATCH)
        batch = _draw_batch(
            rng, owners[some], times[some], frequency, moves.reports, horizon, contracts
        )
        outcomes = _draw_outcomes(rng, batch.severity_class, table, in_body, not_nil)
        paid, recovered = _nominal(batch, outcomes, contracts, pricing.mean, moves)
        _move_recourse(rng, batch, paid, recovered, moves, recourse)
        if horizon < math.inf:
            for i, level in enumerate(uniforms(rng, len(paid))):
                paid[i] *= level < within[outcomes.stream[i], outcomes.lifetime[i], batch.month[i]]
                recovered[i] *= level < within[_RECOURSE, outcomes.lifetime[i], batch.month[i]]
        for i in range(len(paid)):
            contract = np.uint64(batch.contract[i])
            cohort, is_new = np.uint64(cohorts[contract]), np.uint64(batch.month[i] < 12)
            sums[cohort, is_new, _COUNT] += 1
            sums[cohort, is_new, _PAYMENTS] += paid[i]
            sums[cohort, is_new, _RECEIPTS] += recovered[i]
            net[contract] += paid[i] - recovered[i]
        if reinsured:
            for i, owner in enumerate(batch.contract):
                ceded = ceded_part(cessions, owner, cohorts[owner], paid[i] - recovered[i])
                totals[cohorts[owner], CEDED] += ceded
    for row in range(len(totals)):
        for figure, measure in ((_COUNT, CLAIMS), (_PAYMENTS, PAID), (_RECEIPTS, RECOVERED)):
            totals[row, measure] += sums[row, 0, figure] + sums[row, 1, figure]
            first_year[row, figure] += sums[row, 1, figure]
