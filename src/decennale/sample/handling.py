"""How the claims department keeps its files. Nothing here changes what a claim pays or recovers.

Arrays are laid out as those of `movements`: a row for each claim, a column for each movement.
"""

from dataclasses import dataclass

import numpy as np

from decennale.sample.costs import RECOURSE_BANDS
from decennale.sample.movements import (
    COLUMNS,
    END,
    LAST_PAYMENT,
    LONGEST_LIFETIME,
    OPENING,
    REOPENING,
    Movements,
)
from decennale.sample.prices import Prices
from decennale.sample.units import YEAR, Flags, Reals, Wholes
from decennale.sample.worlds import Period, World

OPENING_RESERVE = 2500
CASE_BIAS = 1.15
RECOURSE_BIAS = 0.85
CLAIM_ERROR = 0.4  # standard deviation of the log error that lasts for the claim's life
REVISION_ERROR = 0.25  # and of the one drawn anew at each movement
FALSE_HOPE_CHANCE = 0.5  # of a recourse reserve on a sizeable claim that recovers nothing
FALSE_HOPE_SHARE = 0.6
IDLE_YEARS = (2, 12)
STALE_CHANCE = 0.5  # that a file left idle still carries a case reserve
STALE_SHARE = 0.2  # of its payments
PRUDENCE_YEARS_BACK = 3  # where the world gives a change of prudence and no year


@dataclass(frozen=True)
class Files:
    """Each file after each movement. Reserves are nominal; ``entered`` is by claim."""

    day: Wholes
    booked: Flags  # the movement is a row of the transactions table
    is_open: Flags
    case_reserve: Reals
    recourse_reserve: Reals
    entered: Wholes  # the day on which the claim reaches the insurer's tables

    def last_row(self, day: int) -> Wholes:
        """The column of each file's last row up to that day; its opening if it has none."""
        columns = np.arange(self.day.shape[1])
        last: Wholes = (columns * (self.booked & (self.day <= day))).max(axis=1)
        return last

    def closure(self, day: int) -> tuple[Wholes, Flags]:
        """The day of each file's last closure up to that day, and whether it is still closed."""
        claims, columns = np.arange(len(self.day)), np.arange(self.day.shape[1])
        closing = np.zeros_like(self.is_open)
        closing[:, 1:] = self.is_open[:, :-1] & ~self.is_open[:, 1:]
        last_closing = (columns * (closing & (self.day <= day))).max(axis=1)
        return self.day[claims, last_closing], ~self.is_open[claims, self.last_row(day)]


def draw_files(
    movements: Movements, world: World, period: Period, prices: Prices, rng: np.random.Generator
) -> Files:
    """Set the reserves after each movement, at that month's prices, then apply the habits."""
    count, report = len(movements.day), movements.day[:, OPENING]
    case, recourse = _reserves(movements, rng)
    # Habits draw from a stream of their own, so that the rest of a seed's book stays the same.
    early, idle, idle_for, stale, wait = rng.spawn(1)[0].random((5, count))
    payment, reopens = movements.paid[:, :COLUMNS].sum(axis=1), movements.reopens()
    day, booked = movements.day.copy(), movements.booked()
    is_open = np.zeros(day.shape, dtype=bool)
    is_open[:, :END] = True
    if reopens.any():
        is_open[reopens, REOPENING] = True

    left = (idle < world.idle_files) & ~reopens
    years = IDLE_YEARS[0] + idle_for * (IDLE_YEARS[1] - IDLE_YEARS[0])
    swept = np.minimum(day[:, END] + (years * YEAR).astype(np.int64), report + LONGEST_LIFETIME)
    day[left, END:] = swept[left, None]
    forgotten = left & (stale < STALE_CHANCE)
    case[forgotten, LAST_PAYMENT:END] = STALE_SHARE * payment[forgotten, None]

    closed = (early < world.late_recourse) & (payment > 0) & ~left
    is_open[closed, LAST_PAYMENT:END] = False
    if not world.recourse_reserve_kept:
        recourse[closed, LAST_PAYMENT:END] = 0
    # Such a file needs a last row only to clear a recourse reserve that still stands.
    last_money = (np.arange(END) * booked[:, :END]).max(axis=1)
    booked[closed, END] = recourse[np.arange(count), last_money][closed] > 0

    since = period.start_of(world.prudence_from, years_back=PRUDENCE_YEARS_BACK)
    case[day >= since] *= 1 + world.prudence
    factor = prices.factor(day)
    entered = report + (wait * 7 * world.entry_weeks).astype(np.int64)
    return Files(
        day, booked, is_open, (case * factor).round(2), (recourse * factor).round(2), entered
    )


def _reserves(movements: Movements, rng: np.random.Generator) -> tuple[Reals, Reals]:
    """Case and recourse reserves in constant euros. Handlers foresee no reopening or failure."""
    paid = movements.paid[:, :COLUMNS]
    payment = paid.sum(axis=1)
    errors = _errors(len(payment), rng)
    case, recourse = np.zeros((2, *movements.day.shape))
    case[:, :COLUMNS] = CASE_BIAS * _still_to_come(paid) * errors
    case[:, OPENING] = OPENING_RESERVE
    if movements.reopens().any():
        case[:, REOPENING] = CASE_BIAS * movements.paid[:, -1] * errors[:, END]

    hoped = _still_to_come(movements.due)
    in_vain = (hoped[:, OPENING] == 0) & (payment > RECOURSE_BANDS[0])
    in_vain &= rng.random(len(payment)) < FALSE_HOPE_CHANCE
    hoped[in_vain] = FALSE_HOPE_SHARE * payment[in_vain, None]
    recourse[:, :COLUMNS] = RECOURSE_BIAS * hoped * _errors(len(payment), rng)
    recourse[:, [OPENING, END]] = 0
    return case, recourse


def _still_to_come(amounts: Reals) -> Reals:
    to_date: Reals = amounts.cumsum(axis=1)
    return to_date[:, -1:] - to_date


def _errors(count: int, rng: np.random.Generator) -> Reals:
    """Factors of mean 1."""
    lasting = rng.lognormal(-(CLAIM_ERROR**2) / 2, CLAIM_ERROR, (count, 1))
    return lasting * rng.lognormal(-(REVISION_ERROR**2) / 2, REVISION_ERROR, (count, COLUMNS))
