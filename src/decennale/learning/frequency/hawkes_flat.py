"""Geron's flat Hawkes model (2021, 6.2): a mu, an alpha and a beta for each group."""

import numpy as np
from scipy import linalg

from decennale.assumptions.model import Frequency
from decennale.laws.arrays import Floats
from decennale.laws.hawkes_likelihood import Sample, evaluate
from decennale.laws.hawkes_profile import Profile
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
from decennale.learning.trees import Tree
from decennale.notices import notice

_FEWEST_REPEATS = 30  # reports that follow another on their contract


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
        sample = Sample(group, np.full(len(group), mu), seen, histories.first, histories.times)
        found = evaluate(Profile(edges, one, one, alpha * one, beta * one), grid, sample, True)
        return np.asarray(found.score[0, [0, 2, 3]])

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
    """A group with few repeated claims takes the excitation of the nearest one, else the book's."""
    refuse_trend(settings, "its claim rate is constant in time")
    seen, size, group = seen_age(histories), len(groups), groups.apply(histories.factors)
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
        edges=np.array([0, np.ceil(histories.end.max())]),
        terms=(),
        mixing=None,
        trend=0.0,
        trend_origin=histories.now,
        parameters=HawkesParameters(mu, np.zeros(0), np.ones(1), np.ones(1), alpha, beta, 0.0),
        errors=errors[:, errors.any(axis=0)],
    )
