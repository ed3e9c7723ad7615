"""What the calendar, the site's age and its rating factors do to the cost of a claim.

The cost model is fitted on claims restated at today's level and the book's usual age. These
factors then take it to each contract and each month.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.cost import Outcomes, Reports, fit_cost_level
from decennale.learning.calendar.effects import AgeEffect, group_means
from decennale.learning.calendar.level import Level, calendar_time
from decennale.learning.calendar.recourse import (
    fit_level_by_closure,
    fit_recourse_by_age,
    fit_recourse_tree,
    recoveries,
)
from decennale.learning.reported.outlook import LEVELS, Outlook
from decennale.learning.settled import Settled, fair_claims
from decennale.learning.trees import Tree
from decennale.months import DAYS_A_YEAR
from decennale.sql.snapshot import Snapshot

# Judgements of how far all open claims may be off together: what a learned model projects, and
# the whole of a claim that is taken at its balances.
_PROJECTION_ERROR = 0.3
_FACE_VALUE_ERROR = 1.0
_UNFINISHED_DAYS = 1095  # with no sign of closure, the doubt on a claim's cost fades over 3 years
_MOST_PROJECTED = 3.0  # mean payments: about the most that one claim weighs on its year's level


@dataclass(frozen=True)
class Calendar:
    """The levels of cost and recourse, and the effects that were kept apart from them.

    Attributes:
        cost: Level of the real cost, by date of report.
        cost_by_age: Effect of the site's age on it.
        recourse: Level of the recourse rate, by date of receipt.
        recourse_by_age: Effect of the site's age on it.
        recourse_tree: Its factor by rating factors, if they matter.
        recourse_balance: For each severity class, what brings these two effects to a mean of 1.
        recourse_today: Today's level over the past's average, at which the cost model is fitted.
    """

    cost: Level
    cost_by_age: AgeEffect
    recourse: Level
    recourse_by_age: AgeEffect
    recourse_tree: Tree | None
    recourse_balance: Floats
    recourse_today: float

    def past_sizes(self, book: Snapshot) -> Floats:
        """Each reported claim's cost factor: dividing by it restates the claim."""
        return _past_sizes(book, self.cost, self.cost_by_age)

    def restated(self, settled: Settled, book: Snapshot) -> Settled:
        """The settled claims of that book, at today's level of cost and the usual age."""
        size = self.past_sizes(book)[settled.claim]
        return replace(
            settled,
            paid=settled.paid / size,
            recovered=settled.recovered / size,
            cap=settled.cap / size,
        )

    def recourse_factors(self, factors: pd.DataFrame, classes: Ints) -> Floats:
        """Each contract's factor on recourse at today's level, before the effect of its age."""
        by_factors = self.recourse_tree.predict(factors) if self.recourse_tree else 1.0
        return np.asarray(self.recourse_today * self.recourse_balance[classes] * by_factors)


def _report_times(book: Snapshot) -> Floats:
    days = book.claims["watched"].to_numpy(float) + 0.5
    return np.asarray(calendar_time(book.as_of) - days / DAYS_A_YEAR)


def _past_sizes(book: Snapshot, level: Level, by_age: AgeEffect) -> Floats:
    # An imposed trend is in the book's deflators already.
    by_date = 1.0 if level.imposed else level.at(_report_times(book), noise=True)
    return by_date * by_age.at(book.claims["report_age"].to_numpy(float))


def _closure_times(book: Snapshot) -> Floats:
    """An open claim's totals count as of the valuation."""
    days = book.claims["lifetime"].fillna(book.claims["watched"]).to_numpy(float)
    return np.asarray(_report_times(book) + days / DAYS_A_YEAR)


def _restating_receipts(book: Snapshot, level: Level) -> Floats:
    """What each claim's recourse to date gains, in constant euros, when put at today's level."""
    if book.movements.empty:
        claim, times = np.arange(len(book.claims)), _closure_times(book)
        received = book.claims["recovered_constant"].to_numpy(float)
    else:
        receipts = book.movements[book.movements["recovered"] != 0]
        claim, received = (
            receipts["claim"].to_numpy(np.int64),
            receipts["recovered"].to_numpy(float),
        )
        times = _report_times(book)[claim] + receipts["day"].to_numpy(float) / DAYS_A_YEAR
    gain = received * (1 / level.at(times, noise=True) - 1)
    return np.asarray(np.bincount(claim, gain, len(book.claims)), dtype=float)


