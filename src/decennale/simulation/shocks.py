"""One draw of the parameters, shared by every contract of a scenario."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decennale.laws.arrays import Floats
from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.cost.model import CostModel
from decennale.learning.cost.table import BODY_CELLS, TAIL_CHANCES, CostTable, tail_excesses

_HEAVIEST_DRAWN = 0.95


@dataclass(frozen=True)
class Shock:
    """Factors of mean 1 on the fitted model, and the cost table that they give.

    ``frequency`` is by cohort, ``cost[class, flow]`` on the mean claim, and ``open_claims`` is
    ``[flow, band]``.
    """

    frequency: Floats
    table: CostTable
    cost: Floats
    open_claims: Floats


@dataclass(frozen=True)
class Factors:
    """Joint lognormal factors of mean 1."""

    root: Floats

    @classmethod
    def of(cls, covariance: Floats) -> "Factors":
        values, vectors = np.linalg.eigh(covariance)
        return cls(vectors * np.sqrt(np.maximum(values, 0)))

    def draw(self, rng: np.random.Generator) -> Floats:
        normal = rng.standard_normal(len(self.root))
        return np.asarray(np.exp((self.root * (normal - self.root / 2)).sum(axis=1)))


@dataclass(frozen=True)
class ParameterRisk:
    """``caps[class]`` are typical limits, which weigh the body against the tail."""

    model: CostModel
    table: CostTable
    caps: Floats
    frequency: Factors
    open_claims: Factors

    def central(self) -> Shock:
        bands = len(self.open_claims.root) // 2
        cost = np.ones((len(self.caps), 2))
        return Shock(np.ones(len(self.frequency.root)), self.table, cost, np.ones((2, bands)))

    def draw(self, rng: np.random.Generator) -> Shock:
        model, tail, table = self.model, self.model.tail, self.table
        errors = [model.recourse.error, *((tail.share_error, tail.mean_error) if tail else (0, 0))]
        errors += [c.body_error for c in model.classes]
        recourse, share, mean, *bodies = Factors(np.diag(errors)).draw(rng)
        amount, chance = table.amount.copy(), table.chance.copy()
        amount[:, :BODY_CELLS] *= np.array(bodies)[:, None]
        if tail:
            shape = tail.law.shape + tail.shape_error * rng.standard_normal()
            shape = min(shape, max(tail.law.shape, _HEAVIEST_DRAWN))
            amount[:, BODY_CELLS:] = model.threshold + mean * self._reshaped(shape)
            in_tail = chance[:, BODY_CELLS:].sum(axis=1, keepdims=True)
            in_body = chance[:, :BODY_CELLS].sum(axis=1, keepdims=True)
            moved = np.minimum(in_tail * (share - 1), in_body)
            chance[:, BODY_CELLS:] += moved * TAIL_CHANCES
            chance[:, :BODY_CELLS] -= moved / BODY_CELLS
        drawn = table._replace(
            chance=chance,
            amount=np.minimum(amount, model.max_claim),
            ratio_factor=table.ratio_factor * recourse,
        )
        before, after = self._fitted_means, self._means(drawn)
        cost = np.divide(after, before, out=np.ones_like(before), where=before > 0)
        open_claims = self.open_claims.draw(rng).reshape(2, -1)
        return Shock(self.frequency.draw(rng), drawn, cost, open_claims)

    def _reshaped(self, shape: float) -> Floats:
        """Excesses of another shape and the same limited mean, whose error is drawn apart."""
        room = np.maximum(np.minimum(self.caps, self.model.max_claim) - self.model.threshold, 1e-9)
        fitted = np.maximum(self.table.amount[:, BODY_CELLS:] - self.model.threshold, 0)
        wanted = (np.minimum(fitted, room[:, None]) * TAIL_CHANCES).sum(axis=1, keepdims=True)
        excesses = wanted * tail_excesses(GeneralizedPareto(shape, 1.0)) + 1e-300
        for _ in range(6):
            found = (np.minimum(excesses, room[:, None]) * TAIL_CHANCES).sum(axis=1, keepdims=True)
            excesses = excesses * (wanted / found) + 1e-300
        return np.asarray(excesses)

    @cached_property
    def _fitted_means(self) -> Floats:
        return self._means(self.table)

    def _means(self, table: CostTable) -> Floats:
        paid = table.chance * np.minimum(table.amount, self.caps[:, None])
        # An eighth of the outcomes is enough here, where only a ratio of two means is wanted.
        some = np.minimum(table.ratio[:, :16] * table.ratio_factor[..., None], 1).mean(axis=2)
        ratios = np.take_along_axis(some, table.node, axis=1)
        return np.column_stack([paid.sum(1), (paid * table.recourse_chance * ratios).sum(1)])
