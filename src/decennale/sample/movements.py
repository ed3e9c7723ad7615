"""A claim's money: what it pays and recovers, and when.

Arrays have a row for each claim and a column for each possible movement, in order of date:
the opening, three payments, two recoveries and the end; then, in a world where claims reopen,
the reopening and its payment. Unused columns hold no money.
"""

from dataclasses import dataclass

import numpy as np

from decennale.sample.costs import draw_costs
from decennale.sample.levels import Levels
from decennale.sample.prices import Prices
from decennale.sample.sites import Sites
from decennale.sample.units import YEAR, Flags, Reals, Wholes

COLUMNS = 7  # of a claim's first life
OPENING, LAST_PAYMENT, END, REOPENING = 0, 3, 6, 7
PAYMENTS = slice(1, 4)
RECOVERIES = slice(4, 6)
LONGEST_LIFETIME = 7300

LIGHT_TAIL_FROM = 5000  # a larger payment becomes its geometric mean with this one
USUAL_AGE = 7  # years from DOC to report, where effects of age are 1: books keep their size
MEAN_DAYS_CLOSED = 550  # before a reopening
DAYS_REOPENED = (60, 365)
REOPENED_COST = 0.8  # mean of the new payment, over the first ones
REOPENED_COST_SIGMA = 0.7
SMALLEST_REOPENED = 500  # stands for the first payments where they were less, as on a nil claim


@dataclass(frozen=True)
class Movements:
    """Dates, and amounts in constant euros. ``due`` is recourse before any insurer fails."""

    day: Wholes
    paid: Reals
    recovered: Reals
    due: Reals

    def nominal(self, prices: Prices) -> tuple[Reals, Reals]:
        """Payments and recoveries to the cent. Inflation never lifts recourse above payment."""
        factor = prices.factor(self.day)
        paid = (self.paid * factor).round(2)
        to_date = (self.recovered * factor).round(2).cumsum(axis=1)
        to_date = np.minimum(to_date, paid[:, :COLUMNS].sum(axis=1, keepdims=True))
        return paid, np.diff(to_date, axis=1, prepend=0).round(2)

    def reopens(self) -> Flags:
        """By claim."""
        paid_again: Reals = self.paid[:, REOPENING:].sum(axis=1)
        return paid_again > 0

    def booked(self) -> Flags:
        """Which columns move money, or open or close the file."""
        rows = (self.paid > 0) | (self.recovered > 0)
        rows[:, [OPENING, END]] = True
        rows[self.reopens(), REOPENING:] = True
        return rows


def draw_movements(
    site: Wholes, report: Wholes, sites: Sites, levels: Levels, rng: np.random.Generator
) -> Movements:
    """Draw each claim's cost, pay it early in its life and recover late."""
    count, world = len(site), levels.world
    costs = draw_costs(sites.severity_class[site], rng)
    # Habits draw from a stream of their own, so that the rest of a seed's book stays the same.
    (habits,) = rng.spawn(1)
    pursued, solvent = habits.random((2, count))

    age = (report - sites.doc[site]) / YEAR - USUAL_AGE
    cost_level = levels.cost(report) * (1 + world.cost_by_age) ** age
    drawn = costs.payment
    if world.light_tail:
        drawn = np.minimum(drawn, np.sqrt(LIGHT_TAIL_FROM * drawn))
    payment = np.minimum(drawn * cost_level, sites.limit[site])
    recourse = payment * costs.recourse / np.where(costs.payment > 0, costs.payment, 1)
    recourse_level = levels.recourse(report) * (1 + world.recourse_by_age) ** age
    recourse = np.minimum(recourse * recourse_level, np.maximum(payment, recourse))
    recourse *= pursued < sites.recourse_chance[site]
    lifetime = costs.lifetime * levels.period.trend(world.lifetime_trend, report)
    lifetime = np.clip(lifetime.round(), 1, LONGEST_LIFETIME)

    paid, due, stage = (np.zeros((count, COLUMNS)) for _ in range(3))
    instalments = 1 + rng.binomial(2, payment / (payment + 4000))
    paid[:, PAYMENTS], stage[:, PAYMENTS] = _split(
        payment, instalments, rng.beta(1.5, 3.5, (count, 3)), rng
    )
    due[:, RECOVERIES], late = _split(
        recourse, rng.integers(1, 3, count), rng.beta(4, 1.5, (count, 2)), rng
    )
    fully_paid = stage.max(axis=1, keepdims=True)
    stage[:, RECOVERIES] = fully_paid + (1 - fully_paid) * late
    stage[:, END] = 1
    day = report[:, None] + np.ceil(stage * lifetime[:, None]).astype(np.int64)

    # A fall in recourse is some claims losing all that is still due; a rise lifts every amount.
    shift = levels.recourse_shift(day)
    recovered = due * np.where(shift < 1, solvent[:, None] < shift, shift)
    movements = Movements(day, paid, recovered, due)
    if world.reopenings:
        return _reopen(movements, world.reopenings, sites.limit[site], habits)
    return movements


def _reopen(first: Movements, share: float, limit: Reals, rng: np.random.Generator) -> Movements:
    """Some claims reopen, and close again on one more payment, which brings no recourse."""
    count, payment = len(first.day), first.paid.sum(axis=1)
    reopens = rng.random(count) < share
    size = rng.lognormal(-(REOPENED_COST_SIGMA**2) / 2, REOPENED_COST_SIGMA, count)
    amount = REOPENED_COST * size * np.maximum(payment, SMALLEST_REOPENED)
    amount = np.minimum(amount, limit - payment).round(2)
    closed_for = np.ceil(rng.exponential(MEAN_DAYS_CLOSED, count)).astype(np.int64)
    waits = np.column_stack([closed_for, rng.integers(*DAYS_REOPENED, count)])
    days = first.day[:, [END]] + waits.cumsum(axis=1)
    reopens &= (amount > 0) & (days[:, -1] <= first.day[:, OPENING] + LONGEST_LIFETIME)
    nothing = np.zeros((count, 1))
    return Movements(
        np.hstack([first.day, np.where(reopens[:, None], days, first.day[:, [END]])]),
        np.hstack([first.paid, nothing, np.where(reopens, amount, 0)[:, None]]),
        np.hstack([first.recovered, nothing, nothing]),
        first.due,
    )


def _split(
    total: Reals, parts: Wholes, stages: Reals, rng: np.random.Generator
) -> tuple[Reals, Reals]:
    """Random parts of each total and their stages of life, in order; unused ones come first."""
    width = stages.shape[1]
    used = np.arange(width) >= width - parts[:, None]
    weights = rng.standard_gamma(2, stages.shape) * used
    amounts = weights * (total / weights.sum(axis=1))[:, None]
    return amounts, np.sort(stages * used, axis=1)
