"""The model of reported claims, whichever is chosen: fitting it, and reading it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.level import Level
from decennale.learning.reported.development import DevelopmentModel
from decennale.learning.reported.development_fit import fit_development
from decennale.learning.reported.findings import development_notices
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger, read_ledger
from decennale.learning.reported.outlook import LEVELS, Outlook
from decennale.learning.reported.overrides import imposed_amounts, within_overrides
from decennale.learning.reported.projection import development_outlook
from decennale.learning.reported.prudence import at_todays_prudence
from decennale.learning.reported.recourse_level import (
    at_todays_recourse,
    fit_recourse_level,
    recourse_level_notices,
)
from decennale.learning.reported.trees.fit import fit_open_claims
from decennale.learning.reported.trees.model import OpenClaimModel
from decennale.learning.reported.trees.states import ClaimFiles
from decennale.learning.settled import Settled, contract_caps
from decennale.learning.trees import Tree
from decennale.notices import Notice, notice
from decennale.sql.snapshot import Snapshot

ReportedModel = DevelopmentModel | OpenClaimModel
_ROUNDING = 1.0  # euros


@dataclass(frozen=True)
class ReportedFit:
    """``model`` is None where the dated history is too thin, and the level where there is none.

    ``imposed`` is the :func:`imposed_amounts`, and ``outlook`` the model's :func:`learned_outlook`.
    """

    model: ReportedModel | None
    recourse_level: Level | None
    imposed: Floats
    outlook: tuple[Ints, Outlook] | None
    notices: tuple[Notice, ...]


def _class_costs(book: Snapshot, classes: Tree) -> Floats:
    """For each claim, the mean cost of its severity class, large claims cut."""
    return np.asarray(classes.predict(book.factors)[book.claims["contract"]])


def _without_balances(movements: pd.DataFrame) -> pd.DataFrame:
    cash = movements[movements[["paid", "recovered"]].any(axis=1)]
    return cash.assign(case_reserve=np.nan, recourse_reserve=np.nan)


def _files(movements: pd.DataFrame, with_balances: bool) -> ClaimFiles:
    return ClaimFiles(movements if with_balances else _without_balances(movements))


def fit_reported(
    book: Snapshot, settled: Settled, classes: Tree, assumptions: Assumptions
) -> ReportedFit:
    """Fit the model named under ``[reported]``.

    Args:
        book: The book at its valuation.
        settled: Its settled claims, from which Geron's trees learn.
        classes: The tree of severity classes.
        assumptions: The choice of model, the recourse trend and the overrides.

    Returns:
        The model, what it gives on this book, the level of recourse, and what was noticed.

    Raises:
        InputError: An override is below what its claim has already paid.
    """
    model: ReportedModel | None = None
    level, outlook, notices = None, None, []
    imposed = imposed_amounts(book, assumptions.overrides.claims)
    if not book.movements.empty:
        ledger = within_overrides(read_ledger(book, _class_costs(book, classes)), imposed)
        site_age = book.claims["report_age"].to_numpy(float)
        level = fit_recourse_level(ledger, site_age, assumptions.recourse.trend)
        notices += recourse_level_notices(level)
        if assumptions.reported.model == "closed_trees":
            kept = ledger.reserved >= ledger.observed or not book.has_case_reserves
            trees = fit_open_claims(_files(book.movements, kept), settled, ledger.class_cost)
            model = trees and replace(trees, reads_balances=kept)
            outlook = learned_outlook(model, book, classes, imposed) if model else None
            notices += [] if kept else [notice("balances_unread_by_trees")]
            notices.append(notice("closed_trees_chosen"))
        else:
            ledger = at_todays_recourse(ledger, level)  # it changes outcomes, and no state
            if model := fit_development(ledger, imposed):
                notices += development_notices(model, ledger, book)
                ledger = at_todays_prudence(ledger, model.prudence)
                outlook = development_outlook(model, ledger, book)
    if book.is_active.any() and not book.has_case_reserves:
        notices.append(notice("open_without_reserves" if model else "open_from_cost_model"))
    elif book.is_active.any() and not model:
        notices.append(notice("open_at_case_reserve"))
    return ReportedFit(model, level, imposed, outlook, tuple(notices))


def todays_ledger(
    model: DevelopmentModel, book: Snapshot, classes: Tree, imposed: Floats
) -> Ledger:
    """The book's spells as the model reads them."""
    ledger = within_overrides(read_ledger(book, _class_costs(book, classes)), imposed)
    return at_todays_prudence(ledger, model.prudence)


