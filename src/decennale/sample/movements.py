"""A claim's life: its movements, and the reserves that its handler sets after each.

Arrays have a row for each claim and a column for each possible movement, in order of date:
the opening, three payments, two recoveries and the closure. Unused columns hold no money.
"""

from dataclasses import dataclass

import numpy as np

from decennale.sample.costs import RECOURSE_BANDS, draw_costs
from decennale.sample.prices import Prices
from decennale.sample.sites import Sites
from decennale.sample.units import Flags, Reals, Wholes
from decennale.sample.worlds import Period, World

COLUMNS = 7
PAYMENTS = slice(1, 4)
RECOVERIES = slice(4, 6)
LONGEST_LIFETIME = 7300

OPENING_RESERVE = 2500
CASE_BIAS = 1.15
RECOURSE_BIAS = 0.85
CLAIM_ERROR = 0.4  # standard deviation of the log error that lasts for the claim's life
REVISION_ERROR = 0.25  # and of the one drawn anew at each movement
FALSE_HOPE_CHANCE = 0.5  # of a recourse reserve on a sizeable claim that recovers nothing
FALSE_HOPE_SHARE = 0.6


@dataclass(frozen=True)
class Movements:
    """Dates, and amounts in constant euros."""

    day: Wholes
    paid: Reals
    recovered: Reals

    def nominal(self, prices: Prices) -> tuple[Reals, Reals]:
        """Payments and recoveries to the cent. Inflation never lifts recourse above payment."""
        factor = prices.factor(self.day)
        paid = (self.paid * factor).round(2)
        to_date = (self.recovered * factor).round(2).cumsum(axis=1)
        to_date = np.minimum(to_date, paid.sum(axis=1, keepdims=True))
        return paid, np.diff(to_date, axis=1, prepend=0).round(2)

    def booked(self) -> Flags:
        """Which columns are rows of the transactions table."""
        rows = (self.paid > 0) | (self.recovered > 0)
        rows[:, [0, -1]] = True
        return rows


def draw_movements(
    site: Wholes,
    report: Wholes,
    sites: Sites,
    world: World,
    period: Period,
    rng: np.random.Generator,
) -> Movements:
    """Draw each claim's cost, pay it early in its life and recover late."""
    count = len(site)
    costs = draw_costs(sites.severity_class[site], rng)
    payment = np.minimum(costs.payment * period.trend(world.cost_trend, report), sites.limit[site])
    recourse = payment * costs.recourse / np.where(costs.payment > 0, costs.payment, 1)
    lifetime = costs.lifetime * period.trend(world.lifetime_trend, report)
    lifetime = np.clip(lifetime.round(), 1, LONGEST_LIFETIME)

    paid, recovered, stage = (np.zeros((count, COLUMNS)) for _ in range(3))
    instalments = 1 + rng.binomial(2, payment / (payment + 4000))
    paid[:, PAYMENTS], stage[:, PAYMENTS] = _split(
        payment, instalments, rng.beta(1.5, 3.5, (count, 3)), rng
    )
    recovered[:, RECOVERIES], late = _split(
        recourse, rng.integers(1, 3, count), rng.beta(4, 1.5, (count, 2)), rng
    )
    fully_paid = stage.max(axis=1, keepdims=True)
    stage[:, RECOVERIES] = fully_paid + (1 - fully_paid) * late
    stage[:, -1] = 1
    day = report[:, None] + np.ceil(stage * lifetime[:, None]).astype(np.int64)
    return Movements(day, paid, recovered)


def draw_reserves(
    movements: Movements, prices: Prices, rng: np.random.Generator
) -> tuple[Reals, Reals]:
    """Nominal case and recourse reserves after each movement, at that month's prices."""
    payment = movements.paid.sum(axis=1)
    case = CASE_BIAS * _still_to_come(movements.paid) * _errors(len(payment), rng)
    case[:, 0] = OPENING_RESERVE

    hoped = _still_to_come(movements.recovered)
    in_vain = (hoped[:, 0] == 0) & (payment > RECOURSE_BANDS[0])
    in_vain &= rng.random(len(payment)) < FALSE_HOPE_CHANCE
    hoped[in_vain] = FALSE_HOPE_SHARE * payment[in_vain, None]
    recourse = RECOURSE_BIAS * hoped * _errors(len(payment), rng)
    recourse[:, [0, -1]] = 0

    factor = prices.factor(movements.day)
    return (case * factor).round(2), (recourse * factor).round(2)


def _split(
    total: Reals, parts: Wholes, stages: Reals, rng: np.random.Generator
) -> tuple[Reals, Reals]:
    """Random parts of each total and their stages of life, in order; unused ones come first."""
    width = stages.shape[1]
    used = np.arange(width) >= width - parts[:, None]
    weights = rng.standard_gamma(2, stages.shape) * used
    amounts = weights * (total / weights.sum(axis=1))[:, None]
    return amounts, np.sort(stages * used, axis=1)


def _still_to_come(amounts: Reals) -> Reals:
    to_date: Reals = amounts.cumsum(axis=1)
    return to_date[:, -1:] - to_date


def _errors(count: int, rng: np.random.Generator) -> Reals:
    """Factors of mean 1."""
    lasting = rng.lognormal(-(CLAIM_ERROR**2) / 2, CLAIM_ERROR, (count, 1))
    return lasting * rng.lognormal(-(REVISION_ERROR**2) / 2, REVISION_ERROR, (count, COLUMNS))
