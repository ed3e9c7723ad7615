"""A verdict on each model check: pass, or look.

A rule reads the run's tables and yields gaps, each with the limit that it should stay within. The
gap that is largest against its limit speaks for the check. To give a check a verdict, list a rule
in `RULES`, and name the check in reports/labels/verdicts.toml.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, cast

import pandas as pd

from decennale.tables import TOTAL

Tables = Mapping[str, pd.DataFrame]

PASS, LOOK = "pass", "look"

# A limit is the larger of what chance explains and what would matter. On a large book every gap is
# significant, and on a small one every gap is large.
_STANDARD_ERRORS = 3  # over twenty rows, chance passes it on one book in twenty
_COUNTS = 0.05
_PAST_CLAIMS = 0.10  # it moves claims between contracts, and hardly their total
_CLUSTERING = 2  # the variance of a count of claims over its mean, given the year before
_RESCALING = 0.03
_FROM_5_TO_1_PERCENT = 1.2  # the ratio of Kolmogorov's critical distances at these two levels
_DRIFT = 0.005  # a year; future claims come about 13 years after past ones, hence 7% on them
_FROM_95_TO_99_PERCENT = 1.35  # the ratio of these intervals, for Student's law on twenty years
_LAWS = 0.05
_BALANCE = 0.10  # the correction that raises a warning
_KENDALL = 0.10
_THRESHOLDS = 0.20  # the balance takes most of this gap out of the best estimate
_INCURRED = 0.15  # the two methods share their data, so they should be near


class Gap(NamedTuple):
    """``subject`` says where in the check it lies: a year, a group, a law."""

    subject: str
    value: float
    limit: float


def _rows(tables: Tables, name: str) -> list[dict[str, Any]]:
    """Nothing, for a check that had nothing to show."""
    return [] if name not in tables else cast(list[dict[str, Any]], tables[name].to_dict("records"))


def _incurred_chain_ladder(tables: Tables) -> Iterator[Gap]:
    """Our future payments on reported claims, over incurred chain-ladder's by report year."""
    totals = {
        row["measure"]: row
        for row in _rows(tables, "triangle_methods")
        if (row["basis"], row["method"], row["origin"]) == ("report_year", "chain_ladder", TOTAL)
    }
    if "incurred" in totals and "paid" in totals:
        ladder = totals["incurred"]["ultimate"] - totals["paid"]["latest"]
        ours = tables["summary_by_doc"]["open_paid"].iloc[-1]
        if round(ladder, 2):
            yield Gap("", (ours - ladder) / abs(ladder), _INCURRED)


def _counts(name: str, key: str, tables: Tables) -> Iterator[Gap]:
    """Actual over fitted claims."""
    for row in _rows(tables, name):
        if row["fitted"] > 0:
            chance = _STANDARD_ERRORS * row["std_error"] / row["fitted"]
            yield Gap(str(int(row[key])), row["ratio"] - 1, max(chance, _COUNTS))


def _past_claims(tables: Tables) -> Iterator[Gap]:
    """Actual over fitted claims, by the number of claims in the year before."""
    for row in _rows(tables, "check_past_claims"):
        if (fitted := row["fitted_rate"] * row["contract_years"]) > 0:
            chance = _STANDARD_ERRORS * math.sqrt(_CLUSTERING / fitted)
            gap = row["actual_rate"] / row["fitted_rate"] - 1
            yield Gap(row["claims_last_year"], gap, max(chance, _PAST_CLAIMS))


def _rescaling(tables: Tables) -> Iterator[Gap]:
    """The Kolmogorov-Smirnov distance. Reports of one day add their share to it, at no fault."""
    for row in _rows(tables, "check_rescaling"):
        if row["group"] == TOTAL:
            limit = max(_FROM_5_TO_1_PERCENT * row["critical_distance"], _RESCALING)
            yield Gap("", row["distance"], limit + row["tied_share"])


def _laws(tables: Tables) -> Iterator[Gap]:
    """The root mean square gap between each law's distribution function and the data's."""
    for row in _rows(tables, "check_selection"):
        if row["chosen"] and not row["subject"].endswith("copula"):
            yield Gap(row["subject"], math.sqrt(row["distance"]), _LAWS)


def _balance(tables: Tables) -> Iterator[Gap]:
    """The laws' means over the data's, before the correction."""
    for row in _rows(tables, "check_balance"):
        if row["severity_class"] == TOTAL and row["quantity"] in ("mean_paid", "mean_recourse"):
            yield Gap(row["quantity"], row["gap_before"], _BALANCE)


def _dependence(tables: Tables) -> Iterator[Gap]:
    """Kendall's tau of the copula, less that of the data."""
    for row in _rows(tables, "check_dependence"):
        if row["measure"] == "kendall":
            yield Gap(row["pair"], row["fitted"] - row["actual"], _KENDALL)


def _thresholds(tables: Tables) -> Iterator[Gap]:
    """The median change in the net reserve over the thresholds tried; some are always wild."""
    changes = pd.Series([row["net_change"] for row in _rows(tables, "check_thresholds")]).dropna()
    if len(changes):
        yield Gap("", changes.quantile(0.5, interpolation="nearest"), _THRESHOLDS)


def _drift(subject: str, tables: Tables) -> Iterator[Gap]:
    """The yearly trend in the data, less that of the run."""
    for row in _rows(tables, "check_drift"):
        if row["subject"] == subject:
            chance = _FROM_95_TO_99_PERCENT * (row["high"] - row["low"]) / 2
            yield Gap("", row["estimated"] - row["assumed"], max(chance, _DRIFT))


RULES: dict[str, Callable[[Tables], Iterator[Gap]]] = {
    "incurred_chain_ladder": _incurred_chain_ladder,
    "frequency_drift": partial(_drift, "frequency"),
    "cost_drift": partial(_drift, "cost"),
    "recourse_drift": partial(_drift, "recourse"),
    "counts_by_year": partial(_counts, "check_counts_by_year", "year"),
    "counts_by_age": partial(_counts, "check_counts_by_age", "development_year"),
    "counts_by_group": partial(_counts, "check_counts_by_group", "group"),
    "past_claims": _past_claims,
    "rescaling": _rescaling,
    "laws": _laws,
    "balance": _balance,
    "dependence": _dependence,
    "thresholds": _thresholds,
}


def verdict_table(tables: Tables) -> pd.DataFrame:
    """Judge a run.

    Args:
        tables: its result tables and its checks, by their names in ``Run.tables``.

    Returns:
        A row for each check that the book allows: check, verdict, subject, value and limit.
    """
    rows = []
    for check, rule in RULES.items():
        if gaps := [gap for gap in rule(tables) if not math.isnan(gap.value)]:
            worst = max(gaps, key=lambda gap: abs(gap.value) / gap.limit)
            rows.append((check, LOOK if abs(worst.value) > worst.limit else PASS, *worst))
    return pd.DataFrame(rows, columns=["check", "verdict", *Gap._fields])
