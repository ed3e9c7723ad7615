"""The cost model as a table of outcomes, from which both means and draws are taken.

A class's payment is cut into cells, each worth its own mean: equally likely ones in the body,
ever rarer ones in the tail. Cells of like amount share a node, which holds evenly spread
outcomes of the copulas. Every family is thus drawn at the same speed, and the scenarios have
exactly the mean that the best estimate computes.
"""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # loads scipy.stats, which is slow to import, on first use

from decennale.laws.arrays import Floats, Ints
from decennale.laws.law import Law
from decennale.learning.cost.model import CostModel
from decennale.learning.cost.timing import Stream, monthly_timing

# These sizes hold limited means and layers to 0.1%. The tail's cells reach one excess in 2e8.
BODY_CELLS, TAIL_CELLS = 1024, 384
BODY, TAIL = slice(BODY_CELLS), slice(BODY_CELLS, None)  # of the cells
TAIL_STEP = 0.05  # in minus the log of the chance of exceeding
BODY_NODES, TAIL_NODES, OUTCOMES = 96, 32, 128
NODES = BODY_NODES + TAIL_NODES
LIFETIMES = np.concatenate([[0], np.geomspace(2, 11_000, 47)])  # days
LIFETIME_EDGES = np.concatenate([[0, 1], np.sqrt(LIFETIMES[1:-1] * LIFETIMES[2:]), [12_000]])

# A cell's mean is a four-point Gauss-Legendre integral; in the tail, under the density exp(-depth).
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_TAIL_DEPTHS = TAIL_STEP * (np.arange(TAIL_CELLS)[:, None] + (_POINTS + 1) / 2)
_TAIL_WEIGHTS = _WEIGHTS * np.exp(-_TAIL_DEPTHS[0]) / (_WEIGHTS @ np.exp(-_TAIL_DEPTHS[0]))
TAIL_CHANCES = -np.diff(np.exp(-TAIL_STEP * np.arange(TAIL_CELLS)), append=0)


class CostTable(NamedTuple):
    """The outcomes of a claim, in constant euros. Lifetimes are positions in LIFETIMES.

    Attributes:
        chance: ``[class, cell]``. A class's add up to one less its nil share.
        amount: ``[class, cell]``, the payment.
        recourse_chance: ``[class, cell]``.
        node: ``[class, cell]``, the node that holds the cell's outcomes.
        plain_lifetime: ``[node, outcome]``, of a claim without recourse.
        recourse_lifetime: ``[node, outcome]``, of a claim with it.
        ratio: ``[node, outcome]``, recourse over payment, before its factor.
        ratio_factor: ``[class, node]``. Its product with ``ratio`` is held to 1.
        timing: ``[stream, lifetime, lag]``, the share that falls that many months after the report.
    """

    chance: Floats
    amount: Floats
    recourse_chance: Floats
    node: Ints
    plain_lifetime: Ints
    recourse_lifetime: Ints
    ratio: Floats
    ratio_factor: Floats
    timing: Floats

    def by_node(self, number: int, values: Floats) -> Floats:
        """``[with recourse, ..., node]``: the expectation of values given for each cell."""
        belongs = np.eye(NODES)[self.node[number]] * self.chance[number, :, None]
        recourse = self.recourse_chance[number]
        return np.array([(values * (1 - recourse)) @ belongs, (values * recourse) @ belongs])

    def lifetime_chances(self) -> Floats:
        """``[with recourse, node, lifetime]``."""
        return np.array([self.over_lifetimes(life, 1.0) for life in self.lifetimes])

    @property
    def lifetimes(self) -> tuple[Ints, Ints]:
        """Without recourse, then with it."""
        return self.plain_lifetime, self.recourse_lifetime

    def ratios(self, number: int, ceiling: Floats | float = 1.0) -> Floats:
        """``[node, outcome]``: recourse over payment in that class, held to the ``ceiling``."""
        return np.minimum(self.ratio * self.ratio_factor[number, :, None], ceiling)

    def ratio_ceiling(self, prices: Floats) -> Floats:
        """The ratio at which recourse, at its later ``prices[stream, lifetime]``, is all paid."""
        paid_over_received = prices[Stream.PAID_WITH_RECOURSE] / prices[Stream.RECOURSE]
        return np.asarray(np.minimum(paid_over_received, 1)[self.recourse_lifetime])

    def over_lifetimes(self, lifetime: Ints, values: Floats | float) -> Floats:
        """``[node, lifetime]``: the mean over a node's outcomes of values, split by lifetime."""
        count = self.timing.shape[1]
        slots = (count * np.arange(NODES)[:, None] + lifetime).ravel()
        sums = np.bincount(slots, np.broadcast_to(values, lifetime.shape).ravel(), NODES * count)
        return sums.reshape(NODES, count) / OUTCOMES


def tail_excesses(shapes: Floats | float) -> Floats:
    """``[..., tail cell]``: the mean excess in each, for GPDs of those shapes and of scale 1.

    At a depth d the excess is (exp(shape x d) - 1) / shape.
    """
    growth = scipy.special.exprel(np.multiply.outer(shapes, _TAIL_DEPTHS))
    return np.asarray(np.einsum("...cp,cp->...c", growth, _TAIL_DEPTHS * _TAIL_WEIGHTS))


