"""The development model: what a claim has yet to pay and recover, given how its file stands."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.ledger import PAID, Ledger
from decennale.learning.reported.prudence import PrudenceChange
from decennale.learning.reported.spread import Spread
from decennale.learning.reported.terms import (
    Habits,
    Stage,
    States,
    Terms,
    face_value,
    payment_terms,
    read_states,
    recourse_terms,
    stages,
)

Weights = dict[str, float]
UNTESTED = "case_reserve_untested"


def weighted(terms: Terms, weights: Weights) -> Terms:
    return {name: weight * terms[name] for name, weight in weights.items() if weight}


@dataclass(frozen=True)
class Rule:
    """future = sum of weight x term, for payments and then for recourse.

    The part of a case reserve above ``largest_reserve`` counts for the habits' ``face_worth``.
    """

    payment: Weights
    recourse: Weights
    largest_reserve: float

    def payment_amounts(self, stage: Stage, states: States) -> Terms:
        tested = np.minimum(states.case_reserve, self.largest_reserve)
        return payment_terms(stage, states, tested) | {UNTESTED: states.case_reserve - tested}

    def payment_weights(self, habits: Habits) -> Weights:
        return self.payment | {UNTESTED: habits.face_worth[PAID]}

    def parts(self, stage: Stage, states: States, habits: Habits) -> tuple[Terms, Terms]:
        """Each term's part in the payments, and in the recourse before it is held to them."""
        payments = weighted(self.payment_amounts(stage, states), self.payment_weights(habits))
        to_pay = np.sum(list(payments.values()), axis=0)
        return payments, weighted(recourse_terms(stage, states, to_pay, habits), self.recourse)

    def values(self, stage: Stage, states: States, habits: Habits) -> Floats:
        """``[flow, claim]``."""
        zero = np.zeros(len(states.idle))
        to_pay, to_recover = (sum(p.values(), zero) for p in self.parts(stage, states, habits))
        return np.array([to_pay, np.minimum(to_recover, states.unrecovered + to_pay)])


@dataclass(frozen=True)
class Band:
    """The claims of one stage, from ``start`` days up to the next band's.

    Days are the claim's age or, for a dormant one, its time idle. With no ``rule``, balances are
    taken at face value. Bands with the same ``risk_group`` share their error of estimation.
    """

    stage: int
    start: int
    claims: int
    rule: Rule | None
    spread: Spread
    risk_group: int

    def values(self, states: States, habits: Habits) -> Floats:
        if self.rule is None:
            return face_value(states, habits)
        return self.rule.values(Stage(self.stage), states, habits)


def clock(ledger: Ledger, stage: Ints | int, rows: Ints, age: Ints) -> Ints:
    """The days by which the bands of a stage are cut."""
    return age - ledger.spells.last_moved[rows] * (stage == Stage.DORMANT)


@dataclass(frozen=True)
class DevelopmentModel:
    """Amounts are constant euros, with recourse and balances at today's levels.

    Attributes:
        bands: By stage, then by start; every stage has one that starts at zero.
        covariance: Of the relative errors on payments in each risk group, then on recourse.
        emergence: For each risk group, the share of the variance to come that a year reveals.
        new_claim_emergence: The same for a claim reported at any time in that year.
    """

    habits: Habits
    prudence: tuple[PrudenceChange, ...]
    bands: tuple[Band, ...]
    covariance: Floats
    emergence: Floats
    new_claim_emergence: float

    @property
    def takes_face_value(self) -> bool:
        """Whether case reserves are given, and have too short a history to be tested."""
        untested = any(b.stage == Stage.RESERVED and b.rule is None for b in self.bands)
        return untested and self.habits.reads_case_reserves

    def sort(self, ledger: Ledger, rows: Ints, age: Ints) -> Iterator[tuple[int, Ints, States]]:
        """Each band's number, its members as positions in ``rows``, and their states."""
        stage = stages(ledger.spells.take(rows))
        days, span = clock(ledger, stage, rows, age), 10**6
        starts = [band.stage * span + band.start for band in self.bands]
        found = np.searchsorted(starts, stage * span + days, side="right") - 1
        for number in np.unique(found).tolist():
            members = np.flatnonzero(found == number)
            yield number, members, read_states(ledger, self.habits, rows[members], age[members])

    def values(self, ledger: Ledger, rows: Ints, age: Ints) -> Floats:
        """``[flow, claim]``: the money to come on the spells ``rows``, at those ages."""
        values = np.zeros((2, len(rows)))
        for number, members, states in self.sort(ledger, rows, age):
            values[:, members] = self.bands[number].values(states, self.habits)
        return values
