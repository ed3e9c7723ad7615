"""The mean of an unknown claim under each limit, tabulated so that contracts can look it up.

A claim of ``size`` s times the cost model's X, under a limit L, has the mean

    E min(s X, L) = s E min(X, L / s),

so one table of E min(X, limit) serves every contract, age and month.
"""

from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.learning.cost.timing import Stream
from decennale.parallel import thread_map
from decennale.simulation.portfolio import Portfolio

_LIMIT_STEP = 2 ** (1 / 8)  # between tabulated limits; interpolation errs by 0.1% at most
# The payment that each stream's limit bears on: recourse is a share of a payment with recourse.
_LIMITED_BY = [Stream.PAID_WITHOUT_RECOURSE, Stream.PAID_WITH_RECOURSE, Stream.PAID_WITH_RECOURSE]


class LimitedMeans(NamedTuple):
    """A slot is one severity class under one tabulated limit, nominal or in constant euros.

    Attributes:
        grid: The tabulated limits, rising. The last is above any claim, and stands for none.
        slot: ``[class, 1 if the limit is nominal, node of the grid]``, for those in use.
        slot_class: ``[slot]``, rising.
        means: ``[slot, report month, stream, lifetime]``, in constant euros for a size of 1.
    """

    grid: Floats
    slot: Ints
    slot_class: Ints
    means: Floats


def _bracket(grid: Floats, values: Floats) -> tuple[Ints, Floats]:
    """The node below each value, and the weight of the node above."""
    position = np.interp(values, grid, np.arange(len(grid)))
    below = np.minimum(position.astype(np.int64), len(grid) - 2)
    return below, position - below


def _limit_grid(limits: Floats, largest_claim: float, prices: Floats) -> Floats:
    """Geometric over the ``limits`` that can bind, with a margin for every price."""
    margin = _LIMIT_STEP * max(prices.max(), 1 / prices.min())
    top = margin * largest_claim
    limits = limits[limits < top]
    if not len(limits):
        return np.array([top / 2, top])
    # Whole powers of the step, so that a contract's value owes nothing to the others' limits.
    low, high = np.log([limits.min() / margin, limits.max() * margin]) / np.log(_LIMIT_STEP)
    grid = _LIMIT_STEP ** np.arange(np.floor(low), high + 1)
    return np.append(grid[grid < top], top)


@compiled
def _held_ratios(ratios: Floats, lifetime: Ints, ceilings: Floats) -> Floats:
    """``[node, lifetime, month]``: the mean over a node's outcomes of its ratios, by lifetime.

    ``ratios[node, outcome]`` is held to ``ceilings[lifetime, month]``, at its ``lifetime``.
    """
    nodes, outcomes = ratios.shape
    sums = np.zeros((nodes, *ceilings.shape))
    for node, outcome in np.ndindex(nodes, outcomes):
        life, ratio = lifetime[node, outcome], ratios[node, outcome]
        for month in range(ceilings.shape[1]):
            sums[node, life, month] += min(ratio, ceilings[life, month])
    sums /= outcomes
    return sums


def _class_means(
    portfolio: Portfolio,
    number: int,
    grid: Floats,
    nominal: Ints,
    node: Ints,
    prices: Floats,
    means: Floats,
) -> None:
    """Fill ``means[slot, report month, stream, lifetime]`` for the slots of one class."""
    table, is_nominal = portfolio.table, nominal == 1
    if not is_nominal.any():  # then no slot reads the limits around its own
        grid = grid[node]
    # [with recourse, limit, node of the cost table]: E min(payment, limit)
    paid = table.by_node(number, np.minimum(table.amount[number], grid[:, None]))
    # Recourse, at its later price, is at most what was paid.
    ceilings = np.minimum(prices[Stream.PAID_WITH_RECOURSE] / prices[Stream.RECOURSE], 1)
    ratios = _held_ratios(table.ratios(number), table.recourse_lifetime, ceilings)
    # [limit, report month, stream, lifetime]
    capped = np.empty((len(grid), *means.shape[1:])) if is_nominal.any() else means
    capped[:, :, : Stream.RECOURSE] = (paid @ table.lifetime_chances()).transpose(1, 0, 2)[:, None]
    recourse = np.tensordot(paid[Stream.PAID_WITH_RECOURSE], ratios, 1)
    capped[:, :, Stream.RECOURSE] = recourse.transpose(0, 2, 1)
    if not is_nominal.any():
        return
    means[:], price = capped[node], prices[_LIMITED_BY].transpose(2, 0, 1)
    cells = tuple(np.indices(price.shape))
    for slot in np.flatnonzero(is_nominal):
        # A nominal limit L is a cap of L / price in constant euros.
        below, weight = _bracket(grid, grid[node[slot]] / price)
        lower, upper = capped[below, *cells], capped[below + 1, *cells]
        means[slot] = lower + weight * (upper - lower)


def limited_means(portfolio: Portfolio, prices: Floats) -> LimitedMeans:
    """Tabulate the limits that the portfolio's contracts can meet.

    Args:
        portfolio: The book.
        prices: ``[stream, lifetime, report month]``, the mean price of each stream.

    Returns:
        The table.
    """
    contracts, moves = portfolio.contracts, portfolio.adjustments
    sizes = np.array(
        [moves.size.max() * moves.size_by_age.max(), moves.size.min() * moves.size_by_age.min()]
    )
    # [tightest or loosest, contract]: each limit over the size of a claim
    limits = np.minimum(contracts.limit, contracts.cap) / sizes[:, None]
    grid = _limit_grid(limits, portfolio.table.amount.max(), prices)
    (first, last), _ = _bracket(grid, limits)

    # Mark each contract's run of nodes by its two ends; one spare node each side absorbs rounding.
    classes, kind = len(portfolio.table.amount), np.isfinite(contracts.limit).astype(np.int64)
    ends = np.zeros((classes, 2, len(grid) + 2), dtype=np.int64)
    np.add.at(ends, (contracts.severity_class, kind, np.maximum(first - 1, 0)), 1)
    np.add.at(ends, (contracts.severity_class, kind, last + 3), -1)
    in_use = ends.cumsum(axis=2)[..., : len(grid)] > 0
    slot_class, nominal, node = np.nonzero(in_use)

    means = np.empty((len(slot_class), prices.shape[2], *prices.shape[:2]))

    def fill_class(number: int) -> None:
        own = slice(*np.searchsorted(slot_class, [number, number + 1]))
        _class_means(portfolio, number, grid, nominal[own], node[own], prices, means[own])

    list(thread_map(fill_class, range(classes)))
    return LimitedMeans(grid, in_use.cumsum().reshape(in_use.shape) - 1, slot_class, means)
