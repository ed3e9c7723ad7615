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
    """Lift each override of the fit in turn, then those of claims together.

    Args:
        valuation: With every override, and before any selection.
        fit: Gives the model of the same book under other assumptions.

    Returns:
        The table ``overrides``, and a warning for each one without which the fit fails.
    """
    overrides, refits, notices = valuation.assumptions.overrides, {}, []
    for name in OF_THE_FIT:
        if not getattr(overrides, name):
            continue
        if own := _lifted(valuation, fit, **{name: None}):
            refits[name] = _choice(name, own.model)._replace(effect=_net(valuation) - _net(own))
        else:
            refits[name] = WithoutOverride()
            notices.append(notice("override_not_valued", name=name))
    own = _lifted(valuation, fit, claims=()) if overrides.claims else valuation
    if own is None:
        notices.append(notice("override_not_valued", name="claims"))
    claims = claim_table(valuation)
    table = override_table(
        overrides,
        refits,
        claims=claims,
        own_claims=claim_table(own) if own else claims.iloc[:0],
        effect_of_claims=_net(valuation) - _net(own or valuation),
    )
    return table, notices


def _lifted(valuation: Valuation, fit: Fit, **overrides: object) -> Valuation | None:
    """The book with these changes to its overrides; None if it cannot then be fitted."""
    settings = valuation.assumptions
    kept = settings.overrides.model_copy(update=overrides)
    settings = settings.model_copy(update={"overrides": kept})
    try:
        return value(valuation.book, fit(settings), valuation.prices, settings)
    except EstimationError:
        return None


def _net(valuation: Valuation) -> float:
    paid, recovered = valuation.expected.flows.sum(axis=(0, 2))
    return float(paid - recovered)


def _choice(name: str, model: Model) -> WithoutOverride:
    if name == "threshold":
        return WithoutOverride(value=model.cost.threshold)
    # There is a body for each severity class: body_1, body_2 and so on.
    chosen = [c.family for c in model.cost.candidates if c.chosen and c.subject.startswith(name)]
    return WithoutOverride(choice=", ".join(chosen))