def ledger_of_some(
    model: DevelopmentModel, book: Snapshot, classes: Tree, imposed: Floats, rows: Ints
) -> Ledger:
    """What :func:`todays_ledger` holds on the claims ``rows``, which rise, without reading all."""
    movements = book.movements[book.movements["claim"].isin(rows)]
    some = replace(
        book,
        claims=book.claims.iloc[rows],
        movements=movements.assign(claim=np.searchsorted(rows, movements["claim"])),
    )
    ledger = read_ledger(
        some,
        _class_costs(some, classes),
        keeps_recourse=model.habits.reads_recourse_reserves,
        balances_from=model.habits.balances_from,
    )
    return at_todays_prudence(within_overrides(ledger, imposed[:, rows]), model.prudence)


def learned_outlook(
    model: ReportedModel, book: Snapshot, classes: Tree, imposed: Floats
) -> tuple[Ints, Outlook]:
    """The rows of the claims that a model projects, and their outlook before any limit."""
    if isinstance(model, DevelopmentModel):
        return development_outlook(model, todays_ledger(model, book, classes, imposed), book)
    rows = np.flatnonzero(book.is_active)
    files = _files(book.movements[book.is_active[book.movements["claim"]]], model.reads_balances)
    ages = book.claims["watched"].to_numpy(np.int64)[rows]
    return rows, model.outlook(files.state(rows, ages, _class_costs(book, classes)[rows]))


def above_cost(book: Snapshot) -> Floats:
    """By how much each claim is incurred above the construction cost, in constant euros.

    It is 0 for a claim that reaches that cost and passes it only by the rounding of its payments.
    """
    cost = contract_caps(book.contracts)[1][book.claims["contract"]]
    incurred = book.claims["paid_constant"] + book.claims["case_constant"].fillna(0)
    return np.where(incurred - cost >= _ROUNDING, incurred - cost, 0.0)


def claim_caps(book: Snapshot) -> tuple[Floats, Floats]:
    """Each claim's nominal limit, and its cap in constant euros; either may be infinite.

    The construction cost only stands in for a limit. It gives way where the handler expects more.
    """
    limit, cap = (caps[book.claims["contract"]] for caps in contract_caps(book.contracts))
    return limit, np.where(above_cost(book) > 0, np.inf, cap)


def ultimates(
    book: Snapshot,
    model: ReportedModel | None,
    classes: Tree,
    imposed: Floats,
    outlook: tuple[Ints, Outlook] | None = None,
) -> Floats:
    """What every reported claim is expected to cost in the end.

    Args:
        book: The book at its valuation.
        model: With None, active claims count for their balances.
        classes: The tree of severity classes.
        imposed: The overrides, from :func:`imposed_amounts`.
        outlook: From :func:`learned_outlook`, if it is at hand.

    Returns:
        ``[flow, claim]``, in constant euros: the money to date, plus that to come at today's level
        of recourse, within limits and with overrides in force.
    """
    so_far = book.claims[["paid_constant", "recovered_constant"]].to_numpy(float).T.clip(0)
    if model is None or book.movements.empty:
        balances = book.claims[["case_constant", "recourse_reserve"]].fillna(0).to_numpy(float).T
        return np.asarray(so_far + np.where(np.isnan(imposed), balances.clip(0), imposed))
    readings = [outlook or learned_outlook(model, book, classes, imposed)]
    if isinstance(model, DevelopmentModel) and model.takes_face_value:
        # Untested balances may be lean or fat, and would pass that on to every unknown claim. The
        # cash alone has no such bias but knows less of each claim, so the two count equally.
        cash = replace(book, movements=_without_balances(book.movements))
        readings.append(learned_outlook(model, cash, classes, imposed))
    to_come = [_to_come(book, so_far, imposed, *reading) for reading in readings]
    return np.asarray(so_far + np.mean(to_come, axis=0))


def _to_come(
    book: Snapshot, so_far: Floats, imposed: Floats, rows: Ints, outlook: Outlook
) -> Floats:
    """``[flow, claim]``: the means of an outlook, within limits and with overrides in force."""
    to_come, (limit, cap) = np.zeros_like(so_far), claim_caps(book)
    cover_left = np.minimum(limit - book.claims["paid"].to_numpy(float), cap - so_far[PAID]).clip(0)
    amounts = np.minimum(outlook.amounts, cover_left[rows, None])
    to_come[PAID, rows] = outlook.paying * (amounts @ np.diff(LEVELS))
    to_come[PAID] = np.where(np.isnan(imposed[PAID]), to_come[PAID], imposed[PAID])
    recoverable = (so_far[PAID] + to_come[PAID] - so_far[RECOVERED]).clip(0)[rows]
    to_come[RECOVERED, rows] = outlook.recovering * outlook.shares.mean(axis=1) * recoverable
    return np.where(np.isnan(imposed), to_come, imposed)
