"""The ultimates that the user imposes on single claims."""

from collections.abc import Sequence

import numpy as np

from decennale.assumptions.model import ClaimOverride
from decennale.errors import InputError
from decennale.laws.arrays import Floats
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger
from decennale.money import HALF_CENT
from decennale.sql.snapshot import Snapshot


def imposed_amounts(book: Snapshot, overrides: Sequence[ClaimOverride]) -> Floats:
    """``[flow, claim]``: the nominal amounts still to come; NaN where none is imposed.

    An override lapses when its claim is closed with no balance left.

    Raises:
        InputError: An ultimate is below what the claim has already paid or recovered.
    """
    imposed = np.full((2, len(book.claims)), np.nan)
    for override in overrides:
        is_it = book.claims["claim_id"].to_numpy() == override.claim_id
        for row in np.flatnonzero(is_it & book.is_active):
            paid, recovered = book.claims[["paid", "recovered"]].iloc[row]
            ultimate = override.ultimate_recovered
            if override.ultimate_paid < paid - HALF_CENT or (
                ultimate is not None
                and not recovered - HALF_CENT <= ultimate <= override.ultimate_paid
            ):
                raise InputError(
                    f"[[overrides.claims]]: claim {override.claim_id} has paid {paid:,.2f} and "
                    f"recovered {recovered:,.2f} by {book.as_of}. Its ultimates cannot be below "
                    "these, nor its recourse above its payment."
                )
            imposed[PAID, row] = override.ultimate_paid - paid
            imposed[RECOVERED, row] = np.nan if ultimate is None else ultimate - recovered
    return imposed


def within_overrides(ledger: Ledger, imposed: Floats) -> Ledger:
    """No balance of an overridden claim, past or present, exceeds what it then had to come."""
    if np.isnan(imposed).all():
        return ledger
    spells = ledger.spells
    ultimates = spells.to_date[:, ledger.last] + imposed
    ultimates[RECOVERED] = np.fmin(ultimates[RECOVERED], ultimates[PAID])
    left = np.maximum(ultimates[:, spells.claim] - spells.to_date, HALF_CENT)
    return ledger.with_spells(balances=np.where(spells.balances > left, left, spells.balances))
