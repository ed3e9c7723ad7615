"""Fitting the stepped Hawkes family on every contract, in two passes.

The first gives each calendar year and each DOC year a free effect. The second holds the calendar
at its smoothed level and the DOC years at their credibility, and moves the rest to suit.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from decennale.assumptions.model import Frequency
from decennale.laws.arrays import Floats
from decennale.learning.calendar.level import Level
from decennale.learning.design import learn_terms
from decennale.learning.frequency.groups import relative_rates
from decennale.learning.frequency.hawkes import HawkesModel, HawkesParameters
from decennale.learning.frequency.hawkes_problem import Chunk, Problem, layout, solve
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.late_start import PAST_ERROR, inherited_shares
from decennale.learning.frequency.levels import (
    FREE_VINTAGE,
    FREE_YEAR,
    Vintages,
    calendar_years,
    doc_years,
    past_calendar,
    split_effects,
    yearly_calendar,
)
from decennale.learning.frequency.unseen import age_steps
from decennale.learning.trees import Tree
from decennale.notices import notice
from decennale.parallel import blocks

_CHUNK = 8192  # contracts
# Where the search starts, and the weak priors are centred: four reports in ten follow another,
# after eight months on average.
_START_ALPHA, _START_BETA, _START_VARIANCE = 0.6, 1.5, 0.3
# Reports a contract from which its excitation tells its quality well enough for a level, and
# integrating the quality out would cost far more than a rival's whole fit.
_BUSY = 100
_FIRST_TOLERANCE, _TOLERANCE = 0.3, 0.05  # standard errors from the optimum


@dataclass(frozen=True)
class _FirstPass:
    """Its solution ``x``, the data's ``information`` there, and what they say of the years."""

    problem: Problem
    x: Floats
    information: Floats
    converged: bool
    level: Level
    spread: float


def _first_pass(
    histories: Histories, groups: Tree, settings: Frequency, *, excited: bool, mixed: bool
) -> _FirstPass:
    steps, size = age_steps(histories, groups, settings.unseen_ages), len(groups)
    terms = learn_terms(histories.factors) if mixed else ()
    cohorts, years = doc_years(histories), calendar_years(histories)
    crude, alpha = np.log(steps.crude_rates / steps.expected[: steps.free]), _START_ALPHA * excited
    start = HawkesParameters(
        mu=np.exp(crude.mean()) * relative_rates(groups) * (1 - alpha / _START_BETA),
        effects=np.zeros(len(terms)),
        baseline=steps.expected,
        excitation=steps.in_force,
        alpha=np.full(size, alpha),
        beta=np.full(size, _START_BETA),
        quality_variance=_START_VARIANCE * mixed,
        vintages=np.zeros(len(cohorts)),
    )
    model = HawkesModel(
        name=settings.model,
        groups=groups,
        seen_age=steps.seen,
        notices=(),
        cover=histories.cover,
        unseen_rule=steps.rule,
        edges=steps.edges,
        terms=terms,
        mixing=settings.mixing if mixed else None,
        parameters=start,
        errors=np.zeros((0, 0)),
        unseen_shape=steps.shape,
        unseen_anchor=steps.anchor,
        vintages=Vintages(cohorts, 0.0, np.zeros(len(cohorts))),
    )
    calendar, chunks = yearly_calendar(years, np.ones(len(years)), histories.now), []
    watched = np.flatnonzero(histories.observed > histories.entry)
    for block in blocks(len(watched), _CHUNK):
        part = histories.take(watched[block])
        rating = model.rating(part)
        chunks.append(Chunk(part, rating, model.sample(part, rating, calendar)))
    problem = Problem(
        model,
        calendar,
        chunks,
        *layout(steps, size, len(terms), excited=excited, mixed=mixed),
        deviations=np.repeat([FREE_VINTAGE, FREE_YEAR], [len(cohorts), len(years)]),
    )
    x = np.zeros(problem.shared + len(problem.deviations))
    x[size + len(terms) :][: steps.free] = crude - crude.mean()
    problem, x, converged = solve(problem, x, _FIRST_TOLERANCE)
    information = problem.information(x, exact=True)
    root = problem.error_root(x, information)[problem.shared :]
    effects = x[problem.shared :]
    (model, calendar), samples = problem.at(x), [chunk.sample for chunk in problem.chunks]
    doubt = PAST_ERROR * inherited_shares(model.profile, calendar, samples, years + 0.5)
    level, spread = split_effects(
        effects, root @ root.T, years, histories.now, settings.trend, doubt
    )
    return _FirstPass(problem, x, information, converged, level, spread)


