"""One draw of the parameters, shared by every contract of a scenario."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decennale.laws.arrays import Floats
from decennale.laws.gpd import GeneralizedPareto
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
class Shock:
    """Factors of mean 1 on the fitted model, and the cost table that they give.

    Attributes:
        frequency: ``[cohort]``, on the number of reports.
        table: The cost table with the drawn parameters.
        cost: ``[class, flow]``, what that table does to the mean claim.
        open_claims: ``[flow, band]``, on the money to come of reported claims.
    """

    frequency: Floats
    table: CostTable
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

    def draw(self, rng: np.random.Generator) -> Floats:
        """exp(X - Var X / 2) for a centred normal X, since E exp(X) = exp(Var X / 2)."""
        logs = (self.root * rng.standard_normal(len(self.root))).sum(axis=1)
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

    def central(self) -> Shock:
        """The fitted parameters."""
        return Shock(
            frequency=np.ones(len(self.frequency.root)),
            table=self.table,
            cost=np.ones((len(self.caps), len(Flow))),
            open_claims=np.ones(len(self.open_claims.root)).reshape(len(Flow), -1),
        )

    def draw(self, rng: np.random.Generator) -> Shock:
        """One set of parameters that the data could also have come from."""
        table = self._draw_table(rng)
        before, after = self._fitted_means, self._mean_claim(table)
        cost = np.divide(after, before, out=np.ones_like(before), where=before > 0)
        open_claims = self.open_claims.draw(rng).reshape(len(Flow), -1)
        return Shock(self.frequency.draw(rng), table, cost, open_claims)

    def _draw_table(self, rng: np.random.Generator) -> CostTable:
        model, tail = self.model, self.model.tail
        errors = [model.recourse.error, *((tail.share_error, tail.mean_error) if tail else (0, 0))]
        errors += [c.body_error for c in model.classes]
        recourse, tail_share, tail_mean, *bodies = Factors(np.diag(errors)).draw(rng)
        amount, chance = self.table.amount.copy(), self.table.chance.copy()
        amount[:, BODY] *= np.array(bodies)[:, None]
        if tail:
            amount[:, TAIL] = model.threshold + tail_mean * self._draw_excesses(tail, rng)
            # The tail gains its claims from the body, so the nil share stays.
            in_tail, in_body = (chance[:, part].sum(axis=1, keepdims=True) for part in (TAIL, BODY))
            moved = np.minimum(in_tail * (tail_share - 1), in_body)
            chance[:, TAIL] += moved * TAIL_CHANCES
            chance[:, BODY] -= moved / BODY_CELLS
        return self.table._replace(
            chance=chance,
            amount=np.minimum(amount, model.max_claim),
            ratio_factor=self.table.ratio_factor * recourse,
        )

    def _draw_excesses(self, tail: Tail, rng: np.random.Generator) -> Floats:
        """``[class, tail cell]``: another shape, at the limited mean that is drawn apart."""
        shape = tail.law.shape + tail.shape_error * rng.standard_normal()
        shape = min(shape, max(tail.law.shape, _HEAVIEST_DRAWN))
        threshold = self.model.threshold
        cover = np.maximum(np.minimum(self.caps, self.model.max_claim) - threshold, 1e-9)[:, None]

        def limited_mean(excesses: Floats) -> Floats:
            return np.asarray((np.minimum(excesses, cover) * TAIL_CHANCES).sum(1, keepdims=True))

        wanted = limited_mean(np.maximum(self.table.amount[:, TAIL] - threshold, 0))
        excesses = wanted * tail_excesses(GeneralizedPareto(shape, 1.0)) + _TINY
        for _ in range(_RESCALINGS):
            excesses = excesses * (wanted / limited_mean(excesses)) + _TINY
        return np.asarray(excesses)

    @cached_property
    def _fitted_means(self) -> Floats:
        return self._mean_claim(self.table)

    def _mean_claim(self, table: CostTable) -> Floats:
        """``[class, flow]``, under the typical limits."""
        paid = table.chance * np.minimum(table.amount, self.caps[:, None])
        ratios = np.minimum(table.ratio[:, :_SOME_OUTCOMES] * table.ratio_factor[..., None], 1)
        ratio = np.take_along_axis(ratios.mean(axis=2), table.node, axis=1)
        recovered = paid * table.recourse_chance * ratio
        return np.column_stack([paid.sum(axis=1), recovered.sum(axis=1)])
