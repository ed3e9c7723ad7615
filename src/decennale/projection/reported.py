"""The reported claims of a valuation: which are projected, and what is noticed about them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decennale.assumptions.model import ClaimOverride
from decennale.laws.arrays import Floats, Ints
from decennale.learning.cost.table import CostTable
from decennale.learning.model import Model
from decennale.learning.reported.conditional import conditional_outlook
from decennale.learning.reported.model import above_cost, claim_caps, learned_outlook
from decennale.learning.reported.outlook import Outlook
from decennale.learning.reported.overrides import imposed_amounts
from decennale.notices import Notice, notice
from decennale.simulation.portfolio import OpenClaims, Portfolio
from decennale.sql.snapshot import Snapshot

_NAMED = 5  # claims in a warning
_NOTABLE_CUT = 0.1  # of a claim's payments to come


def _at_recourse_level(outlook: Outlook, factor: float) -> Outlook:
    """For models that learn the past's average recourse. The chance moves first, then the share."""
    recovering = np.minimum(outlook.recovering * factor, 1)
    rest = np.maximum(outlook.recovering * factor, 1)[:, None]
    return outlook._replace(recovering=recovering, shares=np.minimum(outlook.shares * rest, 1))


def reported_claims(
    book: Snapshot, model: Model, table: CostTable, overrides: Sequence[ClaimOverride]
) -> tuple[Ints, OpenClaims, Outlook]:
    """The claims that have a future: their rows in ``book.claims``, their state and their outlook.

    Raises:
        InputError: An override is below what its claim has already paid.
    """
    imposed, learned = imposed_amounts(book, overrides), model.reported or model.open_claims
    if learned is None or book.movements.empty:
        rows = np.flatnonzero(book.is_active)
        claims = book.claims.iloc[rows]
        classes = model.cost.tree.apply(book.factors.iloc[claims["contract"]])
        outlook = conditional_outlook(model.cost, table, claims, classes)
    else:
        rows, outlook = learned_outlook(learned, book, model.cost.tree, imposed)
    if model.calendar and not model.reported:
        outlook = _at_recourse_level(outlook, model.calendar.recourse_today)
    names = ("paid", "recovered", "paid_constant", "recovered_constant")
    paid, recovered, paid_constant, recovered_constant = (
        book.claims[name].to_numpy(float)[rows] for name in names
    )
    state = OpenClaims(
        contract=book.claims["contract"].to_numpy(np.int64)[rows],
        paid=paid,
        recovered=recovered,
        paid_constant=paid_constant,
        recovered_constant=recovered_constant,
        imposed_paid=imposed[0][rows],
        imposed_recovered=imposed[1][rows],
        cap=claim_caps(book)[1][rows],
    )
    return rows, state, outlook


def with_claims(portfolio: Portfolio, places: Ints) -> Portfolio:
    """The portfolio with only its reported claims at those ``places``."""
    outlook, shared = portfolio.outlook, ("timing", "covariance")
    own = {name: values[places] for name, values in outlook._asdict().items() if name not in shared}
    claims = OpenClaims._make(values[places] for values in portfolio.open_claims)
    return replace(portfolio, open_claims=claims, outlook=outlook._replace(**own))


def _largest(code: str, book: Snapshot, rows: Ints, amounts: Floats) -> list[Notice]:
    order = np.argsort(-amounts, kind="stable")
    ids = ", ".join(book.claims["claim_id"].iloc[rows[order[:_NAMED]]])
    ids += ", …" * (len(rows) > _NAMED)
    return [notice(code, count=len(rows), claims=ids, amount=amounts.sum())] if len(rows) else []


def reported_notices(
    book: Snapshot, rows: Ints, overrides: Sequence[ClaimOverride], to_pay: Floats, cut: Floats
) -> list[Notice]:
    """``to_pay`` and ``cut``, what limits took from it, are those of the claims in ``rows``."""
    claims, active = book.claims, book.is_active
    ids = set(claims["claim_id"][active]) if overrides else set()
    notices = [
        notice("override_unused", claim=o.claim_id) for o in overrides if o.claim_id not in ids
    ]
    free = active & ~claims["claim_id"].isin([o.claim_id for o in overrides]).to_numpy()
    incurred = (claims["paid_constant"] + claims["case_constant"].fillna(0)).to_numpy(float)
    outsized = np.flatnonzero(free & (incurred > incurred[~active].max(initial=0)))
    notices += _largest("outsized_open_claims", book, outsized, incurred[outsized])
    excess = above_cost(book)
    beyond = np.flatnonzero(free & (excess > 0))
    notices += _largest("reserve_above_cost", book, beyond, excess[beyond])
    # Any claim might reach its limit; those named lose a notable part, or part of their reserve.
    reserve = claims["case_reserve"].fillna(0).to_numpy(float)[rows]
    notable = cut > _NOTABLE_CUT * (to_pay + cut)
    notable |= (to_pay < reserve) & (cut > _NOTABLE_CUT**2 * reserve)
    notable &= free[rows] & (cut >= 1)
    return notices + _largest("cut_by_limit", book, rows[notable], cut[notable])
