"""Draws of the parameters. Each is shared by every contract of its scenario."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decennale.laws.arrays import Floats
from decennale.learning.cost.model import CostModel, Tail
from decennale.learning.cost.table import (
    BODY,
    BODY_CELLS,
    TAIL,
    TAIL_CHANCES,
    CostTable,
    tail_excesses,
)
from decennale.simulation.axes import Flow

_HEAVIEST_DRAWN = 0.95  # a drawn tail keeps a mean, unless the fitted one has none
_RESCALINGS = 6  # each brings a limited mean several times nearer to its target
_TINY = 1e-300  # keeps excesses positive, so that their mean can divide
_SOME_OUTCOMES = 16  # an eighth of a node's: enough where only a ratio of two means is wanted


@dataclass(frozen=True)
class Shocks:
    """Factors of mean 1 on the fitted model, and the cost tables that they give, by scenario.

    Attributes:
        frequency: ``[scenario, cohort]``, on the number of reports.
        tables: The cost table with the drawn parameters.
        cost: ``[scenario, class, flow]``, what it does to the mean claim.
        open_claims: ``[scenario, flow, band]``, on the money to come of reported claims.
    """

    frequency: Floats
    tables: list[CostTable]
    cost: Floats
    open_claims: Floats


@dataclass(frozen=True)
class Factors:
    """Joint lognormal factors of mean 1, whose logs have the covariance ``root @ root.T``."""

    root: Floats

    @classmethod
    def of(cls, covariance: Floats) -> "Factors":
        """From the covariance of the logs, which may be singular."""
        values, vectors = np.linalg.eigh(covariance)
        return cls(vectors * np.sqrt(np.maximum(values, 0)))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """``[draw, factor]``: exp(X - Var X / 2) for a centred normal X, whose mean is 1."""
        logs = (self.root * rng.standard_normal((count, 1, len(self.root)))).sum(axis=2)
        variances = (self.root**2).sum(axis=1)
        return np.asarray(np.exp(logs - variances / 2))


@dataclass(frozen=True)
class ParameterRisk:
    """The estimation errors of a model.

    Attributes:
        model: The cost model, with the standard errors of its parts.
        table: Its table.
        caps: ``[class]``, typical limits, which weigh the body against the tail.
        frequency: On each cohort's number of reports.
        open_claims: On the payments of each band of reported claims, then on their recourse.
    """

    model: CostModel
    table: CostTable
    caps: Floats
    frequency: Factors
    open_claims: Factors

    def central(self, count: int) -> Shocks:
        """The fitted parameters, ``count`` times."""
        return Shocks(
            frequency=np.ones((count, len(self.frequency.root))),
            tables=[self.table] * count,
            cost=np.ones((count, len(self.caps), len(Flow))),
            open_claims=np.ones((count, len(self.open_claims.root))).reshape(count, len(Flow), -1),
        )

    def draw(self, rng: np.random.Generator, count: int) -> Shocks:
        """``count`` sets of parameters that the data could also have come from."""
        chances, amounts, ratio_factors = drawn = self._draw_tables(rng, count)
        before, after = self._fitted_means, self._mean_claims(*drawn)
        tables = [
            self.table._replace(chance=chance, amount=amount, ratio_factor=factor)
            for chance, amount, factor in zip(chances, amounts, ratio_factors, strict=True)
        ]
        return Shocks(
            frequency=self.frequency.draw(rng, count),
            tables=tables,
            cost=np.divide(after, before, out=np.ones_like(after), where=before > 0),
            open_claims=self.open_claims.draw(rng, count).reshape(count, len(Flow), -1),
        )

    def _draw_tables(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats]:
        """The table's ``chance``, ``amount`` and ``ratio_factor``, by scenario."""
        model, table, tail = self.model, self.table, self.model.tail
        errors = [model.recourse.error, *((tail.share_error, tail.mean_error) if tail else (0, 0))]
        errors += [c.body_error for c in model.classes]
        factors = Factors(np.diag(errors)).draw(rng, count)[..., None]
        recourse, tail_share, tail_mean, bodies = np.split(factors, [1, 2, 3], axis=1)
        amount, chance = (np.tile(cells, (count, 1, 1)) for cells in (table.amount, table.chance))
        amount[..., BODY] *= bodies
        if tail:
            amount[..., TAIL] = model.threshold + tail_mean * self._draw_excesses(tail, rng, count)
            # The tail gains its claims from the body, so the nil share stays.
            in_tail, in_body = (
                table.chance[:, part].sum(1, keepdims=True) for part in (TAIL, BODY)
            )
            moved = np.minimum(in_tail * (tail_share - 1), in_body)
            chance[..., TAIL] += moved * TAIL_CHANCES
            chance[..., BODY] -= moved / BODY_CELLS
        return chance, np.minimum(amount, model.max_claim), table.ratio_factor * recourse

    def _draw_excesses(self, tail: Tail, rng: np.random.Generator, count: int) -> Floats:
        """``[scenario, class, tail cell]``: another shape, at the limited mean drawn apart."""
        shapes = tail.law.shape + tail.shape_error * rng.standard_normal((count, 1))
        shapes = np.minimum(shapes, max(tail.law.shape, _HEAVIEST_DRAWN))
        threshold = self.model.threshold
        cover = np.maximum(np.minimum(self.caps, self.model.max_claim) - threshold, 1e-9)[:, None]

        def limited_mean(excesses: Floats) -> Floats:
            means = np.einsum("...c,c->...", np.minimum(excesses, cover), TAIL_CHANCES)
            return np.asarray(means[..., None])

        wanted = limited_mean(np.maximum(self.table.amount[:, TAIL] - threshold, 0))
        excesses = wanted * tail_excesses(shapes) + _TINY
        for _ in range(_RESCALINGS):
            excesses = excesses * (wanted / limited_mean(excesses)) + _TINY
        return np.asarray(excesses)

    @cached_property
    def _fitted_means(self) -> Floats:
        table = self.table
        return self._mean_claims(table.chance[None], table.amount[None], table.ratio_factor[None])

    def _mean_claims(self, chance: Floats, amount: Floats, ratio_factor: Floats) -> Floats:
        """``[scenario, class, flow]``, under the typical limits."""
        table, paid = self.table, chance * np.minimum(amount, self.caps[:, None])
        ratios = np.minimum(table.ratio[:, :_SOME_OUTCOMES] * ratio_factor[..., None], 1)
        ratio = ratios.mean(axis=3)[:, np.arange(len(self.caps))[:, None], table.node]
        recovered = np.einsum("skc,kc,skc->sk", paid, table.recourse_chance, ratio)
        return np.stack([paid.sum(axis=2), recovered], axis=-1)
