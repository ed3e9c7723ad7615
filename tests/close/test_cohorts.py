"""Sums, loss ratios and quantiles, worked out by hand."""

import numpy as np
import pandas as pd
from pytest import approx

from decennale.close.cohorts import summary_table
from decennale.close.loss_ratios import loss_ratios, net_costs
from decennale.close.profitability import levels_of, profitability_table
from decennale.tables import declarations, publish

CONTRACTS = pd.DataFrame(
    {
        "doc_year": [2020, 2020, 2021],
        "premium": [100, 300, 400],
        "paid": [50, 70, 100],
        "recovered": [10, 30, 0],
        "reserve_net": [20, 60, 300],
        "ultimate_net": [60, 100, 400],
        "frequency_group": [1, 2, 2],
        "severity_class": 1,
    }
).reindex(columns=list(declarations()["contracts"].columns), fill_value=0)
# 0 to 1000 for 2020 and the reverse, doubled, for 2021: so the total runs from 1000 to 2000.
DRAWS = np.column_stack([np.arange(1001.0), 2 * np.arange(1001.0)[::-1]])


def summary(contracts=CONTRACTS, net=None):
    return publish("summary_by_doc", summary_table(contracts, net))


def test_contracts_add_up_and_the_total_ratio_is_a_ratio_of_totals():
    table = summary()
    assert list(table["contracts"]) == [2, 1, 3]
    assert list(table["reserve_net"]) == [80, 300, 380]
    assert list(table["loss_ratio"]) == approx([160 / 400, 1, 560 / 800])
    assert table.filter(regex="reserve_net_|simulation").isna().all(axis=None)


def test_a_contract_with_no_premium_stays_in_the_reserve_and_out_of_the_ratios():
    contracts = CONTRACTS.assign(premium=[100, np.nan, np.nan])
    table = summary(contracts, DRAWS)
    assert list(table["ultimate_net"]) == [160, 400, 560]
    assert list(table["loss_ratio"]) == approx([0.6, np.nan, 0.6], nan_ok=True)
    ratios = loss_ratios(contracts, table)
    assert list(ratios["observed"]) == approx([0.4, np.nan, 0.4], nan_ok=True)
    assert ratios[["low", "high"]].isna().all(axis=None)


def test_quantiles_are_at_their_levels_and_the_total_has_its_own():
    table = summary(net=DRAWS)
    quantiles = table[[f"reserve_net_{name}" for name in ("p05", "p50", "p95", "p995")]]
    assert quantiles.to_numpy() == approx(
        np.array([[50, 500, 950, 995], [100, 1000, 1900, 1990], [1050, 1500, 1950, 1995]])
    )
    sd = np.sqrt(1001 * 1002 / 12)  # of 0, 1, ..., n - 1, the sample variance is n (n + 1) / 12
    assert list(table["reserve_net_sd"]) == approx([sd, 2 * sd, sd])
    assert table["simulation_error"][0] == approx(sd / np.sqrt(1001))


def test_observed_and_projected_costs_with_their_range():
    table = summary(net=DRAWS)
    costs = {"observed": 80, "projected": 160, "low": 80 + 50, "high": 80 + 950}
    assert net_costs(table).iloc[0].to_dict() == approx(costs)
    ratios = loss_ratios(CONTRACTS, table)
    assert ratios.iloc[0].to_dict() == approx({name: cost / 400 for name, cost in costs.items()})
    assert ratios["observed"][2] == approx(180 / 800)


def test_profitability_by_level():
    table = profitability_table(CONTRACTS, pd.DataFrame({"region": ["Sud", "", "Sud"]}))
    ratios = table.set_index(["factor", "level"])["loss_ratio"].to_dict()
    assert ratios == approx(
        {
            ("frequency_group", "1"): 60 / 100,
            ("frequency_group", "2"): 500 / 700,
            ("severity_class", "1"): 560 / 800,
            ("region", "Sud"): 460 / 500,
            ("region", "∅"): 100 / 300,
        }
    )


def test_a_number_is_cut_into_fifths_that_hold_their_upper_ends():
    levels = levels_of(pd.Series([*range(1, 21), np.nan]))
    assert list(levels[[0, 3, 4, 19, 20]]) == ["1 … 4", "1 … 4", "4 … 8", "16 … 20", "∅"]
