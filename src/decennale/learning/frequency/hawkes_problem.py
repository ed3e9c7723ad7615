"""The penalised likelihood of the stepped Hawkes family, and its maximisation.

Weak penalties settle what the data leaves open: neighbouring steps keep the ratio that the cover
implies, the groups' excitations are drawn together, and rating effects toward zero. A few hundred
claims outweigh them.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy
from scipy import linalg

from decennale.laws.arrays import Floats
from decennale.laws.hawkes_likelihood import evaluate
from decennale.laws.hawkes_profile import Calendar, Sample
from decennale.learning.frequency.hawkes import HawkesModel, Rating
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.unseen import AgeSteps
from decennale.parallel import thread_map

# Deviations of the priors, in logs: between neighbouring steps; of a rating effect; and, for what
# goes by group, between the groups and of their mean around the starting value.
_BASELINE_STEP, _EXCITATION_STEP, _EFFECT = 0.7, 0.3, 0.3
_MU, _ALPHA, _BETA, _VARIANCE = (3, 10), (0.5, 2), (0.5, 1.5), (1, 1.5)
_PINNED = 0.1  # of the mean of b and of h, which separates them from mu and from alpha
_ROBUST = 2.0  # deviations past which a penalty grows linearly, so that a profile can have a cliff

_FARTHEST = 25.0  # from the starting logs: a trial step must not overflow
_VARIANCE_RANGE = (-6.0, 5.0)  # likewise for the quality, which must stay within its grid
_LEAST_INFORMATION = 0.05  # keeps the error of a parameter that nothing informs finite
# Contracts with claims from which their scores give the information: well enough to guide the
# search, and well enough for the errors.
_GUIDING_SAMPLE, _LARGE_SAMPLE = 150, 3000
_MOST_ROUNDS, _MOST_SCORING_STEPS = 12, 20
_DIVERGING = 3.0  # times the least distance so far


class Chunk(NamedTuple):
    """Some contracts, whose likelihood one thread takes."""

    histories: Histories
    rating: Rating
    sample: Sample


def layout(
    steps: AgeSteps, groups: int, terms: int, *, excited: bool, mixed: bool
) -> tuple[Floats, Floats]:
    """The ``spread`` and ``contrasts`` of a :class:`Problem`, up to the effects of the years.

    Args:
        steps: Of age.
        groups: Their number.
        terms: The number of rating effects.
        excited: Whether h, alpha and beta are fitted.
        mixed: Whether the variance of the quality is.
    """

    def profile(deviation: float) -> tuple[Floats, Floats]:
        levels = np.eye(steps.free)
        pinned = np.vstack([np.diff(levels, axis=0) / deviation, levels.mean(axis=0) / _PINNED])
        return levels[steps.parameter], pinned

    def pooled(size: int, between: float, overall: float) -> tuple[Floats, Floats]:
        mean = np.full(size, 1 / size)
        return np.eye(size), np.vstack([(np.eye(size) - mean) / between, mean / overall])

    def fixed(size: int) -> tuple[Floats, Floats]:
        return np.zeros((size, 0)), np.zeros((0, 0))

    parts = [
        pooled(groups, *_MU),
        (np.eye(terms), np.eye(terms) / _EFFECT),
        profile(_BASELINE_STEP),
        profile(_EXCITATION_STEP) if excited else fixed(len(steps.parameter)),
        pooled(groups, *_ALPHA) if excited else fixed(groups),
        pooled(groups, *_BETA) if excited else fixed(groups),
        pooled(1, *_VARIANCE) if mixed else fixed(1),
    ]
    return linalg.block_diag(*(p[0] for p in parts)), linalg.block_diag(*(p[1] for p in parts))


@dataclass(frozen=True)
class Problem:
    """The free vector x is ``[shared, years]``: what :func:`layout` lays out, then log effects.

    Attributes:
        model: The starting point. ``spread @ shared`` is added to its logs.
        calendar: The level by year. If ``years`` goes on past the DOC years, it multiplies that.
        chunks: The contracts. Their samples hold the preludes.
        spread: ``[log of the model, entry of shared]``.
        contrasts: ``contrasts @ shared`` are the penalised quantities, in prior deviations.
        deviations: Of the normal prior on each of ``years``.
    """

    model: HawkesModel
    calendar: Calendar
    chunks: list[Chunk]
    spread: Floats
    contrasts: Floats
    deviations: Floats

    def at(self, x: Floats) -> tuple[HawkesModel, Calendar]:
        """The model and the calendar that ``x`` stands for."""
        start, calendar = self.model.parameters, self.calendar
        shared, vintages, years = np.split(
            np.clip(x, -_FARTHEST, _FARTHEST), np.cumsum([self.shared, len(start.vintages)])
        )
        shift = self.spread @ shared
        shift[-1] = np.clip(shift[-1], *_VARIANCE_RANGE)
        if len(years):
            calendar = calendar._replace(levels=calendar.levels * np.exp(years))
        moved = start.with_logs(start.logs() + np.append(shift, vintages))
        return replace(self.model, parameters=moved), calendar

    @property
    def shared(self) -> int:
        """The length of that part of x."""
        return int(self.spread.shape[1])

    def renewed(self, x: Floats) -> "Problem":
        """With the unrecorded past that the parameters ``x`` imply."""
        if not any(chunk.histories.entry.any() for chunk in self.chunks):
            return self
        model, calendar = self.at(x)
        chunks = [
            chunk._replace(sample=model.sample(chunk.histories, chunk.rating, calendar))
            for chunk in self.chunks
        ]
        return replace(self, chunks=chunks)

    def _scores(self, x: Floats, *, summed: bool) -> tuple[float, Floats]:
        """The log-likelihood, with the sum of the contracts' scores in x or of their squares."""
        model, calendar = self.at(x)
        profile, grid, periods = model.profile, model.grid, len(calendar.levels)
        groups, vintages = len(model.groups), len(model.vintages.years)

        def one(chunk: Chunk) -> tuple[float, Floats]:
            rating = chunk.rating
            sample = chunk.sample._replace(rate=model.rates(chunk.histories, rating))
            found = evaluate(profile, calendar, grid, sample, summed)

            def by_class(classes: np.ndarray, count: int) -> Floats:
                if summed:
                    return np.bincount(classes, found.rate_score, count)[None, :count].astype(float)
                return np.asarray(found.rate_score[:, None] * np.equal.outer(classes, range(count)))

            rate = found.rate_score
            effects = (rate @ rating.design)[None] if summed else rate[:, None] * rating.design
            logs = np.hstack([by_class(rating.group, groups), effects, found.score[:, :-periods]])
            years = by_class(rating.vintage, vintages), found.score[:, -periods:]
            scores = np.hstack([logs @ self.spread, *years])[:, : len(x)]
            return found.log_likelihood.sum(), scores[0] if summed else scores.T @ scores

        parts = list(thread_map(one, self.chunks) if self.chunks[1:] else map(one, self.chunks))
        return sum(part[0] for part in parts), np.sum([part[1] for part in parts], axis=0)

    def loss(self, x: Floats) -> tuple[float, Floats]:
        """The penalty (pseudo-Huber, normal for the years) less the log-likelihood; its slope."""
        log_likelihood, score = self._scores(x, summed=True)
        gaps, years = self.contrasts @ x[: self.shared], x[self.shared :] / self.deviations
        root = np.sqrt(1 + (gaps / _ROBUST) ** 2)
        penalty = _ROBUST**2 * (root - 1).sum() + years @ years / 2
        slope = np.append(self.contrasts.T @ (gaps / root), years / self.deviations)
        return penalty - log_likelihood, slope - score

    def prior_information(self, x: Floats) -> Floats:
        """The curvature of the penalty at ``x``."""
        root = np.sqrt(1 + (self.contrasts @ x[: self.shared] / _ROBUST) ** 2)
        shared = self.contrasts.T @ (self.contrasts / root[:, None] ** 3)
        return np.asarray(linalg.block_diag(shared, np.diag(self.deviations**-2)))

    def information(self, x: Floats, *, exact: bool) -> Floats:
        """The data's, from the squares of the scores if contracts are many, else by differences.

        Args:
            x: The parameters.
            exact: Whether it will give errors, rather than only guide the search.
        """
        claimants = sum(np.count_nonzero(np.diff(chunk.sample.first)) for chunk in self.chunks)
        if claimants >= (_LARGE_SAMPLE if exact else _GUIDING_SAMPLE):
            return self._scores(x, summed=False)[1]
        step, here = 1e-4, self._scores(x, summed=True)[1]
        slopes = np.array(
            [here - self._scores(x + h, summed=True)[1] for h in step * np.eye(len(x))]
        )
        return np.asarray((slopes + slopes.T) / (2 * step))

    def error_root(self, x: Floats, information: Floats) -> Floats:
        """A square root of the covariance of ``x``, given the data's ``information``."""
        values, vectors = linalg.eigh(information + self.prior_information(x))
        return np.asarray(vectors / np.sqrt(np.maximum(np.abs(values), _LEAST_INFORMATION)))


