"""Both models of reported claims, scored on what those claims went on to pay and recover."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from decennale.assumptions.model import Reported, ReportedName
from decennale.laws.arrays import Floats
from decennale.learning.reported.development import DevelopmentModel
from decennale.learning.reported.model import fit_reported
from decennale.learning.reported.trees.model import OpenClaimModel
from decennale.learning.settled import settled_claims
from decennale.notices import Notice, notice
from decennale.projection.valuation import Valuation, value
from decennale.simulation.expected import within

_FLOWS = ["paid", "recovered"]


def _valued_by(valuation: Valuation, name: ReportedName) -> Valuation | None:
    """The same valuation with that model of reported claims; None if it cannot be fitted."""
    book, model, settings = valuation.book, valuation.model, valuation.assumptions
    if name == settings.reported.model:
        return valuation if model.reported or model.open_claims else None
    settings = settings.model_copy(update={"reported": Reported(model=name)})
    rival = fit_reported(book, settled_claims(book), model.cost.tree, settings).model
    model = replace(
        model,
        reported=rival if isinstance(rival, DevelopmentModel) else None,
        open_claims=rival if isinstance(rival, OpenClaimModel) else None,
    )
    return value(book, model, valuation.prices, settings) if rival else None


def _predicted(valuation: Valuation, months: float) -> Floats:
    """``[claim, flow]`` for every claim of the book, within that many months."""
    profile = valuation.expected.open_profile
    shares = (profile @ within(months, profile.shape[2]))[valuation.portfolio.outlook.timing_row]
    amounts = np.zeros((len(valuation.book.claims), len(_FLOWS)))
    amounts[valuation.reported] = valuation.expected.open_claims * shares
    return amounts


def score_reported_models(
    valuation: Valuation, changes: pd.DataFrame, months: float
) -> tuple[pd.DataFrame, list[Notice]]:
    """A row for each model and flow.

    Args:
        valuation: The past valuation.
        changes: What each claim did afterwards, by ``claim_id``.
        months: How long they were followed.

    Returns:
        The totals, the bias, and the errors summed by DOC year and claim by claim, all relative
        to the actual total. A model that cannot be fitted has no row, and a notice.
    """
    book = valuation.book
    actual = changes[_FLOWS].reindex(book.claims["claim_id"], fill_value=0.0).to_numpy(float)
    cohort = valuation.portfolio.contracts.cohort[book.claims["contract"]]
    rows, notices = [], []
    for name in get_args(ReportedName):
        if (valued := _valued_by(valuation, name)) is None:
            notices.append(notice("backtest_reported_unfitted", model=name))
            continue
        for flow, ours, seen in zip(_FLOWS, _predicted(valued, months).T, actual.T, strict=True):
            size, gaps = abs(round(seen.sum(), 2)) or np.nan, ours - seen
            errors = gaps.sum(), np.abs(np.bincount(cohort, gaps)).sum(), np.abs(gaps).sum()
            rows.append((name, flow, ours.sum(), seen.sum(), *np.divide(errors, size)))
    columns = ["model", "measure", "predicted", "actual", "bias", "cohort_error", "claim_error"]
    return pd.DataFrame(rows, columns=columns), notices
