"""Expert judgement in a run: the selections, and what each override is worth."""

from collections.abc import Callable

import pandas as pd

from decennale.assumptions import Assumptions
from decennale.close.cohorts import claim_table
from decennale.close.overrides import OF_THE_FIT, WithoutOverride, override_table
from decennale.close.selection import selected
from decennale.close.selection_rules import selection_table
from decennale.errors import EstimationError
from decennale.learning.model import Model
from decennale.notices import Notice, notice
from decennale.projection.valuation import Valuation, value

Fit = Callable[[Assumptions], Model]


def apply_selections(
    modelled: Valuation, methods: pd.DataFrame
) -> tuple[Valuation, pd.DataFrame | None, list[Notice]]:
    """Put the selected reserves in the place of the model's.

    Args:
        modelled: The model's own valuation.
        methods: The rows of the table of that name.

    Returns:
        The selected valuation, the table ``selections`` if any applies, and warnings.

    Raises:
        InputError: A method with a weight has no figure for one of its years.
    """
    table, notices = selection_table(modelled.assumptions.selection, methods)
    if table is not None:
        claims = claim_table(modelled)
        scaled = claims["claim_id"][
            claims["overridden"] & claims["doc_year"].isin(table["doc_year"])
        ]
        if len(scaled):
            notices.append(notice("selection_over_override", claims=", ".join(scaled)))
    return selected(modelled, table), table, notices


def valued_overrides(valuation: Valuation, fit: Fit) -> tuple[pd.DataFrame, list[Notice]]:
    """Lift each override in turn, the others staying in force.

    Args:
        valuation: With every override, and before any selection.
        fit: Gives the model of the same book under other assumptions.

    Returns:
        The table ``overrides``, and a warning for each one without which the fit fails.
    """
    book, prices, settings = valuation.book, valuation.prices, valuation.assumptions
    refits, notices = {}, []
    for name in OF_THE_FIT:
        if getattr(settings.overrides, name):
            lifted = _with_overrides(settings, **{name: None})
            try:
                own = value(book, fit(lifted), prices, lifted)
            except EstimationError:
                refits[name] = WithoutOverride()
                notices.append(notice("override_not_valued", name=name))
            else:
                refits[name] = _choice(name, own.model)._replace(effect=_net(valuation) - _net(own))
    own_claims = claims = claim_table(valuation)
    if settings.overrides.claims:
        lifted = _with_overrides(settings, claims=())
        own_claims = claim_table(value(book, valuation.model, prices, lifted))
    return override_table(settings.overrides, refits, claims=claims, own_claims=own_claims), notices


def _with_overrides(settings: Assumptions, **changes: object) -> Assumptions:
    return settings.model_copy(update={"overrides": settings.overrides.model_copy(update=changes)})


def _net(valuation: Valuation) -> float:
    paid, recovered = valuation.expected.flows.sum(axis=(0, 2))
    return float(paid - recovered)


def _choice(name: str, model: Model) -> WithoutOverride:
    if name == "threshold":
        return WithoutOverride(value=model.cost.threshold)
    # There is a body for each severity class: body_1, body_2 and so on.
    chosen = [c.family for c in model.cost.candidates if c.chosen and c.subject.startswith(name)]
    return WithoutOverride(choice=", ".join(chosen))
