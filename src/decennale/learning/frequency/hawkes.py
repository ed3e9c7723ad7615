"""A fitted Hawkes model, with or without rating effects, excitation or a hidden quality."""

from dataclasses import dataclass, field, replace

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.laws.hawkes import HawkesArrivals, extended
from decennale.laws.hawkes_likelihood import Sample, evaluate
from decennale.laws.hawkes_profile import Profile, States
from decennale.laws.quality import QualityGrid, quality_grid
from decennale.learning.design import Term, design_matrix
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.model import FrequencyModel

_CONTRACTS_A_COHORT = 200


@dataclass(frozen=True)
class HawkesParameters:
    """Rates are per year. ``effects`` act on the log of ``mu``, one for each term."""

    mu: Floats
    effects: Floats
    baseline: Floats
    excitation: Floats
    alpha: Floats
    beta: Floats
    quality_variance: float

    def logs(self) -> Floats:
        """The parameters on the scale of their covariance; a zero one is minus infinity."""
        others = np.r_[self.baseline, self.excitation, self.alpha, self.beta, self.quality_variance]
        with np.errstate(divide="ignore"):
            return np.concatenate([np.log(self.mu), self.effects, np.log(others)])

    def with_logs(self, logs: Floats) -> "HawkesParameters":
        groups, steps = len(self.mu), len(self.baseline)
        mu, effects, baseline, excitation, alpha, beta, variance = np.split(
            logs, np.cumsum([groups, len(self.effects), steps, steps, groups, groups])
        )
        return HawkesParameters(
            np.exp(mu),
            effects,
            np.exp(baseline),
            np.exp(excitation),
            np.exp(alpha),
            np.exp(beta),
            float(np.exp(variance[0])),
        )


@dataclass(frozen=True)
class HawkesModel(FrequencyModel):
    """``errors`` is a square root of the covariance of ``parameters.logs()``.

    Under a calendar trend, the steps of b absorb the part that runs with age, which leaves a
    factor on each contract that grows with its DOC, counted from the year ``trend_origin``.
    ``unseen_shape`` is the claim rate assumed on the steps past the last one seen, relative to it.
    """

    edges: Floats
    terms: tuple[Term, ...]
    mixing: str | None
    trend: float
    trend_origin: float
    parameters: HawkesParameters
    errors: Floats
    unseen_shape: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def profile(self) -> Profile:
        fitted = self.parameters
        return Profile(self.edges, fitted.baseline, fitted.excitation, fitted.alpha, fitted.beta)

    @property
    def grid(self) -> QualityGrid:
        return quality_grid(self.mixing, self.parameters.quality_variance)

    def rating(self, histories: Histories) -> "Rating":
        return Rating(
            self.groups.apply(histories.factors),
            design_matrix(self.terms, histories.factors),
            np.log1p(self.trend) * (histories.now - histories.age - self.trend_origin),
        )

    def sample(self, histories: Histories, rating: "Rating") -> Sample:
        fitted = self.parameters
        rate = fitted.mu[rating.group] * np.exp(rating.design @ fitted.effects + rating.offset)
        return Sample(rating.group, rate, histories.observed, histories.first, histories.times)

    def arrivals(self, histories: Histories) -> HawkesArrivals:
        return self._continued(histories, self.rating(histories))

    def _continued(self, histories: Histories, rating: "Rating") -> HawkesArrivals:
        sample = self.sample(histories, rating)
        seen = evaluate(self.profile, self.grid, sample, True)
        states = States(
            sample.group,
            histories.age,
            histories.end,
            sample.rate * seen.quality_mean,
            seen.quality_variance / seen.quality_mean**2,
            seen.excited,
        )
        rates = self.parameters.mu * self.groups.sizes
        return HawkesArrivals(extended(self.profile, rates, self.unseen_shape), states)

    def estimation_error(self, histories: Histories, cohort: Ints, months: int) -> Floats:
        """By the delta method, on evenly spaced running contracts of each cohort."""
        cohorts, chosen = int(cohort.max()) + 1, []
        for number in range(cohorts):
            running = np.flatnonzero((cohort == number) & (histories.age < histories.end))
            chosen.append(running[:: len(running) // _CONTRACTS_A_COHORT + 1])
        rows = np.concatenate(chosen)
        if not len(rows):
            return np.zeros((cohorts, cohorts))
        some = histories.take(rows)
        rating, logs, step = self.rating(some), self.parameters.logs(), 1e-3

        def log_totals(shift: Floats) -> Floats:
            moved = replace(self, parameters=self.parameters.with_logs(logs + shift))
            counts = moved._continued(some, rating).expected_by_period(slice(None), 1, months / 12)
            return np.asarray(np.log(np.bincount(cohort[rows], counts[:, 0], cohorts) + 1e-300))

        central = log_totals(np.zeros(len(logs)))
        slopes = np.array([log_totals(step * shift) - central for shift in self.errors.T]) / step
        return np.asarray(slopes.T @ slopes)


@dataclass(frozen=True)
class Rating:
    """What a contract's rate takes from its rating factors and its DOC."""

    group: Ints
    design: Floats
    offset: Floats
