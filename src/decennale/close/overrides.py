"""The overrides of a run, each with its reason."""

import pandas as pd

from decennale.assumptions.model import Overrides


def override_table(overrides: Overrides, open_claims: pd.DataFrame) -> pd.DataFrame:
    rows: list[tuple[str, str, float | None, bool, str]] = []
    if threshold := overrides.threshold:
        rows.append(("threshold", "", threshold.value, True, threshold.reason))
    for name in ("body", "copula", "nested_copula"):
        if imposed := getattr(overrides, name):
            rows.append((name, imposed.family, None, True, imposed.reason))
    applied = set(open_claims["claim_id"][open_claims["overridden"]])
    for claim in overrides.claims:
        for name in ("ultimate_paid", "ultimate_recovered"):
            if (amount := getattr(claim, name)) is not None:
                rows.append((name, claim.claim_id, amount, claim.claim_id in applied, claim.reason))
    table = pd.DataFrame(rows, columns=["override", "subject", "value", "applied", "reason"])
    return table.astype({"value": float, "applied": bool})