def learn_level(histories: Histories, groups: Tree, settings: Frequency) -> Level:
    """The level by calendar time that the default model sees, for a model that cannot learn one.

    The arguments are those of :func:`fit_hawkes`.
    """
    mixed = len(histories.times) < _BUSY * len(histories)
    return _first_pass(histories, groups, settings, excited=True, mixed=mixed).level


def fit_hawkes(
    histories: Histories, groups: Tree, settings: Frequency, *, excited: bool, mixed: bool
) -> HawkesModel:
    """Maximise the penalised likelihood.

    Args:
        histories: The book.
        groups: Its frequency groups.
        settings: The ``[frequency]`` table.
        excited: Whether a report raises the rate of later ones.
        mixed: Whether sites have a hidden quality, and rating effects inside the groups.

    Returns:
        The model at today's level, with a notice if the search did not settle.

    Raises:
        EstimationError: If a decennial book is too young.
        InputError: If the shape imposed on unseen ages cannot be scaled.
    """
    first = _first_pass(histories, groups, settings, excited=excited, mixed=mixed)
    cohorts = first.problem.model.vintages.years
    calendar = past_calendar(first.level, histories.now)
    kept, dated = slice(-len(calendar.levels)), slice(-len(calendar.levels), None)
    # The calendar is fitted around its own mean, so that mu need not move far.
    logs = np.log(calendar.levels)
    today = np.average(first.x[dated] - logs, weights=np.abs(np.diag(first.information)[dated]))
    start = first.problem.model.parameters
    problem = replace(
        first.problem,
        model=replace(first.problem.model, parameters=replace(start, mu=start.mu * np.exp(today))),
        calendar=calendar,
        deviations=np.full(len(cohorts), first.spread),
    )

    # One Newton step takes up the changes in the calendar and in the DOC years' prior.
    x, information = first.x[kept], first.information[kept, kept]
    slope = first.information[kept, dated] @ (logs + today - first.x[dated])
    slope[problem.shared :] += x[problem.shared :] * (first.spread**-2 - FREE_VINTAGE**-2)
    root = problem.error_root(x, information)
    x = min(x, x - root @ (root.T @ slope), key=lambda trial: problem.loss(trial)[0])
    problem, x, converged = solve(problem, x, _TOLERANCE, root)

    model = problem.at(x)[0]
    errors = linalg.block_diag(problem.spread, np.eye(len(cohorts))) @ root
    vintage_errors = np.linalg.norm(errors[len(problem.spread) :], axis=1)
    # A DOC year's quality is lognormal given the data, and the reserve takes its mean.
    vintages = model.parameters.vintages + vintage_errors**2 / 2
    settled = converged and first.converged
    baseline, seen = (
        model.projected_profile.baseline,
        len(model.edges) - 1 - len(model.unseen_shape),
    )
    return replace(
        model,
        unseen_scales=baseline[seen:] / baseline[seen - 1],
        level=first.level,
        parameters=replace(model.parameters, vintages=vintages),
        errors=errors,
        vintages=Vintages(cohorts, first.spread if len(cohorts) else 0.0, vintage_errors),
        notices=() if settled else (notice("frequency_not_converged", model=settings.model),),
    )
