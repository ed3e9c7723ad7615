"""Each verdict, on tables small enough to work out by hand."""

import math

import pandas as pd
import pytest

from decennale.reports.kit.labels import vocabulary
from decennale.reports.kit.page import render_page
from decennale.reports.run.page import run_page
from decennale.studies.checks.verdicts import RULES, verdict_table


def only(**tables):
    (row,) = verdict_table({k: pd.DataFrame(v) for k, v in tables.items()}).to_dict("records")
    return row["verdict"], row["subject"], round(row["value"], 4), round(row["limit"], 4)


@pytest.mark.parametrize(
    ("ours", "verdict", "gap"), [(7.9, "look", -0.4317), (13, "pass", -0.0647)]
)
def test_reported_claims_meet_the_incurred_ultimate_less_what_is_paid(ours, verdict, gap):
    methods = {
        "basis": ["report_year", "report_year", "doc_year"],
        "measure": ["paid", "incurred", "incurred"],
        "method": "chain_ladder",
        "origin": "total",
        "latest": [20, 25.5, 25.5],
        "ultimate": [30, 33.9, 99],
    }
    found = only(triangle_methods=methods, summary_by_doc={"open_paid": [1, ours]})
    assert found == (verdict, "", gap, 0.15)


@pytest.mark.parametrize(
    ("fitted", "ratio", "expected"),
    [
        (100, 1.25, ("pass", "2024", 0.25, 0.3)),  # large, and within chance
        (40_000, 0.96, ("pass", "2024", -0.04, 0.05)),  # significant, and too small to matter
        (40_000, 0.9, ("look", "2024", -0.1, 0.05)),
    ],
)
def test_a_gap_in_counts_must_be_both_significant_and_material(fitted, ratio, expected):
    counts = {
        "year": [2022, 2023, 2024],
        "fitted": [0, 4, fitted],
        "ratio": [math.nan, 2, ratio],
        "std_error": [0, 2, math.sqrt(fitted)],
    }
    assert only(check_counts_by_year=counts) == expected


def test_past_claims_allow_for_clusters():
    rates = {"claims_last_year": ["3+"], "contract_years": 100, "fitted_rate": 2, "actual_rate": 3}
    assert only(check_past_claims=rates) == ("look", "3+", 0.5, 0.3)


def test_reports_of_one_day_are_not_held_against_the_timing():
    test = {"group": ["1", "total"], "distance": [0.9, 0.42], "critical_distance": 0.01}
    assert only(check_rescaling=test | {"tied_share": 0.4}) == ("pass", "", 0.42, 0.43)


def test_only_the_laws_that_were_kept_are_judged():
    selection = {
        "subject": ["body_1", "body_1", "recourse", "copula"],
        "distance": [0.0001, 0.25, 0.0064, 0.5],
        "chosen": [True, False, True, True],
    }
    assert only(check_selection=selection) == ("look", "recourse", 0.08, 0.05)


def test_balance_dependence_and_thresholds():
    balance = {"severity_class": ["1", "total"], "quantity": "mean_paid", "gap_before": [1, -0.12]}
    assert only(check_balance=balance) == ("look", "mean_paid", -0.12, 0.1)
    pairs = {"pair": "a", "measure": ["kendall", "upper_tail"], "actual": 0.3, "fitted": [0.35, 1]}
    assert only(check_dependence=pairs) == ("pass", "a", 0.05, 0.1)
    changes = {"net_change": [0.01, math.inf, math.nan, 0.05]}
    assert only(check_thresholds=changes) == ("pass", "", 0.05, 0.2)


def test_a_check_that_could_not_be_made_has_no_verdict():
    assert verdict_table({"check_thresholds": pd.DataFrame({"net_change": [math.nan]})}).empty


def test_a_tidy_book_has_every_verdict_and_shows_them_first(sample_run):
    table = sample_run.tables["verdicts"].set_index("check")
    trends = {f"{subject}_drift" for subject in sample_run.tables["check_drift"]["subject"]}
    assert set(table.index) == trends | {check for check in RULES if not check.endswith("_drift")}
    assert all(f"verdict_on_{check}" in vocabulary() for check in RULES)
    assert (table["verdict"][["counts_by_age", "rescaling", "laws", "dependence"]] == "pass").all()
    first_screen = render_page(run_page(sample_run, "fr")).partition("<nav")[0]
    assert first_screen.count(">conforme<") == (table["verdict"] == "pass").sum()
    assert first_screen.count(">à voir<") == (table["verdict"] == "look").sum()
