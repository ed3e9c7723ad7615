"""The claim rate by calendar year and by DOC year, told apart. See docs/frequency.md.

A first fit gives each calendar year and each DOC year a free effect. Near its optimum the
likelihood of these effects is Gaussian, so the rest is in closed form. Age, DOC and date are
collinear; DOC years are taken as independent draws, which leaves any straight line to the calendar.
"""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from decennale.laws.arrays import Floats, Ints
from decennale.laws.hawkes_profile import STEADY, Calendar
from decennale.learning.calendar.estimator import fit_level
from decennale.learning.calendar.level import Level, Trend
from decennale.learning.frequency.histories import Histories
from decennale.months import DAYS_A_YEAR

# Deviations of the priors that keep the first fit finite. They are taken out again afterwards.
FREE_YEAR, FREE_VINTAGE = 1.0, 0.15

# Deviations that the DOC years' log quality may have, and their odds before the book is seen.
_SPREADS = {0.001: 0.45, 0.03: 0.1, 0.06: 0.12, 0.1: 0.12, 0.15: 0.1, 0.22: 0.07, 0.35: 0.04}
_FEWEST_REPORTS = 20  # in the first calendar year, or it is pooled with the next
_LEAST_PRECISION = 0.01  # of a year's log level, where the data cannot tell it from an age


@dataclass(frozen=True)
class Vintages:
    """The credibility of the DOC years' quality. The effects themselves are model parameters.

    Attributes:
        years: The DOC years of the fit, rising.
        spread: Standard deviation of the log quality between DOC years.
        errors: Standard error of each year's, given its reports: ``spread`` if it has none.
    """

    years: Ints
    spread: float
    errors: Floats

    def index(self, doc_year: Ints) -> Ints:
        """The place of each DOC year in ``years``, or ``len(years)`` for a new one."""
        known = np.isin(doc_year, self.years)
        return np.where(known, np.searchsorted(self.years, doc_year), len(self.years))


def doc_years(histories: Histories) -> Ints:
    """The DOC years that get a quality of their own: none if most reports come in the first year.

    DOC year and calendar year are then nearly one thing. Only the few late reports could part
    them, and any change in the speed of reporting would pass for both.
    """
    is_long_tailed = np.median(histories.watched.times) > 1
    return np.unique(histories.doc_year) if is_long_tailed else np.empty(0, np.int64)


def calendar_years(histories: Histories) -> Floats:
    """The middle of each year of reports. Years end on the anniversaries of the valuation."""
    watched = histories.watched
    ago = np.sort(watched.age[watched.owner] - watched.times)
    count = max(math.ceil(ago[-min(_FEWEST_REPORTS, len(ago))]), 1)
    return histories.now - 0.5 - np.arange(count)[::-1]


def _day_number(time: float) -> int:
    """The day that begins at a calendar time."""
    first, following = (dt.date(int(time) + n, 1, 1).toordinal() for n in (0, 1))
    return round(first + time % 1 * (following - first))


def yearly_calendar(middles: Floats, levels: Floats, now: float) -> Calendar:
    """Years with those ``middles`` and ``levels``, on the scale of ages counted back from ``now``.

    Ages take 365.25 days for a year. Each year must still begin on its very day: where dates are
    months, a whole month's reports fall on it.
    """
    days_ago = np.array([_day_number(now) - _day_number(middle - 0.5) for middle in middles[1:]])
    return Calendar(now - days_ago / DAYS_A_YEAR, levels)


def past_calendar(level: Level | None, now: float) -> Calendar:
    """The level of each year up to ``now``, its own noise included, over that of the fit's day."""
    if level is None or not len(level.times):
        return STEADY
    later = level.now + 0.5 + np.arange(math.ceil(now - level.now))
    middles = np.append(level.times, later)
    return yearly_calendar(middles, level.at(np.minimum(middles, now), noise=True), now)


def split_effects(
    effects: Floats, covariance: Floats, years: Floats, now: float, trend: Trend, doubt: Floats
) -> tuple[Level, float]:
    """The calendar's level and the spread of the DOC years, from the effects of the first fit.

    Args:
        effects: Log effects of the DOC years, then of the calendar ``years``.
        covariance: Theirs, under the priors ``FREE_VINTAGE`` and ``FREE_YEAR``.
        years: From :func:`calendar_years`.
        now: The valuation.
        trend: The setting of that name.
        doubt: One standard deviation of an error that the years' log levels share, by year.

    Returns:
        The level, and the standard deviation of the DOC years' log quality.
    """
    count = len(effects) - len(years)
    dated = slice(count, None)

    def prior(spread: float, year_precision: float) -> Floats:
        return np.diag(np.repeat([spread**-2, year_precision], [count, len(years)]))

    # The data's log-likelihood is  score @ x - x @ information @ x / 2.
    precision = linalg.inv(covariance)
    score = precision @ effects
    values, vectors = linalg.eigh(precision - prior(FREE_VINTAGE, FREE_YEAR**-2))
    information = (vectors * np.maximum(values, 0)) @ vectors.T

    def log_evidence(spread: float) -> float:
        total = information + prior(spread, FREE_YEAR**-2)
        fit = score @ np.linalg.solve(total, score) - np.linalg.slogdet(total)[1]
        return float(fit / 2 - count * math.log(spread))

    odds = special.softmax([log_evidence(s) + math.log(chance) for s, chance in _SPREADS.items()])
    spread = math.sqrt(odds @ np.square(list(_SPREADS)))

    # The calendar's effects with the DOC years' integrated out, against their weighted mean.
    joint = linalg.inv(information + prior(spread, _LEAST_PRECISION))
    weights = np.diag(information)[dated] + _LEAST_PRECISION
    centring = np.eye(len(years)) - weights / weights.sum()
    logs = centring @ (joint @ score)[dated]
    sampling = centring @ joint[dated, dated] @ centring.T + 1 / weights.sum()
    sampling += np.outer(doubt, doubt)
    return fit_level(years, logs, sampling, now=now, trend=trend), spread
