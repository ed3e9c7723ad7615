"""Maximum likelihood for the stepped Hawkes family, on every contract.

Weak penalties settle what the data leaves open: neighbouring steps and the groups' excitations
are drawn together, and rating effects toward zero. A few hundred claims outweigh them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize

from decennale.assumptions.model import Frequency
from decennale.laws.arrays import Floats
from decennale.laws.hawkes_likelihood import evaluate
from decennale.learning.design import learn_terms
from decennale.learning.frequency.ages import AgeSteps, age_steps, seen_age
from decennale.learning.frequency.hawkes import HawkesModel, HawkesParameters, Rating
from decennale.learning.frequency.histories import Histories
from decennale.learning.trees import Tree
from decennale.notices import notice
from decennale.parallel import blocks, thread_map

_CHUNK = 8192
_LARGE_SAMPLE = 3000  # contracts with claims, from which their scores estimate the information
_START_VARIANCE = 0.3


@dataclass(frozen=True)
class _Problem:
    """The free vector x gives the model's logs as ``start + spread @ x``.

    ``contrasts @ x`` are the penalised quantities, each in units of its prior deviation.
    """

    model: HawkesModel
    chunks: list[tuple[Histories, Rating]]
    spread: Floats
    contrasts: Floats

    def at(self, x: Floats) -> HawkesModel:
        start = self.model.parameters
        shift = np.clip(self.spread @ x, -25, 25)
        shift[-1] = np.clip(shift[-1], -6, 5)
        return replace(self.model, parameters=start.with_logs(start.logs() + shift))

    def _scores(self, x: Floats, *, summed: bool) -> tuple[float, Floats]:
        """The log-likelihood, with the sum of the contracts' scores or of their outer products."""
        model = self.at(x)
        profile, grid, groups = model.profile, model.grid, np.eye(len(model.groups))

        def one(chunk: tuple[Histories, Rating]) -> tuple[float, Floats]:
            found = evaluate(profile, grid, model.sample(*chunk), summed)
            columns = groups[chunk[1].group], chunk[1].design
            if summed:
                scores = np.concatenate([*(found.rate_score @ c for c in columns), found.score[0]])
                return found.log_likelihood.sum(), scores
            scores = np.hstack([*(found.rate_score[:, None] * c for c in columns), found.score])
            return found.log_likelihood.sum(), scores.T @ scores

        parts = list(thread_map(one, self.chunks) if self.chunks[1:] else map(one, self.chunks))
        return sum(part[0] for part in parts), np.sum([part[1] for part in parts], axis=0)

    def loss(self, x: Floats) -> tuple[float, Floats]:
        log_likelihood, score = self._scores(x, summed=True)
        # Quadratic near zero and linear far from it, so that the end of cover can be a cliff.
        gaps = self.contrasts @ x
        root = np.sqrt(1 + gaps**2 / 4)
        gradient = self.contrasts.T @ (gaps / root) - self.spread.T @ score
        return 4 * (root - 1).sum() - log_likelihood, gradient

    def inverse_root(self, x: Floats) -> Floats:
        """A square root of the inverse of the information at ``x``."""
        gaps = self.contrasts @ x
        prior = self.contrasts.T @ (self.contrasts / (1 + gaps**2 / 4)[:, None] ** 1.5)
        if sum(np.count_nonzero(h.counts) for h, _ in self.chunks) >= _LARGE_SAMPLE:
            information = self.spread.T @ self._scores(x, summed=False)[1] @ self.spread + prior
        else:
            here = self.loss(x)[1]
            information = np.array([self.loss(x + h)[1] - here for h in 1e-4 * np.eye(len(x))])
            information = (information + information.T) / 2e-4
        values, vectors = linalg.eigh(information)
        return np.asarray(vectors / np.sqrt(np.maximum(np.abs(values), 0.05)))