def solve(
    problem: Problem, x: Floats, tolerance: float, root: Floats | None = None
) -> tuple[Problem, Floats, bool]:
    """Find where the slope of the loss is zero, with the preludes that the solution implies.

    Each round is a descent with the preludes fixed, then scoring steps that renew them.

    Args:
        problem: What to solve.
        x: Where to start.
        tolerance: The distance to the solution that will do, in standard errors.
        root: An :meth:`Problem.error_root` near the solution, if ``x`` is near it too.

    Returns:
        The problem with its last preludes, the solution, and whether it was reached.
    """
    for _ in range(_MOST_ROUNDS):
        if root is not None:
            problem, x, distance = _score(problem, x, root, tolerance)
            if distance < tolerance:
                return problem, x, True
        else:
            problem = problem.renewed(x)
        root = problem.error_root(x, problem.information(x, exact=False))
        x = _descend(problem, x, root, tolerance)
    return problem, x, False


def _score(
    problem: Problem, x: Floats, root: Floats, tolerance: float
) -> tuple[Problem, Floats, float]:
    """Fisher scoring with Anderson's acceleration; the nearest point found, and its distance.

    The preludes move with x, so this solves an equation rather than minimises a loss.
    """
    points, slopes, best = [], [], (problem, x, math.inf)
    for _ in range(_MOST_SCORING_STEPS):
        problem = problem.renewed(x)
        slope = root.T @ problem.loss(x)[1]
        distance = float(np.linalg.norm(slope))
        if distance < best[2]:
            best = problem, x, distance
        if not tolerance <= distance < _DIVERGING * best[2]:
            break
        points.append(x - root @ slope)
        slopes.append(slope)
        # The mix of the steps so far whose slopes cancel best.
        mix = np.linalg.lstsq(np.diff(slopes, axis=0).T, slope)[0]
        x = points[-1] - mix @ np.diff(points, axis=0)
    return best


def _descend(problem: Problem, x: Floats, root: Floats, tolerance: float) -> Floats:
    def whitened(y: Floats) -> tuple[float, Floats]:
        value, gradient = problem.loss(x + root @ y)
        return value, root.T @ gradient

    options = {"maxiter": 20, "gtol": tolerance / np.sqrt(len(x)), "ftol": 0, "maxcor": 25}
    found = scipy.optimize.minimize(whitened, 0 * x, jac=True, method="L-BFGS-B", options=options)
    return np.asarray(x + root @ found.x)
