"""No part of the report contradicts another."""

import re
from dataclasses import replace

import numpy as np
import pytest
from report_readers import Html, meets

from decennale.reports.kit.page import Page, render_page
from decennale.reports.run import checks_charts, uncertainty
from decennale.reports.run.checks_tables import Checks
from decennale.reports.run.wording import Wording

GROUPINGS = [("frequency_groups", "frequency_group"), ("severity_classes", "severity_class")]


@pytest.mark.parametrize(("check", "column"), GROUPINGS)
def test_a_rule_picks_the_contracts_of_its_group(sample_run, sample_book, check, column):
    """Applied to the extract's factors, and to the indexed cost that the run publishes."""
    contracts = sample_run.tables["contracts"].merge(
        sample_book.contracts.drop(columns="construction_cost"), on="contract_id"
    )
    groups = sample_run.tables[f"check_{check}"]
    for number, rule in enumerate(groups["rule"], 1):
        assert (meets(rule, contracts) == (contracts[column] == number)).all(), rule
    elsewhere = sample_run.tables["profitability"].query("factor == @column")
    assert list(groups["contracts"]) == list(elsewhere["contracts"])


def test_the_indexed_cost_is_called_so(sample_run):
    assert any(
        "indexed_construction_cost" in r
        for r in sample_run.tables["check_frequency_groups"]["rule"]
    )
    for name in ("construction_cost", "indexed_construction_cost"):  # in older runs, and since
        rule = Wording("fr").rule(f"zone ∈ {{1.5}} ; {name} ≤ 123456.5")
        assert rule == "zone ∈ {1.5} ; Coût du chantier en euros constants ≤ 123\u202f456,5"
    for check in ("frequency_groups", "association"):
        assert "construction_cost" not in Checks(sample_run, "en").table(check).frame.to_csv()


def test_the_threshold_chart_is_not_given_as_the_reserve(sample_run):
    (chart,) = checks_charts.thresholds(Checks(sample_run, "en"))
    assert "without the balance correction" in chart.title
    assert "tests the fitted tail, not the reserve" in chart.note
    unbalanced = sample_run.record["assumptions"] | {"cost": {"balance": False}}
    run = replace(sample_run, record={**sample_run.record, "assumptions": unbalanced})
    assert "would move its reserve" in checks_charts.thresholds(Checks(run, "en"))[0].note


def test_no_simulation_error_is_shown_on_exact_figures(sample_run):
    page = Html(render_page(Page("", uncertainty.annex(sample_run, Wording("en")))))
    assert "Error at 200" in page.texts
    assert not re.search("contract", page.text, re.IGNORECASE)


def test_no_source_of_uncertainty_exceeds_the_whole(sample_run):
    table = sample_run.tables["uncertainty"]
    whole = sample_run.summary["reserve_net_sd"].to_numpy()
    assert np.sqrt((table[uncertainty.SOURCES] ** 2).sum(axis=1)).to_numpy() == pytest.approx(whole)


@pytest.mark.parametrize(("measure", "column"), [("paid", "gross"), ("recourse", "recourse")])
def test_chain_ladder_is_the_same_in_both_its_tables(sample_run, measure, column):
    compared = sample_run.tables["methods"].query("method == 'chain_ladder'")[f"reserve_{column}"]
    alone = sample_run.tables["triangle_methods"].query(
        "method == 'chain_ladder' and basis == 'doc_year' and measure == @measure"
    )["reserve"]
    assert compared.notna().all()
    assert list(alone) == pytest.approx(list(compared))