def _layout(
    steps: AgeSteps, groups: int, terms: int, *, excited: bool, mixed: bool
) -> tuple[Floats, Floats]:
    """The ``spread`` and ``contrasts`` of a problem, in the order of the model's logs."""

    def profile(deviation: float) -> tuple[Floats, Floats]:
        levels = np.eye(steps.parameters)
        # Pinning the mean level separates b from mu, and h from alpha.
        pinned = np.vstack([np.diff(levels, axis=0) / deviation, 10 * levels.mean(axis=0)])
        return levels[steps.parameter], pinned

    def pooled(size: int, between: float, overall: float) -> tuple[Floats, Floats]:
        mean = np.full(size, 1 / size)
        return np.eye(size), np.vstack([(np.eye(size) - mean) / between, mean / overall])

    def fixed(size: int) -> tuple[Floats, Floats]:
        return np.zeros((size, 0)), np.zeros((0, 0))

    parts = [
        pooled(groups, 3, 10),
        (np.eye(terms), np.eye(terms) / 0.3),
        profile(0.7),
        profile(0.3) if excited else fixed(len(steps.parameter)),
        pooled(groups, 0.5, 2) if excited else fixed(groups),
        pooled(groups, 0.5, 1.5) if excited else fixed(groups),
        pooled(1, 1, 1.5) if mixed else fixed(1),
    ]
    return linalg.block_diag(*(p[0] for p in parts)), linalg.block_diag(*(p[1] for p in parts))


def _solve(problem: _Problem, x: Floats) -> tuple[Floats, Floats, bool]:
    """L-BFGS in coordinates whitened by the information, which is renewed as the fit moves."""
    for _ in range(12):
        root = problem.inverse_root(x)
        if np.linalg.norm(root.T @ problem.loss(x)[1]) < 0.02:  # in standard errors
            return x, root, True

        def whitened(y: Floats, x: Floats = x, root: Floats = root) -> tuple[float, Floats]:
            value, gradient = problem.loss(x + root @ y)
            return value, root.T @ gradient

        options = {"maxiter": 25, "gtol": 1e-3, "ftol": 0, "maxcor": 25}
        found = optimize.minimize(whitened, 0 * x, jac=True, method="L-BFGS-B", options=options)
        x = x + root @ found.x
    return x, root, False


def _first_guess(histories: Histories, steps: AgeSteps) -> Floats:
    """The log of the crude claim rate at each free step."""
    exposure = np.diff([np.minimum(histories.observed, edge).sum() for edge in steps.edges])
    claims = np.histogram(histories.times, steps.edges)[0]
    exposure = np.bincount(steps.parameter, exposure * steps.extension)
    return np.log((np.bincount(steps.parameter, claims) + 0.5) / (exposure + 1e-3))


def fit_hawkes(
    histories: Histories, groups: Tree, settings: Frequency, *, excited: bool, mixed: bool
) -> HawkesModel:
    """``mixed`` adds the hidden quality, and rating effects inside the groups."""
    seen = seen_age(histories)
    steps, size = age_steps(histories, seen), len(groups)
    terms = learn_terms(histories.factors) if mixed else ()
    crude = _first_guess(histories, steps)
    relative = (groups.values + 1e-3) / np.average(groups.values + 1e-3, weights=groups.sizes)
    # Steps that share a parameter get the trend's age part here, the others learn it.
    middle = (steps.edges[:-1] + steps.edges[1:]) / 2
    start = HawkesParameters(
        mu=np.exp(crude.mean()) * relative * (0.6 if excited else 1),
        effects=np.zeros(len(terms)),
        baseline=steps.extension
        * (1 + settings.imposed_trend) ** (middle - middle[steps.parameter]),
        excitation=np.ones(len(middle)),
        alpha=np.full(size, 0.6 if excited else 0.0),
        beta=np.full(size, 1.5),
        quality_variance=_START_VARIANCE if mixed else 0.0,
    )
    model = HawkesModel(
        name=settings.model,
        groups=groups,
        seen_age=seen,
        notices=(),
        edges=steps.edges,
        terms=terms,
        mixing=settings.mixing if mixed else None,
        trend=settings.imposed_trend,
        trend_origin=float(histories.now - histories.age.mean()),
        parameters=start,
        errors=np.zeros((0, 0)),
        unseen_shape=start.baseline[steps.parameters :],
    )
    parts = (histories.take(np.arange(b.start, b.stop)) for b in blocks(len(histories), _CHUNK))
    problem = _Problem(
        model,
        [(part, model.rating(part)) for part in parts],
        *_layout(steps, size, len(terms), excited=excited, mixed=mixed),
    )
    x = np.zeros(problem.spread.shape[1])
    x[size + len(terms) :][: steps.parameters] = crude - crude.mean()
    x, root, converged = _solve(problem, x)
    notices = () if converged else (notice("frequency_not_converged", model=settings.model),)
    return replace(problem.at(x), errors=problem.spread @ root, notices=notices)
