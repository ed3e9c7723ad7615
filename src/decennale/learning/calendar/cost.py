"""The real cost of a claim by calendar year of its report, and by the age of the site.

    ultimate payment = size of its class x level(report date) x effect(age of the site) x chance

Age and calendar are told apart because each year has sites of many ages. The effect of age is
measured within years, and the level is what it leaves.

A mean of payments is at the mercy of a few large ones, so scales are read from scores (they are
M-estimates). With m a payment over its expected size, there are two readings:

    money      log(1 + m), of every claim: nearly linear for small and nil ones
    ordinary   m / (m + the median m), of the claims that pay

Where all claims move together the second is the surer, by a third to three quarters of the
variance. It is followed, but for the share of the gap between the two that is found to move.
An open claim has the mean score of its outcomes: that of its mean would be higher.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from decennale.assumptions.model import Cost
from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.effects import (
    LEAST_VARIANCE,
    AgeEffect,
    age_bands,
    band_effects,
    group_means,
    shrunk_age_effect,
)
from decennale.learning.calendar.estimator import Prior, fit_level, share_kept
from decennale.learning.calendar.level import Level

_MOST_MEANS = 100.0  # beyond this a payment scores no more, so that a typing error makes no level
_ROUNDS = 5
_STEADYING_CLAIMS = 20.0  # keeps thin years from swinging while the scales are sought
_OWN_ERROR = 1 / 3  # of the projection's error: the part that each year has to itself


class Outcomes(NamedTuple):
    """Claim ``claim[k]`` ends up paying ``paid[k]`` with ``chance[k]``."""

    claim: Ints
    paid: Floats
    chance: Floats

    @classmethod
    def sure(cls, paid: Floats) -> "Outcomes":
        """One outcome for each claim."""
        return cls(np.arange(len(paid)), paid, np.ones(len(paid)))

    def means(self, values: Floats) -> Floats:
        """Each claim's mean of a value of its outcomes."""
        return np.asarray(np.bincount(self.claim, self.chance * values), dtype=float)


COST_PRIOR = Prior(least_score=1.3)  # a few large claims must not move a small book's level
_GAP_PRIOR = Prior(trend_chance=0.3, negligible=0.02, least_score=1.3)


@dataclass(frozen=True)
class Reports:
    """One value for each reported claim. Amounts are in constant euros.

    Attributes:
        year: Calendar year of the report.
        time: Its date, in calendar years.
        site_age: Years from the DOC to the report.
        severity_class: From 0.
        outcomes: Of its ultimate payment.
        doubt: The relative error that all projections may share, on this claim: 0 once settled.
    """

    year: Ints
    time: Floats
    site_age: Floats
    severity_class: Ints
    outcomes: Outcomes
    doubt: Floats


class _Scores(NamedTuple):
    """Of each outcome: whether it counts, its score, and d score / d log scale."""

    counted: Floats
    score: Floats
    slope: Floats


def _money(multiple: Floats) -> _Scores:
    multiple = np.minimum(multiple, _MOST_MEANS)
    return _Scores(np.ones(len(multiple)), np.log1p(multiple), multiple / (1 + multiple))


def _ordinary(multiple: Floats, median: float) -> _Scores:
    score = multiple / (multiple + median)
    return _Scores((multiple > 0).astype(float), score, score * (1 - score))


def _log_scales(
    reports: Reports, sizes: Floats, groups: tuple[Ints, Ints], scores: Callable[[Floats], _Scores]
) -> tuple[Floats, Floats]:
    """Each claim's own reading of its log scale (the working response), and its residual."""
    outcomes, classes, fitted = reports.outcomes, reports.severity_class, np.zeros(len(sizes))
    for step, group in enumerate(groups * _ROUNDS + groups[:1]):
        multiple = outcomes.paid / (sizes * np.exp(fitted))[outcomes.claim]
        counted, score, slope = map(outcomes.means, scores(multiple))
        usual = np.bincount(classes, score) / np.maximum(np.bincount(classes, counted), 1e-9)
        residual = (score - counted * usual[classes]) / max(float(slope.mean()), 1e-9)
        if step < len(groups) * _ROUNDS:
            move = np.bincount(group, residual) / (np.bincount(group) + _STEADYING_CLAIMS)
            fitted += move.clip(-1, 1)[group]
    return fitted + residual, residual


