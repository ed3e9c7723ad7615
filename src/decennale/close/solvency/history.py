"""Claims by year of occurrence, and the history that S.19.01 shows."""

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd

from decennale.assumptions.solvency import Solvency
from decennale.close.solvency.templates import SINGLE_ORIGINS, ClaimsHistory
from decennale.laws.arrays import Floats
from decennale.tables import without_total

Tables = Mapping[str, pd.DataFrame]


def unreported_shares(delays: Floats, as_of: dt.date) -> pd.Series:
    """How the claims that have occurred and are not reported divide among years of occurrence.

    In a steady flow of claims, those of u days ago are unreported with chance P(delay > u). The
    share of the last u days is then E min(delay, u) / E delay.

    Args:
        delays: Days from occurrence to report, of the claims that have both dates.
        as_of: The valuation date.

    Returns:
        Shares that add up to one, by year. With no delay, all is in the year of the valuation.
    """
    if not delays.sum() > 0:
        return pd.Series({as_of.year: 1.0})
    years = range(as_of.year, (as_of - dt.timedelta(days=delays.max())).year - 1, -1)
    days_back = [(as_of - dt.date(year, 1, 1)).days + 1 for year in years]
    since = [np.minimum(delays, days).sum() / delays.sum() for days in days_back]
    return pd.Series(np.diff(since, prepend=0), years)


def occurrence_table(
    development: pd.DataFrame, reported: pd.DataFrame, unreported: pd.DataFrame
) -> pd.DataFrame:
    """The table ``occurrence_years``.

    Args:
        development: The book's movements, as in its ``Snapshot``.
        reported: The ``net`` still to come on reported claims and its ``discounted`` value, by
            year of occurrence.
        unreported: The same for those that have occurred and are not reported.
    """
    past = development.groupby("occurrence_year")[["claims", "paid", "recourse", "case_reserve"]]
    table = pd.concat(
        {
            "past": past.sum().set_axis(
                ["claims_reported", "paid", "recovered", "case_reserve"], axis="columns"
            ),
            "reported": reported,
            "unreported": unreported,
        },
        axis="columns",
    )
    table = table.fillna(0.0).sort_index()
    to_come = table["reported"] + table["unreported"]
    return (
        table["past"]
        .assign(
            reported_net=table["reported", "net"],
            unreported_net=table["unreported", "net"],
            occurred_net=to_come["net"],
            discounted_net=to_come["discounted"],
        )
        .reset_index(names="occurrence_year")
    )


def claims_provision(tables: Tables, settings: Solvency) -> pd.Series | None:
    """A run's undiscounted claims provision by year of origin, without handling costs.

    Today's settings apply to past runs too, so that a triangle has one meaning throughout.

    Args:
        tables: Those of a run, as published.
        settings: The basis of the years, and the place of damage that has not appeared.

    Returns:
        None if the run, being of the first release, does not have it by accident year.
    """
    if settings.year_basis == "accident":
        if "occurrence_years" not in tables:
            return None
        years = without_total(tables["occurrence_years"], "occurrence_year")
        return years.set_index("occurrence_year")["occurred_net"]
    reserves = without_total(tables["french_reserves"]).set_index("doc_year")
    occurred = reserves["open_net"] + reserves["unreported_net"]
    return occurred + reserves["unmanifested_net"] * (settings.unmanifested == "claims")


def claims_history(
    development: pd.DataFrame,
    *,
    origin: str,
    year: int,
    provisions: Mapping[int, pd.Series],
    discounted: pd.Series,
    reserves_known: range,
) -> ClaimsHistory:
    """Gather the three triangles.

    Args:
        development: The book's movements, as in its ``Snapshot``.
        origin: Its column of years of origin.
        year: That of the valuation.
        provisions: The claims provision by origin, for each year in which it is known.
        discounted: That of ``year``, discounted.
        reserves_known: The years at whose end the extract gives the case reserves.
    """
    years = range(min(development["calendar_year"].min(), year - SINGLE_ORIGINS), year + 1)
    # A movement dated before its year of origin would have no cell.
    when = np.maximum(development["calendar_year"], development[origin])
    amounts = development.assign(net=development["paid"] - development["recourse"])
    paid, reserved = (
        amounts.groupby([origin, when])[name].sum().unstack().reindex(columns=years).fillna(0.0)
        for name in ("net", "case_reserve")
    )
    balances = reserved.cumsum(axis="columns").round(2)  # changes that cancel leave no dust
    return ClaimsHistory(
        year,
        paid=paid,
        provision=pd.DataFrame(provisions).fillna(0.0),
        case_reserve=balances[[known for known in years if known in reserves_known]],
        discounted=discounted,
    )
