"""The revaluation after a year, against closed forms."""

import numpy as np
import pandas as pd
import pytest

from decennale.close.one_year import Learning, best_linear_update, one_year_losses, one_year_table
from decennale.simulation.calendar import Paths
from decennale.simulation.first_year import FirstYear, Group, Observed
from decennale.tables import publish

COUNT = 40_000


def quiet(count=4, **given):
    """Scenarios of one cohort in which nothing happens but what is given."""
    shapes = {"reports": (1,), "levels": (2,), "surprises": (2, 1, 2)}
    zeros = {name: np.zeros((count, *shapes.get(name, (1, 2)))) for name in Observed._fields}
    return Observed(**(zeros | given))


def learning(emergence=(1, 1), later=(0, 0), seen=(1, 1), errors=(np.inf, np.inf)):
    arrays = (
        np.array(values, float) for values in ([[e] for e in emergence], [later], seen, errors)
    )
    return Learning(*arrays)


def test_counts_are_updated_as_buhlmann_would():
    """With a gamma quality of shape 20, a year of 10 expected claims has credibility 10 / 30."""
    rng = np.random.default_rng(1)
    quality = rng.gamma(20, 1 / 20, (COUNT, 1))
    first, later = rng.poisson(10 * quality), rng.poisson(60 * quality)
    amounts = np.stack([5.0 * (first + later), 2.0 * (first + later)], axis=2)
    update = best_linear_update(amounts, first.astype(float), np.zeros((COUNT, 0)))
    wanted = (first - first.mean()) * (1 + 60 / 30)
    assert update[:, 0] == pytest.approx(wanted * [5, 2], rel=0.02)


def test_a_level_is_updated_by_the_kalman_gain():
    """A level of deviation 4%, seen through an error of 3%, moves by 4% * 4 / 5."""
    level = 0.04 * np.random.default_rng(2).standard_normal(COUNT)
    given_counts = np.stack([1000 * (1 + level), np.zeros(COUNT)], axis=1)[:, None]
    observed = quiet(COUNT, levels=np.column_stack([level, 0 * level]), given_counts=given_counts)
    losses = one_year_losses(observed, learning(errors=(0.03, 0.05)), seed=1)
    assert losses["experience"][:, 0, 0].std() == pytest.approx(32, rel=0.02)
    assert not one_year_losses(observed, learning(), seed=1)["experience"].any()


def test_noise_teaches_almost_nothing():
    """A plain fit of three terms on 30 scenarios would keep a tenth of the variance."""
    rng = np.random.default_rng(3)
    kept = [
        best_linear_update(
            rng.normal(size=(30, 1, 2)) * [1, 0], rng.normal(size=(30, 1)), rng.normal(size=(30, 2))
        )[:, 0, 0].var()
        for _ in range(200)
    ]
    assert np.mean(kept) < 0.05


def test_claims_show_part_of_their_surprise_and_move_the_mean_cost():
    surprises = np.zeros((4, 2, 1, 2))
    surprises[0, :, 0] = [[100, 40], [50, 0]]
    found = one_year_losses(
        quiet(surprises=surprises), learning((0.25, 0.64), (3000, 1000), (6000, 4000)), seed=1
    )
    assert found["claims"][0, 0] == pytest.approx([0.5 * 100 + 0.8 * 50, 0.5 * 40])
    assert found["mean_cost"][0, 0] == pytest.approx([90 / 2, 20 / 4])


def test_a_scenario_is_reduced_by_hand():
    """Each group pays in one month; the index is 10% up after a year, and doubles later."""
    flows = np.zeros((3, 1, 2, 36))
    flows[Group.REPORTED, 0, 0, 5], flows[Group.NEW, 0, 0, 23] = 100, 200
    flows[Group.LATER, 0, :, 35] = 1000, 400
    reports = np.zeros((1, 24))
    reports[0, [3, 20]] = 2, 10
    index = np.concatenate([np.full(6, 1.05), np.full(6, 1.1), np.full(24, 2.2)])
    cost = np.concatenate([np.ones(12), np.full(24, 1.5)])
    paths = Paths(np.ones((1, 24)), cost[None], np.full((1, 36), 0.5), index[None])
    drawn = np.array([[[0, 130, 0]], [[3, 700, 0]], [[12, 9, 9]]], float)
    found = FirstYear(reports, flows, rate_weight=0.5).observe(drawn[None], paths)
    assert found.reports.item() == 3
    assert found.levels[0] == pytest.approx([0, np.log(0.5)])
    assert found.surprises[0, :, 0, 0] == pytest.approx([130 - 105, 700 - 1.5 * 200 * 2.2])
    assert found.given_counts[0, 0] == pytest.approx([100 + 300 + 1800, 1.2 * 1.5 * 400 * 0.5])
    paid = 100 * 0.05 + 200 * (1.1**1.5 - 1) + 1000 * (1.1**2 - 1)
    assert found.index_effect[0, 0] == pytest.approx([paid, 400 * 0.21])


def test_the_table_totals_scenarios_and_not_quantiles():
    loss = np.zeros((101, 2, 2))
    loss[:, 0, 0] = loss[:, 1, 1] = np.arange(-50, 51)  # one year's gain is the other's loss
    names = ["basis", "method", "measure", "origin", "one_year_std_error"]
    triangles = pd.DataFrame([("doc_year", "chain_ladder", "paid", "total", 7.0)], columns=names)
    parts = dict.fromkeys(("mean_cost", "experience", "index"), 0 * loss) | {"claims": loss}
    table = publish("one_year", one_year_table(np.array([2020, 2021]), parts, triangles))
    assert table["loss_p95"].tolist() == pytest.approx([45, 45, 0])
    assert table["loss_p995"].tolist() == pytest.approx([49.5, 49.5, 0])
    assert table["merz_wuthrich_gross"].iloc[-1] == 7


def test_a_run_has_less_risk_over_one_year_than_to_ultimate(sample_run):
    ours, summary = sample_run.tables["one_year"].iloc[-1], sample_run.summary.iloc[-1]
    assert 0.2 < ours["loss_sd"] / summary["reserve_net_sd"] < 0.8
    assert ours["loss_p05"] < 0 < ours["loss_p95"] < ours["loss_p995"]
    assert ours["merz_wuthrich_gross"] > 0
