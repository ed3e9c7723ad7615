"""What is read from scenarios, on a hundred that are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from decennale.assumptions.valuation import Uncertainty
from decennale.close.risk import risk_tables
from decennale.close.selection import shifted
from decennale.simulation import claims as measure
from decennale.simulation.scenarios import SOURCES, Scenarios, net_of
from decennale.tables import publish

RANK = np.arange(1.0, 101)
SD = np.sqrt(100 * 101 / 12)  # of RANK


@pytest.fixture
def scenarios():
    """In scenario k, 2020 pays 3k and recovers k; 2021 pays 105 and recovers 5 on open claims."""
    totals = np.zeros((100, 2, len(measure.MEASURES)))
    totals[:, 0, measure.PAID], totals[:, 0, measure.RECOVERED] = 3 * RANK, RANK
    totals[:, 1, measure.OPEN_PAID], totals[:, 1, measure.OPEN_RECOVERED] = 105, 5
    sources = np.zeros((100, len(SOURCES), 2))
    sources[..., 0] = np.outer(RANK, 1 + np.arange(len(SOURCES)))
    return Scenarios(totals, sources, (net_of(totals)[:, ::-1],), np.zeros((2, 3)))


@pytest.fixture
def tables(scenarios):
    contracts = pd.DataFrame({"reserve_net": [-100, 0], "reserve_net_sd": [50, 9]})
    found = risk_tables(
        np.array([2020, 2021]),
        scenarios,
        contracts,
        {"region": ["Nord", "Sud"]},
        level=0.9,
        switches=Uncertainty(parameters=False),
    )
    return {name: publish(name, table) for name, table in found.items()}


def test_measures_are_of_the_total_net(tables):
    assert list(tables["scenarios"].iloc[9]) == [10, 135, 15, 120]
    measures = tables["risk_measures"].set_index(["measure", "parameter"])["value"]
    assert measures["var", 0.9] == 100 + 2 * 90
    assert measures["tvar", 0.9] == approx(100 + 2 * 95.5)


def test_the_allocation_shares_the_risk_at_its_level(tables):
    parts = tables["allocation"].set_index(["by", "part"])
    assert list(parts["mean"]["doc_year"]) == approx([101, 100, 201])
    assert list(parts["tvar_contribution"]["doc_year"]) == approx([191, 100, 291])
    assert list(parts["tvar_contribution"]["region"]) == approx([100, 191, 291])
    assert list(parts["proportional_mean"]["doc_year"]) == approx(
        [280 * 101 / 201, 280 * 100 / 201, 280]
    )
    assert parts["conditional_mean"]["doc_year", "total"] == approx(280)


def test_the_sources_share_the_variance_so_that_none_exceeds_the_whole(tables):
    """Alone they give 1, 3 and 4 SD, with the second switched off; the whole is 2 SD."""
    certain, total = tables["uncertainty"].iloc[1], tables["uncertainty"].iloc[-1]
    parts = [f"{source}_sd" for source in SOURCES]
    assert (total["scenario_mean"], total["reserve_net_sd"]) == approx((201, 2 * SD))
    assert list(total[parts]) == approx(2 * SD * np.array([1, 0, 3, 4]) / np.sqrt(26))
    assert list(certain[parts]) == [0, 0, 0, 0]


def test_convergence_takes_the_first_scenarios(tables):
    first = tables["convergence"].query("doc_year == 'total'").iloc[0]
    assert (first["scenarios"], first["scenario_mean"]) == (10, 111)
    assert first["simulation_error"] == approx(2 * np.sqrt(11 / 12))
    errors = tables["contract_convergence"].set_index("scenarios")
    assert errors["median_error"][100] == approx(0.05)
    assert list(errors["share_within_10_percent"]) == [0, 0, 1, 1]


def test_a_selection_moves_every_scenario_by_its_effect(scenarios):
    moved = shifted(
        scenarios,
        np.array([[30.0, 10], [5, 0], [0, 8]]),
        cohort=np.array([0, 0, 1]),
        segments=[np.array([1, 1, 0])],
        retained_share=np.array([0.75, 1, 0.5]),
    )
    assert net_of(moved.totals) - net_of(scenarios.totals) == approx(np.tile([25, -8], (100, 1)))
    assert moved.segments[0][0] == approx([100 - 8, 2 + 25])
    assert moved.totals[0, :, measure.CEDED] == approx([5, -4])
