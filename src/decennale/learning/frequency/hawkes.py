"""A fitted Hawkes model, with or without rating effects, excitation or a hidden quality."""

from dataclasses import dataclass, field, replace

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.laws.hawkes import HawkesArrivals, extended
from decennale.laws.hawkes_gaps import Gap, cross
from decennale.laws.hawkes_likelihood import evaluate
from decennale.laws.hawkes_profile import Calendar, Profile, Sample, States
from decennale.laws.quality import QualityGrid, quality_grid
from decennale.learning.design import Term, design_matrix
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.levels import Vintages, past_calendar
from decennale.learning.frequency.model import FrequencyModel, running_sample

_CONTRACTS_A_COHORT = 100  # for the delta method, which needs only ratios
_SMALL_SHIFT = 1e-3  # in standard errors, for a slope


@dataclass(frozen=True)
class HawkesParameters:
    """Rates are per year.

    Attributes:
        mu: The rate of spontaneous reports, by group.
        effects: On its logarithm, by term of the rating factors.
        baseline: b, by step of age.
        excitation: h, by step of age.
        alpha: The jump of the intensity at a report, by group.
        beta: The rate at which it fades, by group.
        quality_variance: Of a site's hidden quality Z.
        vintages: On the logarithm of ``mu``, by DOC year.
    """

    mu: Floats
    effects: Floats
    baseline: Floats
    excitation: Floats
    alpha: Floats
    beta: Floats
    quality_variance: float
    vintages: Floats = field(default_factory=lambda: np.empty(0))

    def logs(self) -> Floats:
        """The parameters on the scale of their covariance; a zero one is minus infinity."""
        others = np.r_[self.baseline, self.excitation, self.alpha, self.beta, self.quality_variance]
        with np.errstate(divide="ignore"):
            return np.concatenate([np.log(self.mu), self.effects, np.log(others), self.vintages])

    def with_logs(self, logs: Floats) -> "HawkesParameters":
        """The parameters of the same layout whose :meth:`logs` are those."""
        groups, steps = len(self.mu), len(self.baseline)
        mu, effects, baseline, excitation, alpha, beta, variance, vintages = np.split(
            logs, np.cumsum([groups, len(self.effects), steps, steps, groups, groups, 1])
        )
        return HawkesParameters(
            np.exp(mu),
            effects,
            np.exp(baseline),
            np.exp(excitation),
            np.exp(alpha),
            np.exp(beta),
            float(np.exp(variance[0])),
            vintages,
        )


@dataclass(frozen=True)
class Rating:
    """What sets each contract's rate: its group, its terms, and its place among the DOC years."""

    group: Ints
    design: Floats
    vintage: Ints


