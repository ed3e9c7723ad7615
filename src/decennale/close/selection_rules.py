"""The reserves that the ``[[selection]]`` tables give, beside the model's own."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from decennale.assumptions.selection import Method, Selection
from decennale.errors import InputError
from decennale.laws.arrays import Floats
from decennale.notices import Notice, notice

# Under one unit of money the model expects nothing: there is no pattern of flows to scale.
NEGLIGIBLE = 1.0
_SIDES = ["reserve_gross", "reserve_recourse"]


def selection_table(
    selections: Sequence[Selection], methods: pd.DataFrame
) -> tuple[pd.DataFrame | None, list[Notice]]:
    """Work out each selection.

    Args:
        selections: Those of the assumptions.
        methods: ``reserve_gross`` and ``reserve_recourse`` by ``method`` and integer ``doc_year``.
            The model's own are those of ``contract_level``.

    Returns:
        The table ``selections``, or None if none covers a DOC year of the book; and warnings.

    Raises:
        InputError: A method with a weight has no figure for one of the years.
    """
    by_method = {
        name: rows.set_index("doc_year")[_SIDES] for name, rows in methods.groupby("method")
    }
    model, parts, notices = by_method["contract_level"], [], []
    for number, selection in enumerate(selections, start=1):
        own = model[[selection.covers(year) for year in model.index]]
        if own.empty:
            notices.append(notice("selection_unused", number=number))
            continue
        own_gross, own_recourse = own.to_numpy().T
        if selection.amount is None:
            weights = selection.weights or {}
            gross, recourse = _blended(weights, by_method, own.index, number).to_numpy().T
            terms = " + ".join(f"{weight:g} {method}" for method, weight in weights.items())
        else:
            gross, recourse = imposed(
                selection.amount, selection.recourse, gross=own_gross, recourse=own_recourse
            )
            terms = "amount"
        figures = {
            "model_gross": own_gross,
            "model_recourse": own_recourse,
            "model_net": own_gross - own_recourse,
            "selected_gross": gross,
            "selected_recourse": recourse,
            "selected_net": gross - recourse,
            "effect": (gross - recourse) - (own_gross - own_recourse),
        }
        words = {"selection": number, "terms": terms, "reason": selection.reason}
        parts.append(pd.DataFrame({"doc_year": own.index, **figures, **words}))
    if not parts:
        return None, notices
    table = pd.concat(parts).sort_values("doc_year", ignore_index=True)
    return table, [*notices, *_doubts(table)]


def _blended(
    weights: Mapping[Method, float],
    by_method: Mapping[str, pd.DataFrame],
    years: pd.Index,
    number: int,
) -> pd.DataFrame:
    """The weighted mean of the methods, for payments and for recourse apart."""
    known = {name: table.reindex(years) for name, table in by_method.items()}
    complete = [name for name, table in known.items() if table.notna().all(axis=None)]
    for method, weight in weights.items():
        if weight and method not in complete:
            lacking = years[known[method].isna().any(axis=1)] if method in known else years
            raise InputError(
                f"[[selection]] {number}: {method} gives no reserve for DOC year "
                f"{', '.join(map(str, lacking))}. Narrow first_doc_year and last_doc_year, impose "
                f"an amount, or weigh only {', '.join(complete)}."
            )
    return sum(weight * known[method] for method, weight in weights.items() if weight)


def imposed(
    net: float, total_recourse: float | None, *, gross: Floats, recourse: Floats
) -> tuple[Floats, Floats]:
    """Split an imposed net reserve into payments and recourse, by DOC year.

    The net is a small difference of two large amounts, so scaling both to reach it could move them
    without bound. The difference goes instead to the larger of the two, down to zero at most.

    Args:
        net: The net reserve of the years together.
        total_recourse: Their recourse to come, if that is imposed too.
        gross: The model's payments, by year.
        recourse: Its recourse, by year.

    Returns:
        Payments and recourse by year, each in proportion to the model's.
    """
    if total_recourse is None:
        total_recourse = recourse.sum() if gross.sum() >= recourse.sum() else gross.sum() - net
        total_recourse = max(total_recourse, -net, 0.0)  # so that neither side is negative
    return (
        _shared(net + total_recourse, gross, recourse),
        _shared(total_recourse, recourse, gross),
    )


def _shared(amount: float, *keys: Floats) -> Floats:
    """In proportion to the first of ``keys`` that holds anything, else evenly."""
    key = next((key for key in keys if key.sum() >= NEGLIGIBLE), np.ones(len(keys[0])))
    return np.asarray(amount * key / key.sum())


def _doubts(table: pd.DataFrame) -> list[Notice]:
    own = table[["model_gross", "model_recourse"]].to_numpy()
    chosen = table[["selected_gross", "selected_recourse"]].to_numpy()
    checks = {
        "selection_without_flows": (abs(own) < NEGLIGIBLE) & (abs(chosen - own) >= NEGLIGIBLE),
        "selection_negative": chosen <= -NEGLIGIBLE,
    }
    return [
        notice(code, years=", ".join(map(str, table["doc_year"][cells.any(axis=1)])))
        for code, cells in checks.items()
        if cells.any()
    ]
