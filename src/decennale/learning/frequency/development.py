"""Histories cut into development years, which end on the anniversaries of the valuation.

At a 31 December these are calendar years minus the DOC year. On any day, the last year of the
past and the first of the future are whole ones.
"""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.calendar.level import Level
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.unseen import AgeSteps

# Ages count 365.25 days a year, so a whole number of calendar years may be over by most of a day.
_LEAP_SLACK = 0.0025
_INSTANT = 1e-9  # years: what rounding leaves of an empty span


@dataclass(frozen=True)
class AgeCurve:
    """The book's claims per contract up to each edge of the model's clock.

    In format 1 stores only, ``trend`` is a yearly factor by DOC date, from ``trend_origin``.
    """

    edges: Floats
    cumulative: Floats
    trend: float = 0.0
    trend_origin: float = 0.0

    def spanning(self, histories: Histories) -> tuple[Floats, Floats]:
        """The edges and the curve, its outer levels carried over those contracts' whole lives."""
        edges, levels = self.edges.copy(), np.diff(self.cumulative) / np.diff(self.edges)
        edges[0] = min(edges[0], -histories.works.max())
        edges[-1] = max(edges[-1], (histories.end - histories.works).max())
        return edges, np.append(0, np.cumsum(levels * np.diff(edges)))


def age_curve(steps: AgeSteps) -> AgeCurve:
    """Crude rates on the steps of the Hawkes models, and extended as theirs are."""
    seen = steps.crude_rates
    rates = np.append(seen, steps.shape * (steps.anchor @ seen[-len(steps.anchor) :]))
    return AgeCurve(steps.edges, np.append(0, np.cumsum(rates * np.diff(steps.edges))))


@dataclass(frozen=True)
class Years:
    """Some development years of some contracts, by contract then by year.

    ``exposure`` is what the age curve gives for the year, ``usual_last`` for the one before and
    ``usual_total`` for all those before. ``last`` and ``total`` are the claims really reported.
    """

    contract: Ints
    year: Ints
    claims: Floats
    last: Floats
    total: Floats
    exposure: Floats
    usual_last: Floats
    usual_total: Floats

    def __len__(self) -> int:
        return len(self.year)

    def take(self, rows: Bools) -> "Years":
        """Only the ``rows`` that are marked."""
        return Years(*(values[rows] for values in vars(self).values()))

    def design(self, most_last: float, most_total: float) -> Floats:
        """An intercept, and the log of each past count, capped as given, against the usual one."""
        last = np.log1p(np.minimum(self.last, most_last)) - np.log1p(self.usual_last)
        total = np.log1p(np.minimum(self.total, most_total)) - np.log1p(self.usual_total)
        return np.column_stack([np.ones(len(self)), last, total])


def years_begun(histories: Histories) -> Ints:
    """The number of development years that each contract has begun by the valuation."""
    return np.maximum(np.ceil(histories.age - _LEAP_SLACK), 1).astype(np.int64)


def development_years(
    histories: Histories, curve: AgeCurve, level: Level | None = None, *, future: bool
) -> Years:
    """Cut the histories into years.

    Args:
        histories: The contracts. Only what was watched of their past counts.
        curve: It gives each year's exposure.
        level: It multiplies the exposure of past years; future ones stay at today's level.
        future: Whether to give the years after the valuation, or those before.

    Returns:
        The years that fall within the contracts' windows.
    """
    done, works = years_begun(histories)[:, None], histories.works[:, None]
    year = np.arange(int(histories.end.max()) + 3)
    ahead = year >= done  # [contract, year], as all arrays below
    origin = histories.age[:, None] - done  # year k ends at the age origin + k + 1
    closing = np.minimum(origin + year + 1, histories.end[:, None])
    opening = np.column_stack([np.zeros(len(closing)), closing[:, :-1]])
    watch = histories.entry[:, None], histories.observed[:, None]
    opening, closing = (np.where(ahead, age, np.clip(age, *watch)) for age in (opening, closing))
    covered = closing - opening > _INSTANT

    edges, cumulative = curve.spanning(histories)
    exposure = np.diff(np.interp([opening - works, closing - works], edges, cumulative), axis=0)[0]
    exposure *= (1 + curve.trend) ** (histories.now - histories.age[:, None] - curve.trend_origin)
    if level:
        middles = histories.now - 0.5 - np.arange(done.max())
        back = np.maximum(done - 1 - year, 0)
        exposure *= np.where(ahead, 1, level.at(middles, noise=True)[back])

    watched, claims = histories.watched, np.zeros(closing.shape)
    # Rounding must not put a report in a year that was not watched.
    past = covered & ~ahead
    earliest, latest = past.argmax(axis=1), year[-1] - past[:, ::-1].argmax(axis=1)
    owner = watched.owner
    reported = (watched.times - origin[owner, 0]).astype(np.int64)
    np.add.at(claims, (owner, np.clip(reported, earliest[owner], latest[owner])), 1)

    rows, years = np.nonzero(covered & (ahead == future))

    def previous(values: Floats) -> Floats:
        return np.where(years > 0, values[rows, years - 1], 0)

    return Years(
        contract=rows,
        year=years,
        claims=claims[rows, years],
        last=previous(claims),
        total=previous(claims.cumsum(axis=1)),
        exposure=exposure[rows, years],
        usual_last=previous(exposure),
        usual_total=previous(exposure.cumsum(axis=1)),
    )
