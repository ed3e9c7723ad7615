"""Actual against expected over the period, by DOC year and claim by claim."""

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.money import HALF_CENT
from decennale.projection.valuation import Valuation
from decennale.simulation.expected import within
from decennale.studies.period import MEASURES
from decennale.tables import TOTAL

FORESEEN = ("open", "closed", "unknown")
_UNFORESEEN = ("new_contracts", "removed")
_FIGURES = [f"{side}_{name}" for name in MEASURES for side in ("expected", "actual")]


def _within(monthly: Floats, months: float) -> Floats:
    return monthly @ within(months, monthly.shape[-1])


def _expected(opening: Valuation, part: str, months: float) -> pd.DataFrame:
    expected = opening.expected
    table = pd.DataFrame(0.0, opening.doc_years, list(MEASURES))
    if part == "unknown":
        table[["paid", "recovered"]] = _within(expected.unknown_flows.sum(axis=1), months)
        table["claims"] = _within(expected.reports, months)
    else:
        portfolio = opening.portfolio
        in_part = opening.book.is_open[opening.reported] == (part == "open")
        shares = _within(expected.open_profile, months)[portfolio.outlook.timing_row]
        cohort = portfolio.contracts.cohort[portfolio.open_claims.contract]
        for name, amounts in zip(
            ("paid", "recovered"), (expected.open_claims * shares).T, strict=True
        ):
            table[name] = np.bincount(cohort, amounts * in_part, len(table)).astype(float)
    return table.assign(net=table["paid"] - table["recovered"])


def _with_gap(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(gap_net=table["actual_net"] - table["expected_net"])


def actual_vs_expected(opening: Valuation, changes: pd.DataFrame, months: float) -> pd.DataFrame:
    """By part and DOC year, each part with its total. Unforeseen parts have no expectation."""
    years = np.union1d(opening.doc_years, changes.query("part in @FORESEEN")["doc_year"])
    tables = {}
    for part in (*FORESEEN, *_UNFORESEEN):
        rows = changes[changes["part"] == part]
        table = rows.groupby("doc_year")[list(MEASURES)].sum().add_prefix("actual_")
        if part in FORESEEN:
            expected = _expected(opening, part, months).add_prefix("expected_")
            table = table.reindex(years).join(expected).fillna(0.0)
        if len(table):
            table = table.reindex(columns=_FIGURES).rename(index=str)
            table.loc[TOTAL] = table.sum(min_count=1)
            tables[part] = table
    stacked = pd.concat(tables, names=["part", "doc_year"]).reset_index()
    return _with_gap(stacked[["doc_year", "part", *_FIGURES]])


def opening_book(table: pd.DataFrame) -> pd.DataFrame:
    """The foreseen parts of :func:`actual_vs_expected` added up, by DOC year and in total."""
    foreseen = table[table["part"].isin(FORESEEN)].drop(columns="part")
    return foreseen.groupby("doc_year", sort=False).sum().reset_index()


def _by_open_claim(valuation: Valuation, flows: Floats) -> pd.Series:
    ids = valuation.book.claims["claim_id"].iloc[valuation.reported]
    return pd.Series(flows[:, 0] - flows[:, 1], ids)


def claim_gaps(
    opening: Valuation, rolled: Valuation, changes: pd.DataFrame, months: float
) -> pd.DataFrame:
    """The claims of the opening contracts that did not go as expected, largest gap first.

    ``reserve_change`` is the net reserve in ``rolled``, less what the opening expected to be left.
    """
    means = opening.expected.open_claims
    shares = _within(opening.expected.open_profile, months)[opening.portfolio.outlook.timing_row]
    claims = changes[changes["part"] != "new_contracts"]
    expected, left, now = (
        _by_open_claim(valuation, flows).reindex(claims.index, fill_value=0.0)
        for valuation, flows in (
            (opening, means * shares),
            (opening, means * (1 - shares)),
            (rolled, rolled.expected.open_claims),
        )
    )
    # A removed claim takes its past payments out of the totals, but moves no money in the period.
    actual = claims["net"].where(claims["part"] != "removed", 0.0)
    table = claims[["contract_id", "doc_year", "part", "report_date"]]
    table = _with_gap(table.assign(expected_net=expected, actual_net=actual))
    table["reserve_change"] = now - left
    table = table[(table[["gap_net", "reserve_change"]].abs() >= HALF_CENT).any(axis=1)]
    return table.sort_values("gap_net", key=abs, ascending=False, kind="stable").reset_index()