def _outcomes(book: Snapshot, paid: Floats, outlook: tuple[Ints, Outlook] | None) -> Outcomes:
    """Of the fair claims, numbered among them, around their ultimate ``paid``.

    A projected claim pays no more, or else one of the amounts of its law if it is open, and their
    mean if it is closed.
    """
    fair = fair_claims(book)
    sure = Outcomes.sure(paid[fair])
    if outlook is None:
        return sure
    (rows, law), chances = outlook, np.diff(LEVELS)
    so_far = book.claims["paid_constant"].to_numpy(float).clip(0)[rows]
    claim, mean = (np.cumsum(fair) - 1)[rows], law.amounts @ chances
    # Limits and overrides have changed the mean to come: the law keeps its shape.
    moves = fair[rows] & (law.paying * mean > 0)
    scale = (paid[rows] - so_far).clip(0) / np.where(moves, law.paying * mean, 1)
    sure.paid[claim[moves]] = so_far[moves]
    sure.chance[claim[moves]] = (1 - law.paying[moves]).clip(0)  # rounding can take it under
    spread, closed = moves & book.is_active[rows], moves & ~book.is_active[rows]
    if_open = Outcomes(
        np.repeat(claim[spread], len(chances)),
        (so_far[spread, None] + law.amounts[spread] * scale[spread, None]).ravel(),
        np.outer(law.paying[spread], chances).ravel(),
    )
    if_closed = Outcomes(claim[closed], (so_far + mean * scale)[closed], law.paying[closed])
    return Outcomes._make(map(np.concatenate, zip(sure, if_open, if_closed, strict=True)))


def _reports(
    book: Snapshot, paid: Floats, classes: Ints, outlook: tuple[Ints, Outlook] | None
) -> Reports:
    doubt = np.where(book.is_active, _FACE_VALUE_ERROR, 0.0)
    if book.closure_rule == "none":
        # Every amount is taken as final, so recent ones fall short by an unknown part.
        doubt = np.exp(-book.claims["watched"].to_numpy(float) / _UNFINISHED_DAYS)
    elif outlook:
        to_come = paid - book.claims["paid_constant"].to_numpy(float).clip(0)
        doubt = _PROJECTION_ERROR * np.minimum(to_come / max(paid.mean(), 1e-9), _MOST_PROJECTED)
    fair = fair_claims(book)
    return Reports(
        year=book.claims["report_year"].to_numpy(np.int64)[fair],
        time=_report_times(book)[fair],
        site_age=book.claims["report_age"].to_numpy(float)[fair],
        severity_class=classes[fair],
        outcomes=_outcomes(book, paid, outlook),
        doubt=doubt[fair],
    )


def fit_calendar(
    book: Snapshot,
    ultimates: Floats,
    severity: Tree,
    recourse_level: Level | None,
    assumptions: Assumptions,
    *,
    outlook: tuple[Ints, Outlook] | None,
) -> Calendar:
    """Learn how cost and recourse move.

    Args:
        book: The book at its valuation.
        ultimates: ``[flow, claim]``, the payment and the recourse that each claim is expected to
            end with, in constant euros.
        severity: The tree of severity classes.
        recourse_level: As learned from dated receipts. With None it is learned from closures.
        assumptions: The trends, and whether age and rating factors may have an effect.
        outlook: The rows of the projected claims and their law; None where the ultimates are
            the balances.

    Returns:
        The levels and effects, each shrunk toward none.
    """
    now, settings = calendar_time(book.as_of), assumptions.recourse
    contract = book.claims["contract"].to_numpy(np.int64)
    classes, ages = (
        severity.apply(book.factors)[contract],
        book.claims["report_age"].to_numpy(float),
    )
    reports = _reports(book, ultimates[0], classes, outlook)
    cost, cost_by_age = fit_cost_level(reports, assumptions.cost, now)

    # Recourse is read on the claims that the cost model stands for, at one level of cost.
    size = _past_sizes(book, cost, cost_by_age)
    used = fair_claims(book) & (bool(outlook) | ~book.is_active)
    paid, recovered = ultimates[:, used] / size[used]
    if recourse_level is None:
        closed = book.claims.assign(closed_at=_closure_times(book))[used]
        recourse_level = fit_level_by_closure(
            closed, paid, recovered, now=now, trend=settings.trend
        )
    today = np.maximum(recovered + (_restating_receipts(book, recourse_level) / size)[used], 0)
    classes, ages, contract = classes[used], ages[used], contract[used]
    to_today = float(today.sum() / recovered.sum()) if recovered.any() else 1.0

    tree, by_age, balance = None, AgeEffect(), np.ones(len(severity))
    if found := recoveries(paid, today, classes):
        if settings.by_factors:
            tree = fit_recourse_tree(found, book.factors, contract)
        leaf = tree.apply(book.factors)[contract] if tree else np.zeros_like(contract)
        if settings.by_age:
            year = book.claims["report_year"].to_numpy(np.int64)[used]
            by_age = fit_recourse_by_age(found, ages, (year - year.min()) * (leaf.max() + 1) + leaf)
        # Together the two effects leave each class's past recourse as it was.
        both = (by_age.at(ages) * (tree.values[leaf] if tree else 1))[found.rows]
        means = group_means(classes[found.rows], both, found.expected)
        balance[: len(means)] /= np.where(means > 0, means, 1)
    return Calendar(cost, cost_by_age, recourse_level, by_age, tree, balance, to_today)
