"""The balance check: a law can win on distance and miss the mean, so means are restored."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.cost.model import Balance, Corrections, CostModel
from decennale.learning.cost.shares import Shares
from decennale.learning.cost.table import (
    BODY,
    BODY_NODES,
    LIFETIMES,
    TAIL,
    CostTable,
    corrected_amounts,
    cost_table,
    fitted_cells,
    ratio_factors,
    recourse_chances,
)
from decennale.learning.cost.timing import Stream, calibrated, monthly_timing
from decennale.learning.settled import Settled
from decennale.notices import notice

QUANTITIES = ("mean_paid", "mean_recourse", "recourse_share")
_NOTABLE_CORRECTION = 0.1  # beyond it, the shape of the laws is in doubt too
_NOTABLE_GAP = 0.01  # left after the corrections
_WIDEST_FACTOR = 100.0  # a mean that this cannot reach is out of the law's range
_WIDEST_SHIFT = 2.0  # of the amounts at which the chance of recourse steps


@dataclass(frozen=True)
class ClassData:
    """The closed claims of one class; their weights add up to 1. ``inflation`` is what they met."""

    paid: Floats
    recovered: Floats
    cap: Floats
    weights: Floats
    inflation: float = 0.0

    @cached_property
    def _capped(self) -> tuple[Floats, Floats, Floats]:
        """The finite caps in order, and the running sums of weight x cap and of weight."""
        order = np.argsort(self.cap, kind="stable")
        order = order[np.isfinite(self.cap[order])]
        caps, weights = self.cap[order], self.weights[order]
        return caps, np.append(0, np.cumsum(weights * caps)), np.append(0, np.cumsum(weights))

    def limited(self, amounts: Floats) -> Floats:
        """The mean of each amount once held to the class's limits: E min(amount, cap)."""
        caps, totals, shares = self._capped
        below = np.searchsorted(caps, amounts)
        return np.asarray(totals[below] + amounts * np.maximum(1 - shares[below], 0))

    def ceiling(self, table: CostTable) -> Floats:
        """Recourse stops at the nominal payment, which the balance has to allow for."""
        prices = (1 + self.inflation) ** (np.arange(table.timing.shape[2]) / 12)
        return table.ratio_ceiling(table.timing @ prices)

    def mean(self, values: Floats) -> float:
        """Weighted, of a value of each claim."""
        return float(self.weights @ values)

    def means(self) -> Floats:
        """Of QUANTITIES."""
        return np.array([self.mean(x) for x in (self.paid, self.recovered, self.has_recourse)])

    @property
    def has_recourse(self) -> Floats:
        """1 for each claim that paid and recovered, else 0."""
        return np.asarray((self.recovered > 0) & (self.paid > 0), dtype=float)


def class_data(settled: Settled, classes: Ints, count: int) -> list[ClassData]:
    """The settled claims of each of ``count`` classes, given the class of each claim."""

    def of(rows: Bools) -> ClassData:
        weights = settled.weights[rows] / settled.weights[rows].sum()
        return ClassData(settled.paid[rows], settled.recovered[rows], settled.cap[rows], weights)

    return [of(classes == number) for number in range(count)]


def _factor(mean: Callable[[float], float], target: float, widest: float = _WIDEST_FACTOR) -> float:
    """The factor at which a rising mean meets its target, or comes nearest to it."""
    low, high = mean(1 / widest), mean(widest)
    if high - low <= 1e-12 * high:
        return 1.0
    if not low < target < high:
        return widest if target >= high else 1 / widest
    return float(scipy.optimize.brentq(lambda f: mean(f) - target, 1 / widest, widest))


def _payment_corrections(
    model: CostModel, chance: Floats, amounts: Floats, data: ClassData
) -> Corrections:
    """What gives a class the data's means in body and tail, and its share with recourse."""

    def mean(cells: slice, factor: float) -> float:
        scaled = corrected_amounts(model, amounts[None], *np.full((2, 1), factor))[0]
        return float(chance[cells] @ data.limited(scaled[cells]))

    def share(*factors: float) -> float:
        return float(chance @ recourse_chances(model, amounts[None], *np.c_[list(factors)])[0])

    # Moving the tree's steps comes first: the odds would also change the chance for large claims.
    wanted = data.mean(data.has_recourse)
    shift = _factor(lambda f: share(f, 1), wanted, widest=_WIDEST_SHIFT)
    large, paid = data.paid > model.threshold, np.minimum(data.paid, model.max_claim)
    return Corrections(
        body=_factor(lambda f: mean(BODY, f), data.mean(paid * ~large)),
        tail=_factor(lambda f: mean(TAIL, f), data.mean(paid * large)),
        recourse_shift=shift,
        recourse_odds=_factor(lambda f: share(shift, f), wanted),
    )


