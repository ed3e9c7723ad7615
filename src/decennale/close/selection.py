"""Carrying selected reserves into a valuation, so that every table drawn from it agrees."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from decennale.close.selection_rules import NEGLIGIBLE
from decennale.laws.arrays import Floats, Ints
from decennale.projection.valuation import Valuation
from decennale.simulation.claims import CEDED, PAID, RECOVERED
from decennale.simulation.scenarios import Scenarios
from decennale.tables import without_total

_MONTHS_TO_SETTLE = 12  # for an amount on a DOC year where the model has no flow to follow


def selected(valuation: Valuation, selections: pd.DataFrame | None) -> Valuation:
    """Scale each DOC year's payments, and its recourse, by selected over modelled.

    Where the model expects nothing, the amount is shared evenly among the year's contracts, as
    claims that have occurred and are settled within a year. Numbers of claims do not change.

    Args:
        valuation: With the model's own expectation.
        selections: The table of that name, with or without its total; None if there is none.

    Returns:
        The valuation with another ``expected``. Its portfolio is still the model's.
    """
    if selections is None:
        return valuation
    scale, added = _adjustments(without_total(selections), valuation.doc_years)
    own, cohort = valuation.expected, valuation.portfolio.contracts.cohort
    # [contract, (claims, payments, recourse)], as the arrays of unknown claims are.
    contract_scale = np.column_stack([np.ones(len(cohort)), scale[cohort]])
    contract_added = np.pad(added[cohort] / np.bincount(cohort)[cohort, None], [(0, 0), (1, 0)])
    parts = {name: part * contract_scale for name, part in own.parts.items()}
    parts["occurred"] = parts.get("occurred", 0) + contract_added
    flow_scale = scale[:, None, :, None]  # [cohort, class or band, flow, month]
    unknown_flows = own.unknown_flows * flow_scale
    is_first_year = np.arange(unknown_flows.shape[-1]) < _MONTHS_TO_SETTLE
    added_flows = added[..., None] * is_first_year / is_first_year.sum()
    unknown_flows[:, 0] += added_flows  # any one class can hold them
    part_flows = {name: flows * scale[..., None] for name, flows in own.part_flows.items()}
    part_flows["occurred"] = part_flows.get("occurred", 0) + added_flows
    expected = replace(
        own,
        unknown=own.unknown * contract_scale + contract_added,
        parts=parts,
        part_flows=part_flows,
        unknown_flows=unknown_flows,
        open_claims=own.open_claims * scale[cohort[valuation.portfolio.open_claims.contract]],
        open_flows=own.open_flows * flow_scale,
    )
    return replace(valuation, expected=expected)


def _adjustments(selections: pd.DataFrame, doc_years: Ints) -> tuple[Floats, Floats]:
    """``[cohort, flow]``, such that selected = modelled * the first + the second."""
    rows = selections.set_index("doc_year").reindex(doc_years)
    own, chosen = (
        rows[[f"{whose}_gross", f"{whose}_recourse"]].fillna(0).to_numpy(float)
        for whose in ("model", "selected")
    )
    has_flows = abs(own) >= NEGLIGIBLE
    scale = np.divide(chosen, own, out=np.ones_like(own), where=has_flows)
    return scale, np.where(has_flows, 0.0, chosen - own)


def shifted(
    scenarios: Scenarios,
    effects: Floats,
    *,
    cohort: Ints,
    segments: Sequence[Ints],
    retained_share: Floats,
) -> Scenarios:
    """Centre the scenarios on the selected reserve. Their spread stays the model's.

    Args:
        scenarios: As the model drew them.
        effects: ``[contract, flow]``, selected less modelled.
        cohort: Each contract's.
        segments: Each contract's part, for each of the scenarios' segments.
        retained_share: Each contract's, after the proportional treaties. These take their share of
            the effect; an excess of loss takes none, since no single claim bears it.

    Returns:
        The scenarios, each moved by the same amounts.
    """
    paid, recovered = effects.T
    net, totals = paid - recovered, scenarios.totals.copy()
    moves = {PAID: paid, RECOVERED: recovered, CEDED: net * (1 - retained_share)}
    for measure, by_contract in moves.items():
        totals[..., measure] += np.bincount(cohort, by_contract)
    by_segment = tuple(
        draws + np.bincount(parts, net)
        for draws, parts in zip(scenarios.segments, segments, strict=True)
    )
    return replace(scenarios, totals=totals, segments=by_segment)
