"""The overrides of a run, each with its reason, the model's own value and its effect."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from decennale.assumptions.model import ClaimOverride, Overrides

OF_THE_FIT = ("threshold", "body", "copula", "nested_copula")
_COLUMNS = [
    *("override", "subject", "value", "applied", "reason"),
    *("model_choice", "model_value", "effect"),
]


class WithoutOverride(NamedTuple):
    """What the fit gives when one override is lifted: a family or a threshold.

    ``effect`` is the net reserve with the override, less that without.
    """

    choice: str = ""
    value: float = math.nan
    effect: float = math.nan


def override_table(
    overrides: Overrides,
    refits: Mapping[str, WithoutOverride],
    *,
    claims: pd.DataFrame,
    own_claims: pd.DataFrame,
    effect_of_claims: float,
) -> pd.DataFrame:
    """List the overrides. Their effects are before any selection.

    Args:
        overrides: Those of the assumptions.
        refits: For each of OF_THE_FIT that is set.
        claims: The reported claims, as in the table ``open_claims``, with the overrides.
        own_claims: The same with no override of a claim.
        effect_of_claims: The net reserve with these overrides, less that with none. The fit learns
            from them, so this exceeds their effects on their own claims; they share the rest in
            proportion to the size of those.

    Returns:
        The table ``overrides``.
    """
    rows: list[tuple[object, ...]] = []
    for name, own in refits.items():
        imposed = getattr(overrides, name)
        terms = ("", imposed.value) if name == "threshold" else (imposed.family, math.nan)
        rows.append((name, *terms, True, imposed.reason, *own))
    applied = claims[claims["overridden"]].set_index("claim_id")
    for override in overrides.claims:
        rows += _claim_rows(override, applied, own_claims.set_index("claim_id"))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    direct = table["effect"].where(table.index >= len(refits)).astype(float)
    shares = direct.abs() / direct.abs().sum()
    table["effect_on_others"] = shares * (effect_of_claims - direct.sum())
    return table.assign(effect=table["effect"] + table["effect_on_others"].fillna(0))


def _claim_rows(
    override: ClaimOverride, applied: pd.DataFrame, own: pd.DataFrame
) -> list[tuple[object, ...]]:
    """A payment imposed alone also bears the change in the recourse that follows it."""
    claim = override.claim_id
    is_applied = claim in applied.index
    imposed, model = (table.reindex([claim]).iloc[0] for table in (applied, own))
    paid, recovered = (imposed[name] - model[name] for name in ("future_paid", "future_recovered"))
    effects = {"paid": paid, "recovered": -recovered}
    if override.ultimate_recovered is None:
        effects = {"paid": paid - recovered}
    rows: list[tuple[object, ...]] = []
    for side, effect in effects.items():
        name, ultimate = f"ultimate_{side}", model[side] + model[f"future_{side}"]
        terms = (name, claim, getattr(override, name), is_applied, override.reason)
        rows.append((*terms, "", ultimate, effect if is_applied else 0.0))
    return rows
