"""The reserves of French accounts, as docs/french-accounts.md states them."""

import datetime as dt

import numpy as np
import pandas as pd

from decennale.assumptions.french import Psnem
from decennale.close.statutory import statutory_psnem
from decennale.laws.arrays import Floats

_KEYS = ["guarantee", "doc_year"]
_PSNEM_AMOUNTS = [
    *("manifested_net", "premium_net", "statutory", "modelled"),
    *("premium", "premium_to_come", "acquisition_cost"),
]


def by_state(contracts: pd.DataFrame) -> pd.DataFrame:
    """Split reserves by state of the claim.

    Args:
        contracts: ``open_paid``, ``open_recovered``, ``unknown_paid`` and ``unknown_recovered``,
            and the part of the last two that has occurred: ``occurred_paid``,
            ``occurred_recovered``.

    Returns:
        For each row, the amounts of the table ``french_reserves``.
    """
    reported, unknown, occurred = (
        contracts[[f"{claims}_paid", f"{claims}_recovered"]].to_numpy().T
        for claims in ("open", "unknown", "occurred")
    )
    states = {"open": reported, "unreported": occurred, "unmanifested": unknown - occurred}
    figures: dict[str, Floats] = {}
    for state, (gross, recourse) in states.items():
        sides = {"gross": gross, "recourse": recourse, "net": gross - recourse}
        figures |= {f"{state}_{side}": values for side, values in sides.items()}
    return pd.DataFrame(figures, contracts.index)


def estimated_net(claims: pd.DataFrame) -> pd.Series:
    """What each of the reported ``claims`` has yet to cost net of recourse, for the statutory rule.

    That is the handlers' estimate, as the rule asks; the model fills in for one that is missing.
    """
    to_pay = claims["case_reserve"].fillna(claims["future_paid"])
    to_recover = claims["recourse_reserve"].fillna(claims["future_recovered"])
    return to_pay - to_recover


def psnem_by_guarantee(contracts: pd.DataFrame, as_of: dt.date, settings: Psnem) -> pd.DataFrame:
    """Work out the PSNEM of each guarantee and DOC year apart, and the one that is booked.

    Args:
        contracts: For each, its ``guarantee``, ``doc_year``, ``paid``, ``recovered``,
            ``estimated_net``, ``premium``, ``acquisition_cost`` and ``unmanifested_net``.
        as_of: The valuation date.
        settings: The table ``[psnem]``. Its ``premiums`` that match no row are left out.

    Returns:
        The table ``psnem_by_guarantee``.
    """
    rate = settings.acquisition_rate or 0.0
    costs = contracts["acquisition_cost"].fillna(rate * contracts["premium"]).fillna(0)
    amounts = ["paid", "recovered", "estimated_net", "premium", "acquisition_cost"]
    groups = contracts.assign(acquisition_cost=costs).groupby(_KEYS)
    sums = groups[[*amounts, "unmanifested_net"]].sum(min_count=1).reset_index()
    to_come = pd.Series(0.0, sums.index)
    for premiums in settings.premiums:
        rows = [premiums.applies(*key) for key in sums[_KEYS].itertuples(index=False)]
        to_come[rows] += premiums.to_write - premiums.to_cancel
    sums["acquisition_cost"] += rate * to_come
    sums["manifested_net"] = sums["paid"] - sums["recovered"] + sums["estimated_net"]  # A_n
    sums["premium_net"] = sums["premium"] + to_come - sums["acquisition_cost"]  # B_n
    table = statutory_psnem(sums, as_of, settings).assign(
        **sums[["guarantee", "premium", "acquisition_cost"]],
        premium_to_come=to_come,
        modelled=sums["unmanifested_net"],
    )
    # fmax passes over a statutory amount that is unknown for lack of premium.
    greater = np.fmax(table["statutory"], table["modelled"])
    return table.assign(psnem=greater if settings.basis == "greater" else table["modelled"])


def psnem_table(by_guarantee: pd.DataFrame) -> pd.DataFrame:
    """The table ``psnem``: that of `psnem_by_guarantee`, added up by DOC year."""
    years = by_guarantee.groupby("doc_year")
    sums = years[_PSNEM_AMOUNTS].agg(lambda amounts: amounts.sum(skipna=False))
    return years[["age", "a", "b"]].first().join(sums).reset_index()


def balance_sheet(reserves: pd.DataFrame, psnem: pd.DataFrame, *, handling: float) -> pd.DataFrame:
    """The undiscounted provisions that are booked, before reinsurance.

    Args:
        reserves: The table ``french_reserves``.
        psnem: The table ``psnem_by_guarantee``.
        handling: Handling costs as a share of payments.

    Returns:
        The table ``balance_sheet``.
    """
    states, guarantees = reserves.set_index("doc_year"), psnem.groupby("doc_year")
    psap = states["open_gross"] + states["unreported_gross"]
    recourse = states["open_recourse"] + states["unreported_recourse"]
    modelled, booked = states["unmanifested_net"], guarantees["psnem"].sum()
    figures = {
        "psap": psap,
        "handling": handling * psap,
        "recourse": recourse,
        "psnem_statutory": guarantees["statutory"].agg(lambda amounts: amounts.sum(skipna=False)),
        "psnem_modelled": modelled,
        "psnem": booked,
        "psnem_recourse": states["unmanifested_recourse"],
        "booked_net": psap + handling * psap - recourse + booked,
        "psnem_gross": booked + states["unmanifested_recourse"],
        "psnem_margin": booked - guarantees["modelled"].sum(),
        "reserve_net": psap - recourse + modelled,
    }
    return pd.DataFrame(figures).reset_index()


def case_reserve_table(claims: pd.DataFrame) -> pd.DataFrame:
    """Set the model beside the handlers' estimates, on the claims that have one.

    Args:
        claims: The table ``open_claims``.

    Returns:
        The table ``case_reserves``, for the DOC years that have an open claim. A side on which no
        claim has an estimate is empty.
    """
    rows = claims[["doc_year"]].assign(claims_open=1)
    sides = {
        "gross": ("case_reserve", "future_paid"),
        "recourse": ("recourse_reserve", "future_recovered"),
    }
    for side, (estimate, expected) in sides.items():
        is_given = claims[estimate].notna()
        blank = 0.0 if is_given.any() else np.nan
        rows[estimate] = claims[estimate].where(is_given, blank)
        rows[f"model_{side}"] = claims[expected].where(is_given, blank)
        rows[f"gap_{side}"] = rows[f"model_{side}"] - rows[estimate]
    return rows.groupby("doc_year").sum(min_count=1).reset_index()