def _recourse_factors(
    model: CostModel, table: CostTable, number: int, data: ClassData
) -> dict[str, float]:
    """What gives a class the data's mean recourse, below the threshold and above it."""
    _, paid = table.by_node(number, data.limited(table.amount[number]))
    large = data.paid > model.threshold
    recovered = data.recovered * np.minimum(1, model.max_claim / np.maximum(data.paid, 1e-9))

    def factor(nodes: slice, target: float) -> float:
        ratio, ceiling = table.ratio[nodes], data.ceiling(table)[nodes]
        return _factor(lambda f: paid[nodes] @ np.minimum(f * ratio, ceiling).mean(axis=1), target)

    return {
        "body_recourse": factor(slice(BODY_NODES), data.mean(recovered * ~large)),
        "tail_recourse": factor(slice(BODY_NODES, None), data.mean(recovered * large)),
    }


def _flows_by_lifetime(table: CostTable, number: int, data: ClassData) -> Floats:
    """``[stream, lifetime]``: a claim's expected amounts, under the limits in the data."""
    paid_without, paid_with = table.by_node(number, data.limited(table.amount[number]))
    lives_without, lives_with = table.lifetime_chances()
    recourse = table.over_lifetimes(
        table.recourse_lifetime, table.ratios(number, data.ceiling(table))
    )
    return np.array([paid_without @ lives_without, paid_with @ lives_with, paid_with @ recourse])


def _means(table: CostTable, number: int, data: ClassData) -> Floats:
    """The model's QUANTITIES in one class."""
    streams = _flows_by_lifetime(table, number, data).sum(axis=1)
    paid = streams[Stream.PAID_WITHOUT_RECOURSE] + streams[Stream.PAID_WITH_RECOURSE]
    share_with_recourse = table.chance[number] @ table.recourse_chance[number]
    return np.array([paid, streams[Stream.RECOURSE], share_with_recourse])


def _with_corrections(model: CostModel, corrections: list[Corrections]) -> CostModel:
    pairs = zip(model.classes, corrections, strict=True)
    return replace(model, classes=tuple(replace(c, corrections=fix) for c, fix in pairs))


def _with_shares(model: CostModel, settled: Settled) -> CostModel:
    """Where recourse is too rare for a law, its one ratio stays."""
    if model.recourse.law is None:
        return model
    rows = (settled.paid > 0) & (settled.recovered > 0)
    shares = Shares.of(settled.paid[rows], settled.recovered[rows], settled.weights[rows])
    return replace(model, recourse=replace(model.recourse, shares=shares))


def balanced(
    model: CostModel,
    settled: Settled,
    classes: Ints,
    movements: pd.DataFrame,
    *,
    inflation: float,
    correct: bool,
) -> CostModel:
    """Compare the model with the data, overall and by class, and correct it if asked to.

    The shares recovered and the payments come first, then the timing, then the mean recourse,
    whose ceiling depends on the timing.

    Args:
        model: As fitted.
        settled: The weighted claims that it was fitted on.
        classes: The severity class of each.
        movements: Those of the whole book, for the timing.
        inflation: The mean yearly rise in the prices that these claims met.
        correct: Whether to apply the corrections, or only to measure the gaps.

    Returns:
        The model with its calibrated timing, its corrections, its balance and their warnings.
    """
    data = [
        replace(d, inflation=inflation) for d in class_data(settled, classes, len(model.classes))
    ]
    shares = np.array([c.share for c in model.classes])
    before, fixes = cost_table(model), [c.corrections for c in model.classes]
    if correct:
        model = _with_shares(model, settled)
        cells = zip(*fitted_cells(model), data, strict=True)
        fixes = [_payment_corrections(model, *parts) for parts in cells]
    table = cost_table(_with_corrections(model, fixes))
    flows = np.tensordot(shares, [_flows_by_lifetime(table, n, d) for n, d in enumerate(data)], 1)
    lifetimes = LIFETIMES[: flows.shape[1]]
    timing = calibrated(model.timing, lifetimes, flows, settled, movements)
    table = table._replace(timing=monthly_timing(timing, lifetimes))
    if correct:
        fixes = [
            replace(fixes[n], **_recourse_factors(model, table, n, d)) for n, d in enumerate(data)
        ]
    model = _with_corrections(replace(model, timing=timing), fixes)
    after = table._replace(ratio_factor=ratio_factors(model))
    # [class, (observed, fitted, corrected), quantity]
    means = np.array(
        [[d.means(), _means(before, n, d), _means(after, n, d)] for n, d in enumerate(data)]
    )
    overall = np.tensordot(shares, means, 1)
    rows = tuple(
        Balance(name, quantity, *values.tolist())
        for name, table in [*((str(n + 1), m) for n, m in enumerate(means)), ("total", overall)]
        for quantity, values in zip(QUANTITIES, table.T, strict=True)
    )
    notices = list(model.notices)
    for quantity, (observed, fitted, corrected) in zip(QUANTITIES[:2], overall.T, strict=False):
        name = notice(f"the_{quantity}")
        if observed and abs(gap := corrected / observed - 1) > _NOTABLE_GAP:
            notices.append(notice("balance_gap", quantity=name, gap=gap))
        elif observed and abs(gap := fitted / observed - 1) > _NOTABLE_CORRECTION:
            notices.append(notice("balance_corrected", quantity=name, gap=gap))
    return replace(model, balance=rows, notices=tuple(notices))
