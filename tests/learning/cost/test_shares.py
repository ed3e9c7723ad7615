"""The share of a payment that comes back, by its size."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from portfolios import THRESHOLD, cost_model, reference_claims

from decennale.learning.cost.balance import balanced
from decennale.learning.cost.model import CostModel
from decennale.learning.cost.shares import Shares, size_bands
from decennale.learning.cost.table import cost_table
from decennale.learning.settled import Settled
from decennale.plain import from_plain, to_plain


def test_bands_widen_from_the_largest_claims_down():
    """50, then half as many again, up to a tenth of all; what is left joins the smallest."""
    counts = np.bincount(size_bands(np.arange(1.0, 1201)))
    assert counts[::-1].tolist() == [50, 75, 112, *[120] * 7, 123]


@pytest.mark.parametrize("paid", [np.arange(1.0, 100), np.full(500, 7.0)], ids=["few", "equal"])
def test_few_or_equal_payments_make_one_band(paid):
    assert not size_bands(paid).any()


def test_shares_are_interpolated_in_the_log_payment_and_held_beyond():
    paid, share = np.repeat([1e3, 1e5], 50), np.repeat([0.4, 0.8], 50)
    found = Shares.of(paid, paid * share, np.ones(100))
    at = found.at(np.array([10, 1e3, 1e4, 1e5, 1e8]), np.full(5, 0.5))
    assert at == pytest.approx([0.4, 0.4, 0.6, 0.8, 0.8])


def test_a_band_s_shares_are_weighted_and_never_over_one():
    paid, share = np.full(40, 100.0), np.tile([0.5, 1.3], 20)
    found = Shares.of(paid, paid * share, np.tile([3.0, 1.0], 20))
    assert found.at(paid[:2], np.array([0.7, 0.8])) == pytest.approx([0.5, 1])


def large_claims(correct):
    """Every claim with recourse gets 60 to 90% back, whatever the model's own laws say."""
    model, rng, count = cost_model(), np.random.default_rng(1), 20_000
    model = replace(model, classes=(replace(model.classes[0], nil_share=0.0, tail_share=0.022),))
    paid, recovered, lifetime = reference_claims(model, rng, count)
    recovered = paid * (recovered > 0) * rng.uniform(0.6, 0.9, count)
    rows = np.arange(count)
    settled = Settled(rows, rows, paid, recovered, lifetime, paid + np.inf, np.ones(count), ())
    found = balanced(model, settled, 0 * rows, pd.DataFrame(), inflation=0.0, correct=correct)
    table = cost_table(from_plain(CostModel, to_plain(found)))
    return table.ratios(0)[table.node[0, table.amount[0] > 10 * THRESHOLD]]


def test_claims_beyond_any_seen_recover_as_the_largest_did():
    ratios = large_claims(correct=True)
    assert ratios.mean(axis=1) == pytest.approx(0.75, abs=0.04)
    assert ratios.std(axis=1) == pytest.approx(0.3 / np.sqrt(12), abs=0.02)


def test_without_the_balance_they_follow_the_laws():
    assert large_claims(correct=False).mean() < 0.5
