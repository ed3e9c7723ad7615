"""The cells of S.17.01, S.18.01 and S.19.01, under the codes of EIOPA's taxonomy 2.8.2."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.assumptions.solvency import Line
from decennale.close.solvency.provisions import CLAIMS, PREMIUM, Provisions

Cell = tuple[str, str, str, float]  # template, row, column, amount

_LINE_COLUMNS: dict[Line, str] = {"fire": "C0080", "liability": "C0090"}
_ALL_LINES = "C0180"
SINGLE_YEARS = 30  # of S.18.01; a last row holds all the later ones
SINGLE_ORIGINS = 15  # of S.19.01: N-14 to N, after a first row for all the earlier ones
PRIOR_ROW = 100
# The number of the column of development year 0, in each triangle of S.19.01.
FIRST_COLUMNS = {"paid": 10, "provision": 200, "case_reserve": 400}


def code(axis: str, first: int, offset: int = 0) -> str:
    """The code ``offset`` places after number ``first``: ``code("R", 100, 2)`` is R0120."""
    return f"{axis}{first + 10 * offset:04}"


def templates_table(cells: Iterable[Cell]) -> pd.DataFrame:
    """The table ``templates``, a row for each cell."""
    return pd.DataFrame(cells, columns=["template", "row", "column", "value"])


def s_17_01(total: Mapping[str, float], line: Line) -> list[Cell]:
    """Non-life technical provisions, from the ``total`` of each column of ``solvency``."""
    ceded = total["ceded_premium_provision"] + total["ceded_claims_provision"]
    rows = {
        "R0060": total["premium_provision"],
        "R0140": total["ceded_premium_provision"],
        "R0150": total["premium_provision"] - total["ceded_premium_provision"],
        "R0160": total["claims_provision"],
        "R0240": total["ceded_claims_provision"],
        "R0250": total["claims_provision"] - total["ceded_claims_provision"],
        "R0260": total["best_estimate"],
        "R0270": total["best_estimate"] - ceded,
        "R0280": total["risk_margin"],
        "R0320": total["technical_provisions"],
        "R0330": ceded,
        "R0340": total["net_technical_provisions"],
    }
    columns = (_LINE_COLUMNS[line], _ALL_LINES)
    return [("S.17.01", row, column, rows[row]) for row in rows for column in columns]


def s_18_01(provisions: Provisions) -> list[Cell]:
    """Undiscounted flows by year from the valuation. Recourse is an in-flow; no premium is due."""
    no_premium = np.zeros_like(provisions.paid)
    flows = (provisions.paid, provisions.handling, no_premium, provisions.recovered)
    columns = [flow[provision] for provision in (PREMIUM, CLAIMS) for flow in flows]
    columns.append(provisions.ceded.sum(axis=0))
    year = np.minimum(np.arange(provisions.paid.shape[2]) // 12, SINGLE_YEARS)
    yearly = [np.bincount(year, monthly.sum(axis=0), SINGLE_YEARS + 1) for monthly in columns]
    return [
        ("S.18.01", code("R", 10, row), code("C", 10, column), float(amounts[row]))
        for row in range(SINGLE_YEARS + 1)
        for column, amounts in enumerate(yearly)
    ]


@dataclass(frozen=True, eq=False)
class ClaimsHistory:
    """What S.19.01 is made from. Each frame is by year of origin, with a column for each calendar
    year that is known; a year of origin that it lacks holds nothing.

    Attributes:
        year: N, the year of the valuation.
        paid: Payments less recourse, in the year.
        provision: The undiscounted claims provision at its end, without handling costs.
        case_reserve: The case reserves at its end.
        discounted: The last column of ``provision``, discounted.
    """

    year: int
    paid: pd.DataFrame
    provision: pd.DataFrame
    case_reserve: pd.DataFrame
    discounted: pd.Series


def s_19_01(history: ClaimsHistory) -> list[Cell]:
    """The three triangles, each with its closing columns. A cell that is not known is NaN."""
    year = history.year
    closing = {
        "paid": [history.paid[year], history.paid.sum(axis="columns")],
        "provision": [history.discounted],
        "case_reserve": [history.case_reserve.get(year)],
    }
    cells = []
    for name, first in FIRST_COLUMNS.items():
        by_row = _by_row(getattr(history, name), year)
        for row, amounts in by_row.iterrows():
            origin = year - SINGLE_ORIGINS + row
            # The row of earlier years has one cell, "15 & +", for the last diagonal.
            for age in range(year - origin + 1) if row else [SINGLE_ORIGINS]:
                amount = amounts.get(origin + age, np.nan)
                cells.append((code("R", PRIOR_ROW, row), code("C", first, age), amount))
        for place, by_origin in enumerate(closing[name], SINGLE_ORIGINS + 1):
            amounts = (
                np.full(len(by_row), np.nan) if by_origin is None else _by_row(by_origin, year)
            )
            for row, amount in enumerate([*amounts, np.sum(amounts)]):
                cells.append((code("R", PRIOR_ROW, row), code("C", first, place), amount))
    return [("S.19.01", row, column, float(amount)) for row, column, amount in cells]


def _by_row(by_origin: pd.DataFrame | pd.Series, year: int) -> pd.DataFrame | pd.Series:
    """Row 0 is the sum of the years before N-14, and row 15 is N."""
    rows = np.maximum(by_origin.index.to_numpy() - year + SINGLE_ORIGINS, 0)
    return by_origin.groupby(rows).sum().reindex(range(SINGLE_ORIGINS + 1), fill_value=0.0)
