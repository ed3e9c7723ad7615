"""The level of recourse by year of receipt, on files whose true level is known."""

import numpy as np
import pytest
from claim_files import END, simulate, snapshot

from decennale.learning.reported.ledger import read_ledger
from decennale.learning.reported.recourse_level import fit_recourse_level, recourse_level_notices
from decennale.learning.reported.recourse_share import log_sizes

YEARS = np.array([2012.5, 2016.5, 2020.5, 2024.5, 2030.0])


def level(folder, change, trend="auto"):
    """``change(rows, years before the valuation, a draw for each row)`` edits the ledger."""
    tables = simulate(5000, 16)
    rows = tables["transactions"]
    change(rows, (END - rows["date"]).dt.days / 365.25, np.random.default_rng(2).random(len(rows)))
    book, _ = snapshot(folder, tables)
    each = np.ones(len(book.claims))
    return fit_recourse_level(read_ledger(book, 4000 * each), 5 * each, trend)


def drift(rows, ago, luck):
    rows["recovered"] *= 0.99**-ago * (0.8 + 0.4 * luck)


def test_a_slow_drift_of_the_share_recovered_is_a_trend(tmp_path):
    found = level(tmp_path, drift)
    assert found.trend == pytest.approx(-0.01, abs=0.002)
    assert not recourse_level_notices(found)
    assert found.at(YEARS) == pytest.approx(0.99 ** (YEARS - 2025), rel=0.025)


def test_an_imposed_trend_leaves_that_drift_out(tmp_path):
    assert level(tmp_path, drift, trend=0.0).at(YEARS) == pytest.approx(1)


def test_claims_that_lose_their_recourse_make_a_step(tmp_path):
    def fail(rows, ago, luck):
        rows["recovered"] *= (ago > 6) | (luck < 0.6)

    assert level(tmp_path, fail).at(YEARS) == pytest.approx([1 / 0.6, 1 / 0.6, 1, 1, 1], rel=0.08)


def test_a_trend_in_cost_is_none_in_recourse_where_only_large_claims_recover(tmp_path):
    def inflate(rows, ago, _):
        by_claim = rows.assign(ago=ago).groupby("claim_id")
        rows["recovered"] *= by_claim["paid"].transform("sum") > 3500
        for name in ("paid", "recovered"):
            rows[name] *= 1.04 ** -by_claim["ago"].transform("max")

    assert level(tmp_path, inflate).at(YEARS) == pytest.approx(1, abs=0.04)


def test_a_step_of_the_share_foretells_others(tmp_path):
    """One step of 0.3 in 15 years, and the prior's 0.2 in 10: 1.2 in 25 years."""

    def step(rows, ago, luck):
        rows["recovered"] *= np.where(ago < 6, np.exp(-0.3), 1) * (0.8 + 0.4 * luck)

    found = level(tmp_path, step)
    assert (found.shift_rate, found.shift_size) == pytest.approx((1.2 / 25, 0.286), rel=0.1)


def test_smaller_shares_for_more_claims_are_no_level(tmp_path):
    def offset(rows, ago, luck):
        rows["recovered"] *= np.where(ago < 6, 0.85, luck < 0.85)

    assert level(tmp_path, offset).at(YEARS) == pytest.approx(1, abs=0.02)


def test_recourse_that_stops_altogether_is_noticed(tmp_path):
    def stop(rows, ago, _):
        rows["recovered"] *= ago > 4

    (warning,) = recourse_level_notices(level(tmp_path, stop))
    assert "over the last 4 years" in warning.en


def test_flat_rates_are_one_size_whatever_their_scale():
    assert not log_sizes(np.full(50, 1000.0), np.linspace(0.97, 1.03, 50)).any()