@dataclass(frozen=True)
class HawkesModel(FrequencyModel):
    """The intensity of :mod:`decennale.laws.hawkes_profile`, with ``rate`` from :meth:`rates`.

    Attributes:
        edges: Of the steps of age, on the model's clock.
        terms: The columns of the rating effects.
        mixing: The law of the hidden quality, if there is one.
        parameters: As fitted.
        errors: A square root of the covariance of ``parameters.logs()``.
        unseen_shape: The claim rate on the steps past the last one seen, in a unit that is
        unseen_anchor: the sum of the last seen steps' claim rates, with these weights.
        unseen_scales: What gave that shape at the fit. They are checked before each use.
        vintages: The DOC years that have an effect.
        trend: In format 1 stores only, a yearly factor on the rate by DOC date,
        trend_origin: counted from this calendar time.
    """

    edges: Floats
    terms: tuple[Term, ...]
    mixing: str | None
    parameters: HawkesParameters
    errors: Floats
    unseen_shape: Floats = field(default_factory=lambda: np.empty(0))
    unseen_anchor: Floats = field(default_factory=lambda: np.ones(1))
    vintages: Vintages = field(
        default_factory=lambda: Vintages(np.empty(0, np.int64), 0.0, np.empty(0))
    )
    trend: float = 0.0
    trend_origin: float = 0.0
    unseen_scales: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def profile(self) -> Profile:
        """The process as fitted, before unseen ages are shaped."""
        fitted = self.parameters
        return Profile(self.edges, fitted.baseline, fitted.excitation, fitted.alpha, fitted.beta)

    @property
    def projected_profile(self) -> Profile:
        """The process with its unseen ages shaped."""
        rates = self.parameters.mu * self.groups.sizes
        return extended(
            self.profile, rates, self.unseen_anchor, self.unseen_shape, guess=self.unseen_scales
        )

    @property
    def grid(self) -> QualityGrid:
        """The law of the hidden quality."""
        return quality_grid(self.mixing, self.parameters.quality_variance)

    def rating(self, histories: Histories) -> Rating:
        """What the model reads of those contracts, whatever its parameters."""
        return Rating(
            self.groups.apply(histories.factors),
            design_matrix(self.terms, histories.factors),
            self.vintages.index(histories.doc_year),
        )

    def rates(self, histories: Histories, rating: Rating) -> Floats:
        """Each contract's mu * exp(rating effects) * quality of its DOC year, for Z = 1."""
        fitted = self.parameters
        # A DOC year that the fit has not seen has the mean quality, that of a lognormal law.
        vintage = np.append(fitted.vintages, self.vintages.spread**2 / 2)[rating.vintage]
        dated = np.log1p(self.trend) * (histories.now - histories.age - self.trend_origin)
        logs = rating.design @ fitted.effects + vintage + dated
        return np.asarray(fitted.mu[rating.group] * np.exp(logs))

    def sample(self, histories: Histories, rating: Rating, calendar: Calendar) -> Sample:
        """The watched reports on the model's clock, after what a late start leaves of the past."""
        rate, works = self.rates(histories, rating), histories.works
        watched, carried, entry = histories.watched, histories.carried, histories.entry - works
        before = Gap(
            start=np.where(histories.entry < histories.end, -works, entry),
            stop=entry,
            first=carried.first,
            times=carried.clock_times,
            recorded=np.append(histories.record.carried, 0.0),
            level=calendar.levels[0],
        )
        prelude = cross(self.profile, rating.group, rate, before, np.zeros(len(rate)))
        return Sample(
            group=rating.group,
            rate=rate,
            observed=histories.observed - works,
            first=watched.first,
            times=watched.clock_times,
            entry=entry,
            origin=histories.now - histories.age + works,
            prelude=prelude._replace(excited=prelude.excited * before.level),
        )

    def steady_arrivals(self, histories: Histories) -> HawkesArrivals:
        return self._continued(histories, self.rating(histories))

    def _continued(self, histories: Histories, rating: Rating) -> HawkesArrivals:
        calendar, works = past_calendar(self.level, histories.now), histories.works
        sample = self.sample(histories, rating, calendar)
        seen = evaluate(self.profile, calendar, self.grid, sample, True)
        rate = sample.rate * seen.quality_mean
        last_months = Gap(
            start=sample.observed,
            stop=np.minimum(histories.age, histories.end) - works,
            first=histories.recent.first,
            times=histories.recent.clock_times,
            recorded=np.append(histories.record.recent, 1.0),
            level=calendar.levels[-1],
        )
        today = cross(self.profile, sample.group, rate, last_months, seen.excited)
        states = States(
            group=sample.group,
            age=histories.age - works,
            end=histories.end - works,
            rate=rate,
            dispersion=seen.quality_variance / seen.quality_mean**2,
            excited=today.excited + rate * today.hidden,
        )
        return HawkesArrivals(self.projected_profile, states)

    def estimation_error(self, histories: Histories, cohort: Ints, months: int) -> Floats:
        """By the delta method. It includes the quality of each DOC year."""
        cohorts = int(cohort.max()) + 1
        rows = running_sample(histories, cohort, _CONTRACTS_A_COHORT)
        if not len(rows):
            return np.zeros((cohorts, cohorts))
        some = histories.take(rows)
        rating, logs = self.rating(some), self.parameters.logs()

        def log_totals(shift: Floats) -> Floats:
            moved = replace(self, parameters=self.parameters.with_logs(logs + shift))
            counts = moved._continued(some, rating).expected_by_period(slice(None), 1, months / 12)
            return np.asarray(np.log(np.bincount(cohort[rows], counts[:, 0], cohorts) + 1e-300))

        central = log_totals(np.zeros(len(logs)))
        # [independent error, cohort]
        slopes = np.array([log_totals(_SMALL_SHIFT * shift) - central for shift in self.errors.T])
        new = np.bincount(cohort[rows], rating.vintage == len(self.vintages.years), cohorts) > 0
        return np.asarray(
            slopes.T @ slopes / _SMALL_SHIFT**2 + np.diag(new * self.vintages.spread**2)
        )