def fitted_cells(model: CostModel) -> tuple[Floats, Floats]:
    """``[class, cell]`` chances and amounts, before any correction or cap."""
    levels = (np.arange(BODY_CELLS)[:, None] + (_POINTS + 1) / 2) / BODY_CELLS
    tail = model.tail
    excesses = tail.law.scale * tail_excesses(tail.law.shape) if tail else np.zeros(TAIL_CELLS)
    chances, amounts = [], []
    for c in model.classes:
        body = np.full(BODY_CELLS, max(0, 1 - c.nil_share - c.tail_share) / BODY_CELLS)
        chances.append(np.concatenate([body, c.tail_share * TAIL_CHANCES]))
        amounts.append(np.append(c.body.ppf(levels) @ _WEIGHTS / 2, model.threshold + excesses))
    return np.array(chances), np.array(amounts)


def corrected_amounts(model: CostModel, amounts: Floats, body: Floats, tail: Floats) -> Floats:
    """Scale each class's body and excesses, then apply the largest possible claim."""
    excesses = amounts[:, TAIL] - model.threshold
    parts = amounts[:, BODY] * body[:, None], model.threshold + excesses * tail[:, None]
    return np.minimum(np.hstack(parts), model.max_claim)


def recourse_chances(model: CostModel, amounts: Floats, shift: Floats, odds: Floats) -> Floats:
    """``[class, cell]``: the tree's chance at ``amounts`` x ``shift``, with its odds x ``odds``."""
    read = pd.DataFrame({"paid": (amounts * shift[:, None]).ravel()})
    chance = model.recourse.chance.predict(read).reshape(amounts.shape)
    return chance * odds[:, None] / (1 - chance + chance * odds[:, None])


def lifetime_index(law: Law | None, levels: Floats) -> Ints:
    """The nearest of LIFETIMES to each quantile of the law."""
    edges = np.ones(1) if law is None else law.cdf(LIFETIME_EDGES[1:-1])
    return np.searchsorted(edges, np.minimum(levels, 1 - 1e-9))


def _nodes(model: CostModel, amounts: Floats) -> Ints:
    """``[class, cell]``: geometric in the body's amounts, and even in the tail's cells."""
    body = amounts[:, BODY]
    lowest = max(body.min(), model.threshold * 1e-5)
    edges = np.geomspace(lowest, model.threshold, BODY_NODES + 1)[1:-1]
    tail = BODY_NODES + np.arange(TAIL_CELLS) * TAIL_NODES // TAIL_CELLS
    return np.hstack([np.searchsorted(edges, body), np.tile(tail, (len(amounts), 1))])


def _ranks(amounts: Floats, node: Ints, mass: Floats, places: Floats) -> tuple[Floats, Floats]:
    """Ranks spread over each node, under the law that ``mass`` gives, and their amounts.

    The mass is that of one recourse outcome, so the ranks are uniform given that outcome.
    """
    order = np.argsort(amounts.ravel(), kind="stable")
    mass = mass.ravel() / mass.sum() if mass.any() else np.full(mass.size, 1 / mass.size)
    width = np.bincount(node.ravel(), mass, NODES)[:, None]
    ranks = np.clip(np.cumsum(width, axis=0) - width * places, 1e-10, 1 - 1e-10)
    order = order[mass[order] > 0]
    middles = np.cumsum(mass[order]) - mass[order] / 2
    return ranks, np.interp(ranks, middles, amounts.ravel()[order])


def ratio_factors(model: CostModel) -> Floats:
    """``[class, node]``: the corrections of recourse over payment."""
    factors = [(c.corrections.body_recourse, c.corrections.tail_recourse) for c in model.classes]
    return np.repeat(factors, [BODY_NODES, TAIL_NODES], axis=1)


def cost_table(model: CostModel) -> CostTable:
    """Tabulate a cost model, with its corrections. The same model always gives the same table."""
    chance, amounts = fitted_cells(model)
    corrections = np.array([astuple(c.corrections) for c in model.classes]).T
    body, tail, shift, odds = corrections[:4]
    recourse, node = recourse_chances(model, amounts, shift, odds), _nodes(model, amounts)
    # Each run of 128 Sobol points is evenly spread, and no two nodes share one.
    points = scipy.stats.qmc.Sobol(3, rng=0).random(NODES * OUTCOMES).T.reshape(3, NODES, OUTCOMES)
    place, for_recourse, for_lifetime = np.clip(points, 1e-9, 1 - 1e-9)
    mass = chance * np.array([c.share for c in model.classes])[:, None]
    # Without recourse: the lifetime, given the rank of the payment.
    ranks, _ = _ranks(amounts, node, mass * (1 - recourse), place)
    plain = lifetime_index(model.plain_lifetime, model.copula.conditional_ppf(ranks, for_lifetime))
    # With it: the recourse and the lifetime, given that rank.
    ranks, paid = _ranks(amounts, node, mass * recourse, place)
    recovered, lived = model.nested_copula.conditional_ppf(ranks, for_recourse, for_lifetime)
    ratio = np.full(ranks.shape, model.recourse.ratio)
    if model.recourse.shares is not None:
        ratio = model.recourse.shares.at(paid, for_recourse)
    elif model.recourse.law is not None:
        ratio = model.recourse.law.ppf(np.minimum(recovered, 1 - 1e-12)) / paid
    lifetime = lifetime_index(model.recourse_lifetime, lived)
    return CostTable(
        chance,
        corrected_amounts(model, amounts, body, tail),
        recourse,
        node,
        plain,
        lifetime,
        ratio,
        ratio_factors(model),
        monthly_timing(model.timing, LIFETIMES[: max(plain.max(), lifetime.max()) + 1]),
    )
