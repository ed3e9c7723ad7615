"""The reserves of French accounts: reported claims, late reports, and claims not yet manifested."""

import datetime as dt

import numpy as np
import pandas as pd

from decennale.assumptions.valuation import Psnem
from decennale.close.cohorts import with_total
from decennale.close.statutory import statutory_psnem
from decennale.laws.arrays import Floats
from decennale.tables import Totalled


def french_reserves_table(summary: Totalled, occurred: Floats) -> Totalled:
    """Split the reserve by state of the claim.

    Args:
        summary: The table ``summary_by_doc``.
        occurred: ``[flow, cohort]``, the part of unknown claims that has occurred already.

    Returns:
        The table ``french_reserves``.
    """
    amounts, unreported = pd.concat([summary.rows, summary.totals]), with_total(occurred)
    states = {
        "open": amounts[["open_paid", "open_recovered"]].to_numpy().T,
        "unreported": unreported,
        "unmanifested": amounts[["unknown_paid", "unknown_recovered"]].to_numpy().T - unreported,
    }
    figures = {}
    for state, (gross, recourse) in states.items():
        sides = {"gross": gross, "recourse": recourse, "net": gross - recourse}
        figures |= {f"{state}_{side}": values for side, values in sides.items()}
    return Totalled.by_doc_year(summary.rows["doc_year"], figures)


def estimated_net(claims: pd.DataFrame) -> Floats:
    """What each of the reported ``claims`` has yet to cost net of recourse, for the statutory rule.

    That is the handlers' estimate, as the rule asks; the model fills in for one that is missing.
    """
    to_pay = claims["case_reserve"].fillna(claims["future_paid"])
    to_recover = claims["recourse_reserve"].fillna(claims["future_recovered"])
    return np.asarray(to_pay - to_recover, dtype=float)


def psnem_table(cohorts: pd.DataFrame, as_of: dt.date, coefficients: Psnem) -> pd.DataFrame:
    """The statutory PSNEM beside the modelled one.

    Args:
        cohorts: For each ``doc_year``: ``paid``, ``recovered``, ``estimated_net``, ``premium``,
            ``acquisition_cost`` and ``modelled``.
        as_of: The valuation date.
        coefficients: a_n and b_n.

    Returns:
        The table ``psnem``.
    """
    bases = cohorts.assign(
        manifested_net=cohorts["paid"] - cohorts["recovered"] + cohorts["estimated_net"],  # A_n
        premium_net=cohorts["premium"] - cohorts["acquisition_cost"],  # B_n
    )
    return statutory_psnem(bases, as_of, coefficients).assign(modelled=cohorts["modelled"])