def _with_doubt(covariance: Floats, doubt: Floats) -> Floats:
    """Add the error of the claims still projected, which runs across years."""
    return covariance + np.outer(doubt, doubt) + np.diag((_OWN_ERROR * doubt) ** 2)


def _gap_kept(reports: Reports, gap: Floats, variance: float, year: Ints, band: Ints) -> float:
    """The share of the gap that is kept along the calendar or along age, whichever is more."""
    each, shares = np.ones(len(gap)), []
    for axis, along, held, doubt in (
        (reports.time, year, band, reports.doubt),
        (reports.site_age, band, year, 0 * each),
    ):
        effects, covariance = band_effects(gap, each / variance, along, held)
        covariance = _with_doubt(covariance, group_means(along, doubt, each))
        shares.append(share_kept(group_means(along, axis, each), effects, covariance, _GAP_PRIOR))
    return max(shares)


def _readings(reports: Reports, year: Ints, band: Ints) -> tuple[Floats, float]:
    """Each claim's log scale, ordinary + k x (money - ordinary), and their variance."""
    outcomes, classes = reports.outcomes, reports.severity_class
    paid = outcomes.means(outcomes.paid)
    sizes = np.maximum(group_means(classes, paid, np.ones(len(paid))), 1e-9)[classes]
    money, of_money = _log_scales(reports, sizes, (year, band), _money)
    paying = outcomes.chance * (outcomes.paid > 0)
    if not paying.any():
        return money, LEAST_VARIANCE
    multiples = outcomes.paid / sizes[outcomes.claim]
    median = float(np.quantile(multiples, 0.5, weights=paying, method="inverted_cdf"))
    ordinary, own = _log_scales(reports, sizes, (year, band), partial(_ordinary, median=median))
    of_gap = max(float((of_money - own).var()), LEAST_VARIANCE)
    kept = _gap_kept(reports, money - ordinary, of_gap, year, band)
    variance = float((own + kept * (of_money - own)).var())
    return ordinary + kept * (money - ordinary), max(variance, LEAST_VARIANCE)


def fit_cost_level(reports: Reports, settings: Cost, now: float) -> tuple[Level, AgeEffect]:
    """Learn how the real cost of a claim moves.

    Args:
        reports: A fair sample of claims. An imposed trend is already out of their amounts.
        settings: The trend to impose, if any, and whether age may have an effect.
        now: The valuation, in calendar years.

    Returns:
        The level by date of report, an imposed trend included, and the effect of age.
    """
    classes, each = reports.severity_class, np.ones(len(reports.year))
    year, band = np.unique(reports.year, return_inverse=True)[1], age_bands(reports.site_age)
    logs, variance = _readings(reports, year, band)
    precision, by_age = each / variance, AgeEffect()
    if settings.by_age:
        within_years = band_effects(logs, precision, band, year * (classes.max() + 1) + classes)
        by_age = shrunk_age_effect(group_means(band, reports.site_age, each), *within_years)
    logs = logs - np.log(by_age.at(reports.site_age))
    effects, covariance = band_effects(logs, precision, year, classes)

    times, ages, doubt = (
        group_means(year, x, each) for x in (reports.time, reports.site_age, reports.doubt)
    )
    # The error of the effect of age runs across years too.
    from_age = by_age.slope_error * (ages - reports.site_age.mean())
    covariance = _with_doubt(covariance + np.outer(from_age, from_age), doubt)
    effects += np.log1p(settings.imposed_trend) * (times - now)
    level = fit_level(times, effects, covariance, now=now, trend=settings.trend, prior=COST_PRIOR)
    return level, by_age
