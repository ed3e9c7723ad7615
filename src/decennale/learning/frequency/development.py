"""Histories cut into development years, which end on the anniversaries of the valuation.

At a 31 December these are calendar years minus the DOC year. On any day, the last year of the
past and the first of the future are whole ones.
"""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.frequency.ages import age_steps
from decennale.learning.frequency.histories import Histories

# Ages count 365.25 days a year, so a whole number of calendar years may be over by most of a day.
_LEAP_SLACK = 0.0025


@dataclass(frozen=True)
class AgeCurve:
    """The book's claims per contract up to each edge, for a DOC in the year ``trend_origin``."""

    edges: Floats
    cumulative: Floats
    trend: float
    trend_origin: float

    def reaching(self, age: float) -> tuple[Floats, Floats]:
        """The edges and the curve, with the last level carried on to ``age`` if that is later."""
        if age <= self.edges[-1]:
            return self.edges, self.cumulative
        level = np.diff(self.cumulative)[-1] / np.diff(self.edges)[-1]
        reached = self.cumulative[-1] + level * (age - self.edges[-1])
        return np.append(self.edges, age), np.append(self.cumulative, reached)


def _trend_factor(histories: Histories, trend: float, origin: float) -> Floats:
    return np.asarray((1 + trend) ** (histories.now - histories.age - origin))


def age_curve(histories: Histories, seen: float, trend: float) -> AgeCurve:
    """Crude rates on the steps of the Hawkes models, and extended as theirs are."""
    steps, origin = age_steps(histories, seen), float(histories.now - histories.age.mean())
    middle = (steps.edges[:-1] + steps.edges[1:]) / 2
    shape = steps.extension * (1 + trend) ** (middle - middle[steps.parameter])
    weight, observed = _trend_factor(histories, trend, origin), histories.observed
    lived = np.diff([weight @ np.minimum(observed, edge) for edge in steps.edges])
    claims = np.bincount(steps.parameter, np.histogram(histories.times, steps.edges)[0])
    level = np.maximum(claims, 0.5) / np.bincount(steps.parameter, lived * shape)
    areas = level[steps.parameter] * shape * np.diff(steps.edges)
    return AgeCurve(steps.edges, np.append(0, np.cumsum(areas)), trend, origin)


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
        return Years(*(values[rows] for values in vars(self).values()))

    def design(self, most_last: float, most_total: float) -> Floats:
        """An intercept, and the log of each capped past count against the usual one."""
        last = np.log1p(np.minimum(self.last, most_last)) - np.log1p(self.usual_last)
        total = np.log1p(np.minimum(self.total, most_total)) - np.log1p(self.usual_total)
        return np.column_stack([np.ones(len(self)), last, total])


def development_years(histories: Histories, curve: AgeCurve, *, future: bool) -> Years:
    """The years before the valuation, or those after it, that fall within the cover."""
    done = np.maximum(np.ceil(histories.age - _LEAP_SLACK), 1).astype(np.int64)
    year = np.arange(int(histories.end.max()) + 3)
    origin = histories.age - done  # year k ends at the age origin + k + 1
    closing = np.minimum(origin[:, None] + year + 1, histories.end[:, None])
    covered = np.diff(closing, prepend=0, axis=1) > 1e-9
    usual = np.interp(closing, *curve.reaching(histories.end.max()))
    usual *= _trend_factor(histories, curve.trend, curve.trend_origin)[:, None]
    exposure = np.diff(usual, prepend=0, axis=1)

    owner, claims = histories.owner, np.zeros(closing.shape)
    latest = np.maximum(np.minimum(done, covered.sum(axis=1)) - 1, 0)
    reported = np.clip((histories.times - origin[owner]).astype(np.int64), 0, latest[owner])
    np.add.at(claims, (owner, reported), 1)

    rows, years = np.nonzero(covered & ((year >= done[:, None]) == future))

    def previous(values: Floats) -> Floats:
        return np.where(years > 0, values[rows, years - 1], 0)

    return Years(
        rows,
        years,
        claims[rows, years],
        previous(claims),
        previous(claims.cumsum(axis=1)),
        exposure[rows, years],
        previous(exposure),
        previous(usual),
    )
