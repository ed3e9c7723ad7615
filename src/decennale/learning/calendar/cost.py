"""The real cost of a claim by calendar year of its report, and by the age of the site.

    ultimate payment = size of its class x level(report date) x effect(age of the site) x chance

Age and calendar are told apart because each year has sites of many ages. The effect of age is
measured within years, and the level is what it leaves.

A mean of payments is at the mercy of a few large ones. So each claim is scored by
log(1 + payment / its expected payment): nearly linear for small and nil claims, logarithmic
for large ones. An open claim has the mean score of its outcomes: that of its mean would be higher.
The scales that level the scores are an M-estimate of the effects.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decennale.assumptions.model import Cost
from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.effects import (
    AgeEffect,
    age_bands,
    band_effects,
    group_means,
    shrunk_age_effect,
)
from decennale.learning.calendar.estimator import Prior, fit_level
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


_PRIOR = Prior(least_score=1.3)  # a few large claims must not move a small book's level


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


def _log_scales(outcomes: Outcomes, classes: Ints, year: Ints, band: Ints) -> tuple[Floats, float]:
    """Each claim's own reading of its log scale (the working response), and their variance."""
    paid, each = outcomes.means(outcomes.paid), np.ones(len(classes))
    class_mean = np.maximum(group_means(classes, paid, each), 1e-9)[classes]
    fitted = np.zeros(len(paid))
    for step, group in enumerate((year, band) * _ROUNDS + (year,)):
        multiple = np.minimum(
            outcomes.paid / (class_mean * np.exp(fitted))[outcomes.claim], _MOST_MEANS
        )
        score = outcomes.means(np.log1p(multiple))
        # d score / d log scale = multiple / (1 + multiple), which brings scores back to logs.
        elasticity = max(float(outcomes.means(multiple / (1 + multiple)).mean()), 1e-9)
        residual = (score - group_means(classes, score, each)[classes]) / elasticity
        if step < 2 * _ROUNDS:
            move = np.bincount(group, residual) / (np.bincount(group) + _STEADYING_CLAIMS)
            fitted += move.clip(-1, 1)[group]
    return fitted + residual, max(float(residual.var()), 1e-6)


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
    logs, variance = _log_scales(reports.outcomes, classes, year, band)
    precision, by_age = each / variance, AgeEffect()
    if settings.by_age:
        within_years = band_effects(logs, precision, band, year * (classes.max() + 1) + classes)
        by_age = shrunk_age_effect(group_means(band, reports.site_age, each), *within_years)
    logs = logs - np.log(by_age.at(reports.site_age))
    effects, covariance = band_effects(logs, precision, year, classes)

    times, ages, doubt = (
        group_means(year, x, each) for x in (reports.time, reports.site_age, reports.doubt)
    )
    # Two errors run across years: that of the age effect, and that of the claims still projected.
    from_age = by_age.slope_error * (ages - reports.site_age.mean())
    covariance += np.outer(from_age, from_age) + np.outer(doubt, doubt)
    covariance += np.diag((_OWN_ERROR * doubt) ** 2)
    effects += np.log1p(settings.imposed_trend) * (times - now)
    level = fit_level(times, effects, covariance, now=now, trend=settings.trend, prior=_PRIOR)
    return level, by_age
