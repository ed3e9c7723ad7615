"""Maximum likelihood for the generalized Pareto tail."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.severity.sample import Sample
from decennale.notices import Notice, notice

# Below -1/2 the estimator is irregular, and below -1 the likelihood has no maximum. Amounts
# heaped just over the threshold can likewise send the shape to infinity.
SHAPE_RANGE = (-0.5, 5.0)
LEAST_DISTINCT = 5

_GRID = np.concatenate([np.arange(-12.1, 8, 0.5), np.arange(8.4, 45)])


@dataclass(frozen=True)
class TailFit:
    """``covariance`` is that of the shape and the logarithm of the scale."""

    law: GeneralizedPareto
    covariance: Floats
    exceedances: int
    log_likelihood: float
    notices: tuple[Notice, ...] = ()

    @property
    def shape_error(self) -> float:
        return math.sqrt(self.covariance[0, 0])


def fit_tail(
    excesses: ArrayLike, *, weights: ArrayLike | None = None, censored: ArrayLike | None = None
) -> TailFit:
    """Fit positive excesses over a threshold. Weights are relative, as censoring weights are."""
    return fit_excesses(Sample.of(excesses, weights, censored))


def fit_excesses(excesses: Sample) -> TailFit:
    """:func:`fit_tail` on a prepared sample."""
    law = estimate_tail(excesses)
    notices = (notice("tail_shape_at_bound", shape=law.shape),) if law.shape in SHAPE_RANGE else ()
    covariance = _covariance(law, excesses)
    return TailFit(law, covariance, len(excesses), excesses.log_likelihood(law), notices)


def estimate_tail(excesses: Sample) -> GeneralizedPareto:
    """Given shape / scale the best shape is explicit, so one number is searched (Grimshaw)."""
    if excesses.distinct < LEAST_DISTINCT:
        raise EstimationError(
            f"A tail needs at least {LEAST_DISTINCT} distinct uncensored amounts above its "
            f"threshold, and there are {excesses.distinct}. Lower the threshold or add claims."
        )
    points = excesses.compact
    largest = float(points.x[-1])
    relative = points.x / largest
    exact = np.where(points.censored, 0.0, points.weights)
    every, exact = points.weights / exact.sum(), exact / exact.sum()

    def profile(position: Floats) -> tuple[Floats, Floats, Floats]:
        """Loss, shape and scale, where ``position`` is log(1 + shape * largest / scale)."""
        ratio = np.expm1(np.where(position == 0, 1e-12, position))
        logs = np.log1p(np.multiply.outer(ratio, relative))
        hazard = logs @ every
        shape = np.clip(hazard, *SHAPE_RANGE)
        return np.log(shape / ratio) + hazard / shape + logs @ exact, shape, shape / ratio

    best = int(np.argmin(profile(_GRID)[0]))
    around = _GRID[max(best - 1, 0)], _GRID[min(best + 1, len(_GRID) - 1)]
    found = scipy.optimize.minimize_scalar(
        lambda at: float(profile(at)[0]), bounds=around, method="bounded", options={"xatol": 1e-7}
    )
    _, shape, scale = profile(found.x)
    return GeneralizedPareto(float(shape), float(scale) * largest)


def influence(law: GeneralizedPareto, excesses: Sample) -> Floats:
    """How much each row moves the shape and the log scale, to first order."""
    scores, information = _derivatives(law, excesses)
    return np.asarray(np.linalg.solve(information, scores * excesses.weights).T, float)


def _covariance(law: GeneralizedPareto, excesses: Sample) -> Floats:
    weights = excesses.weights
    if weights.min() == weights.max() or law.shape in SHAPE_RANGE:
        information = _derivatives(law, excesses)[1]
        return np.linalg.inv(information) * (excesses.total / excesses.effective_size)
    # Weights that rise with the amount cost more precision than their spread alone suggests.
    moves = influence(law, excesses)
    return moves.T @ moves


def _derivatives(law: GeneralizedPareto, excesses: Sample) -> tuple[Floats, Floats]:
    """Each row's score, and the observed information, in shape and log scale."""
    shape = law.shape if abs(law.shape) > 1e-4 else 1e-4
    z = excesses.x / law.scale
    exact = ~excesses.censored
    base, logs = 1 + shape * z, np.log1p(shape * z)
    ratio, power = z / base, 1 + shape * exact
    scores = np.array([logs / shape**2 - power * ratio / shape, power * ratio - exact])
    in_shape = 2 * logs / shape**3 - 2 * ratio / shape**2 - power * ratio**2 / shape
    crossed = power * ratio**2 - exact * ratio
    information = np.array([[in_shape, crossed], [crossed, power * ratio / base]])
    information = information @ excesses.weights
    if law.shape in SHAPE_RANGE or np.linalg.eigvalsh(information)[0] <= 0:
        # Off a true maximum the curvature means nothing: take the expected information.
        regular = max(shape, -0.4)
        expected = np.array([[1 + regular, -1], [-1, 2]]) * (1 + regular)
        information = np.linalg.inv(expected) * excesses.weights[exact].sum()
    return scores, information
