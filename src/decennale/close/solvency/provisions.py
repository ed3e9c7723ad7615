"""Claims and premium provisions, gross and ceded (Regulation 2015/35, art. 36 and 41-42)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.close.cash import PAID, RECOVERED
from decennale.laws.arrays import Floats, Ints

CLAIMS, PREMIUM = 0, 1  # along the axis ``provision``


@dataclass(frozen=True, eq=False)
class Provisions:
    """Nominal expected flows, each ``[provision, cohort, month]``.

    Attributes:
        paid: Payments on claims.
        handling: The cost of handling them, which is not ceded.
        recovered: Recourse.
        ceded: What reinsurers bear of payments less recourse, after their expected defaults.
    """

    paid: Floats
    handling: Floats
    recovered: Floats
    ceded: Floats

    @property
    def gross(self) -> Floats:
        """Before reinsurance, and so net of recourse, as Solvency II uses the word."""
        return self.paid + self.handling - self.recovered


def by_provision(occurred: Floats, unmanifested: Floats, *, all_in_claims: bool) -> Floats:
    """Put any amounts under their provision.

    Args:
        occurred: Those of claims that have occurred, reported or not.
        unmanifested: Those of damage that has not appeared, of the same shape.
        all_in_claims: Whether the latter go in the claims provision too.

    Returns:
        The same axes, after a first one for the provision.
    """
    if all_in_claims:
        return np.stack([occurred + unmanifested, np.zeros_like(unmanifested)])
    return np.stack([occurred, unmanifested])


def ceded_flows(flows: Floats, proportional: Floats, total: Floats | None) -> Floats:
    """What reinsurers bear in each month, net of recourse.

    Proportional treaties take their exact share of each flow. The rest of ``total`` comes from
    layers, whose scenarios keep neither dates nor provisions: it is spread like the DOC year's
    payments, or like its recourse where it is a refund to the reinsurers.

    Args:
        flows: ``[provision, cohort, flow, month]``.
        proportional: ``[provision, cohort, flow]``, what proportional treaties take of them.
        total: ``[cohort]``, all that is ceded; None to count the proportional treaties alone.

    Returns:
        ``[provision, cohort, month]``.
    """
    shared = flows * _ratio(proportional, flows.sum(axis=3))[..., None]
    ceded = shared[:, :, PAID] - shared[:, :, RECOVERED]
    if total is None:
        return ceded
    layers = total - ceded.sum(axis=(0, 2))
    pattern = np.where(layers[:, None] >= 0, flows[:, :, PAID], flows[:, :, RECOVERED])
    pattern[CLAIMS, pattern.sum(axis=(0, 2)) == 0, 0] = 1  # no flow to follow: it is due now
    return np.asarray(ceded + pattern * (layers / pattern.sum(axis=(0, 2)))[:, None])


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros_like(whole), where=whole != 0))


def solvency_table(
    doc_years: Ints, provisions: Provisions, discount: Floats, risk_margin: Floats
) -> pd.DataFrame:
    """The table ``solvency``.

    Args:
        doc_years: The year of each cohort.
        provisions: The flows. Ceded ones that are not known are NaN, and so are the net figures.
        discount: ``[month]``, the present value of one.
        risk_margin: ``[cohort]``.
    """
    gross, ceded = provisions.gross @ discount, provisions.ceded @ discount
    best_estimate = gross[CLAIMS] + gross[PREMIUM]
    return pd.DataFrame(
        {
            "doc_year": doc_years,
            "claims_provision": gross[CLAIMS],
            "premium_provision": gross[PREMIUM],
            "best_estimate": best_estimate,
            "risk_margin": risk_margin,
            "technical_provisions": best_estimate + risk_margin,
            "ceded_claims_provision": ceded[CLAIMS],
            "ceded_premium_provision": ceded[PREMIUM],
            "net_technical_provisions": best_estimate + risk_margin - ceded.sum(axis=0),
        }
    )
