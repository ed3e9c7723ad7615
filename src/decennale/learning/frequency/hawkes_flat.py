"""Geron's flat Hawkes model (2021, 6.2): a mu, an alpha and a beta for each group."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from decennale.assumptions.model import Frequency
from decennale.errors import InputError
from decennale.laws.arrays import Floats
from decennale.laws.hawkes_likelihood import evaluate
from decennale.laws.hawkes_profile import STEADY, Profile, whole_sample
from decennale.laws.hawkes_tick import (
    FlatHawkes,
    FlatLikelihood,
    OwnLikelihood,
    TickLikelihood,
    has_tick,
)
from decennale.laws.quality import quality_grid
from decennale.learning.frequency.ages import seen_age
from decennale.learning.frequency.hawkes import HawkesModel, HawkesParameters
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.no_trend import refuse_trend
from decennale.learning.frequency.record import Record
from decennale.learning.trees import Tree
from decennale.notices import notice

_FEWEST_REPEATS = 30  # reports that follow another on their contract


def _from_entry(histories: Histories) -> Histories:
    """Only what was watched, with ages counted from its start: a flat model knows no age."""
    some = histories.watched.take(np.flatnonzero(histories.observed > histories.entry))
    span, times = some.observed - some.entry, some.times - some.entry[some.owner]
    return replace(some, age=span, end=span, times=times, record=Record())


def _likelihood(histories: Histories) -> FlatLikelihood:
    kind = TickLikelihood if has_tick() else OwnLikelihood
    return kind(histories.observed, histories.first, histories.times)


def _inverse_root(histories: Histories, law: FlatHawkes) -> Floats:
    """A square root of the inverse observed information, in the logs of mu, alpha and beta.

    The scores are ours, since tick has no derivative in the decay.
    """
    edges, one, grid = np.array([0, histories.end.max()]), np.ones(1), quality_grid(None, 0)
    group, seen = np.zeros(len(histories), np.int64), histories.observed

    def score(shift: Floats) -> Floats:
        mu, alpha, beta = np.exp(shift) * [law.mu, law.alpha, law.beta]
        rate = np.full(len(group), mu)
        sample = whole_sample(group, rate, seen, histories.first, histories.times)
        profile = Profile(edges, one, one, alpha * one, beta * one)
        baseline, _, *kernel = evaluate(profile, STEADY, grid, sample, True).score[0, :4]
        return np.array([baseline, *kernel])

    information = np.array([score(-shift) - score(shift) for shift in 1e-4 * np.eye(3)]) / 2e-4
    values, vectors = linalg.eigh((information + information.T) / 2)
    # With no excitation to be seen the decay is free; the floor keeps its error finite.
    return np.asarray(vectors / np.sqrt(np.maximum(values, 0.05)))


def _borrowing(histories: Histories, lender: FlatHawkes) -> FlatHawkes:
    """A thin group's own baseline; half a claim's worth if it has none."""
    if len(histories.times):
        mu = _likelihood(histories).best_mu(lender.alpha, lender.beta)
    else:
        mu = 0.5 / histories.observed.sum()
    return FlatHawkes(mu, lender.alpha, lender.beta, lender.converged)


def fit_hawkes_flat(histories: Histories, groups: Tree, settings: Frequency) -> HawkesModel:
    """Fit each group on its own.

    A group with few repeated claims takes the excitation of the nearest one, else the book's.

    Args:
        histories: The book.
        groups: Its frequency groups.
        settings: The ``[frequency]`` table.

    Returns:
        A model of one step.

    Raises:
        EstimationError: If a decennial book is too young.
        InputError: If a trend or a shape of unseen ages is imposed.
    """
    refuse_trend(settings, "its claim rate is constant in time")
    if settings.unseen_ages not in ("auto", "flat"):
        raise InputError(
            '[frequency]: unseen_ages cannot be used with model = "hawkes_flat", whose claim rate '
            'is the same at every age. Remove it, or choose "hawkes_mixed".'
        )
    seen, last_age = seen_age(histories), np.ceil((histories.end - histories.works).max())
    histories = _from_entry(histories)
    size, group = len(groups), groups.apply(histories.factors)
    repeats = np.bincount(group, np.maximum(histories.counts - 1, 0), size)
    thin = repeats < _FEWEST_REPEATS
    members = [histories.take(np.flatnonzero(group == number)) for number in range(size)]
    # One baseline for unlike groups would pass their differences off as excitation.
    lenders = {number: members[number] for number in range(size) if not thin[number]} or {
        0: histories
    }
    fits = {number: _likelihood(some).maximise() for number, some in lenders.items()}
    roots = {number: _inverse_root(lenders[number], law) for number, law in fits.items()}
    # Rows follow HawkesParameters.logs(). Columns go by three for a fit, then one a thin group.
    errors, laws, notices = np.zeros((3 * size + 3, 4 * size)), [], []
    for number in range(size):
        lender = min(fits, key=lambda other: abs(other - number))
        rows = [number, size + 2 + number, 2 * size + 2 + number]
        errors[rows, 3 * lender : 3 * lender + 3] = roots[lender]
        laws.append(_borrowing(members[number], fits[lender]) if thin[number] else fits[lender])
        if thin[number]:
            claimants = float(np.count_nonzero(members[number].counts))
            errors[number] = 0
            errors[number, 3 * size + number] = max(claimants, 0.5) ** -0.5
    mu, alpha, beta = np.array([(law.mu, law.alpha, law.beta) for law in laws]).T.copy()
    if thin.any():
        notices.append(notice("flat_thin_groups", count=int(thin.sum()), repeats=_FEWEST_REPEATS))
    if not all(law.converged for law in laws):
        notices.append(notice("frequency_not_converged", model=settings.model))
    if growing := int((alpha >= beta).sum()):
        notices.append(notice("flat_growing", count=growing, ratio=float((alpha / beta).max())))
    if not has_tick():
        notices.append(notice("tick_missing"))
    notices.append(notice("flat_ignores_age"))
    return HawkesModel(
        name=settings.model,
        groups=groups,
        seen_age=seen,
        notices=tuple(notices),
        edges=np.array([0, last_age]),
        terms=(),
        mixing=None,
        cover=histories.cover,
        unseen_rule=notice("shape_flat"),
        parameters=HawkesParameters(mu, np.zeros(0), np.ones(1), np.ones(1), alpha, beta, 0.0),
        errors=errors[:, errors.any(axis=0)],
    )
