"""The stages of a claim file, and the amounts that its future is a weighted sum of."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.reported.idle import chance_alive
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger, Spells, Starts
from decennale.money import HALF_CENT
from decennale.months import DAYS_A_YEAR

Terms = dict[str, Floats]
_FRESH_DAYS = 2 * DAYS_A_YEAR  # a balance is fresh by exp(-days idle / this)
_LARGE = 10  # class costs


class Stage(IntEnum):
    """Balances decide the stage, for a close date hides the closures that were undone."""

    DORMANT = 0  # no balance stands; or none is known, and the file is closed
    RECOVERING = 1  # a recourse reserve alone stands
    RESERVED = 2  # a case reserve stands
    UNRESERVED = 3  # the file is open, and its case reserve is not known


def stages(spells: Spells) -> Ints:
    case, recourse = spells.balances
    unknown = np.isnan(case) & (spells.is_open | (recourse > 0))
    found = np.select(
        [case > 0, unknown, recourse > 0],
        [Stage.RESERVED, Stage.UNRESERVED, Stage.RECOVERING],
        Stage.DORMANT,
    )
    return np.asarray(found, dtype=np.int64)


def at_opening(spells: Spells, ceiling: float) -> Bools:
    """Files that have paid nothing and still carry a first case reserve, up to ``ceiling``."""
    untouched = (spells.estimates == 1) & (np.abs(spells.to_date[PAID]) < HALF_CENT)
    case = spells.balances[PAID]
    return np.asarray(untouched & (case > 0) & (case <= ceiling))


@dataclass(frozen=True)
class Habits:
    """How this book's handlers keep their files.

    Attributes:
        flat_opening: First case reserves up to this amount say nothing of their claim.
        waking_rates: See :mod:`idle`.
        reads_recourse_reserves: Whether recourse reserves were kept in the history learned from.
        reads_case_reserves: Likewise for case reserves.
        recourse_share: Recourse over payments, on all claims.
        recourse_ratio: The same on the claims that have some.
        face_worth: By flow, what a euro of balance counts for where no history tests it. It is 1
            unless prudence has changed: see :func:`prudence.face_worth`.
        balances_from: See :class:`Ledger`.
    """

    flat_opening: float
    waking_rates: Floats
    reads_recourse_reserves: bool
    reads_case_reserves: bool
    recourse_share: float
    recourse_ratio: float
    face_worth: tuple[float, ...] = (1.0, 1.0)
    balances_from: Starts = (None, None)


@dataclass(frozen=True)
class States:
    """Claims as they stood on some day. Balances are discounted by the chance of being alive."""

    idle: Ints
    alive: Floats
    class_cost: Floats
    paid: Floats
    recent_paid: Floats
    unrecovered: Floats
    has_recovered: Bools
    has_reopened: Bools
    case_reserve: Floats
    recourse_reserve: Floats
    opening: Bools
    awaits_recourse: Bools


def read_states(ledger: Ledger, habits: Habits, rows: Ints, age: Ints) -> States:
    """The claims of the spells ``rows``, each at an ``age`` within its spell."""
    spells = ledger.spells.take(rows)
    idle = age - spells.last_moved
    alive = chance_alive(habits.waking_rates, idle)
    case, recourse = alive * np.nan_to_num(spells.balances)
    paid, recovered = np.maximum(spells.to_date, 0)
    return States(
        idle=idle,
        alive=alive,
        class_cost=ledger.class_cost[spells.claim],
        paid=paid,
        recent_paid=spells.recent_paid * np.exp((spells.start - age) / DAYS_A_YEAR),
        unrecovered=np.maximum(paid - recovered, 0),
        has_recovered=spells.to_date[RECOVERED] > HALF_CENT,
        has_reopened=spells.has_reopened,
        case_reserve=case,
        recourse_reserve=recourse * habits.reads_recourse_reserves,
        opening=at_opening(spells, habits.flat_opening),
        awaits_recourse=spells.is_open & (not habits.reads_recourse_reserves),
    )


def payment_terms(stage: Stage, states: States, reserve: Floats) -> Terms:
    """``reserve`` is the part of the case reserve that the history can speak for."""
    cost, paid = states.class_cost, states.paid
    fresh = np.exp(-states.idle / _FRESH_DAYS)
    if stage == Stage.RESERVED:
        reserve, assessed = reserve * ~states.opening, states.alive * ~states.opening
        return {
            "class_cost_at_opening": cost * states.alive * states.opening,
            "case_reserve_fresh": reserve * fresh,
            "case_reserve_idle": reserve * (1 - fresh),
            "case_reserve_small": np.minimum(reserve, cost),
            "case_reserve_large": np.maximum(reserve - _LARGE * cost, 0),
            "class_cost": cost * assessed,
            "paid": paid * assessed,
            "paid_recently": states.recent_paid * assessed,
        }
    unpaid = paid < HALF_CENT
    if stage == Stage.UNRESERVED:
        paying = ~unpaid & ~states.has_recovered
        return {
            "class_cost_unpaid": cost * unpaid * fresh,
            "class_cost": cost * paying * fresh,
            "class_cost_just_moved": cost * paying * fresh**8,
            "paid": paid * fresh * ~states.has_recovered,
            "paid_small": np.minimum(paid, _LARGE * cost) * fresh * ~states.has_recovered,
            "paid_recently": states.recent_paid * ~states.has_recovered,
            "paid_after_recourse": paid * fresh * states.has_recovered,
        }
    again = states.has_reopened
    return {
        "class_cost_unpaid": cost * unpaid * ~again,
        "class_cost": cost * ~unpaid * ~again,
        "paid": paid * ~again,
        "class_cost_reopened": cost * again,
        "paid_reopened": paid * again,
    }


def recourse_terms(stage: Stage, states: States, to_pay: Floats, habits: Habits) -> Terms:
    """Large claims are pursued more often, hence the terms weighted by size."""
    incurred = states.paid + to_pay
    large = incurred / (incurred + states.class_cost + HALF_CENT)
    waiting = states.unrecovered * ~states.has_recovered
    rest = states.unrecovered * states.has_recovered
    if stage == Stage.DORMANT:
        is_open = states.awaits_recourse
        return {
            "to_pay": to_pay,
            "unrecovered": waiting * ~is_open,
            "unrecovered_large": waiting * large * ~is_open,
            "unrecovered_after_recourse": rest * ~is_open,
            "unrecovered_open": waiting * is_open,
            "unrecovered_open_large": waiting * large * is_open,
            "unrecovered_open_after_recourse": rest * is_open,
        }
    # A file with no case reserve, in a book that keeps them, is learned without any balance.
    blind = stage == Stage.UNRESERVED and habits.reads_case_reserves
    reserve, fresh = states.recourse_reserve * (not blind), np.exp(-states.idle / _FRESH_DAYS)
    pursued, alive = reserve > 0, fresh if stage == Stage.UNRESERVED else states.alive
    undecided = to_pay * ~pursued
    return {
        "recourse_reserve_fresh": reserve * fresh,
        "recourse_reserve_idle": reserve * (1 - fresh),
        "to_pay_pursued": to_pay * pursued,
        "unrecovered_pursued": waiting * pursued * alive,
        "to_pay": undecided,
        "to_pay_large": undecided * large,
        "to_pay_early": undecided * large * to_pay / (incurred + HALF_CENT),
        "unrecovered": waiting * ~pursued * alive,
        "unrecovered_large": waiting * ~pursued * alive * large,
        "unrecovered_early": waiting * ~pursued * to_pay / (incurred + HALF_CENT),
        "unrecovered_after_recourse": rest * alive,
    }


def face_value(states: States, habits: Habits) -> Floats:
    """``[flow, claim]``: the balances as they stand, for want of a history to test them.

    Payments to come bring the book's usual recourse, unless the recourse reserve already
    reaches the usual ratio of the whole cost.
    """
    to_pay = habits.face_worth[PAID] * states.case_reserve
    reserve = habits.face_worth[RECOVERED] * states.recourse_reserve
    ratio, share = habits.recourse_ratio, habits.recourse_share
    usual = states.unrecovered + to_pay - (1 - ratio) * (states.paid + to_pay)
    recourse = np.where(
        reserve > 0, np.clip(usual, reserve, reserve + ratio * to_pay), share * to_pay
    )
    if not habits.reads_recourse_reserves:
        waiting = states.awaits_recourse & ~states.has_recovered
        recourse = recourse + share * states.unrecovered * states.alive * waiting
    return np.array([to_pay, recourse])
