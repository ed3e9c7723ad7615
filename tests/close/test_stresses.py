"""Each stress, worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from decennale.assumptions.valuation import Stress
from decennale.close.inputs import recourse_on_future_payments
from decennale.close.stresses import (
    Reserves,
    share_on_future_payments,
    stress_table,
    stressed_prices,
)

BY_INDEX_STRESS = {
    0.0: Reserves(
        reported_paid=100, reported_recovered=200, unknown_paid=1000, unknown_recovered=600
    ),
    0.01: Reserves(
        reported_paid=101, reported_recovered=201, unknown_paid=1050, unknown_recovered=640
    ),
}


@pytest.mark.parametrize(
    ("terms", "gross", "recourse"),
    [
        ({"frequency": 0.1}, 100 + 1100, 200 + 660),
        # A quarter of the recourse on reported claims follows payments still to come.
        ({"cost": 0.2}, 120 + 1200, 150 + 60 + 720),
        ({"recourse_lost": 0.25}, 1100, 600),
        ({"index": 0.01}, 1151, 841),
        (
            {"index": 0.01, "frequency": 0.1, "cost": 0.2, "recourse_lost": 0.5},
            121.2 + 1386,
            (211.05 + 844.8) / 2,
        ),
    ],
)
def test_a_stress_bears_on_what_it_names(terms, gross, recourse):
    table = stress_table([Stress(name="it", **terms)], BY_INDEX_STRESS.get, on_future=0.25)
    figures = table[["reserve_gross", "reserve_recourse", "reserve_net", "change"]].to_numpy()
    assert list(table["name"]) == ["central", "it"]
    assert figures[0] == approx([1100, 800, 300, 0])
    assert figures[1] == approx([gross, recourse, gross - recourse, gross - recourse - 300])


def test_recourse_follows_past_and_future_payments_evenly():
    share = share_on_future_payments(
        unrecovered=np.array([300.0, 500, -20, 0]),
        to_pay=np.array([100.0, 0, 50, 0]),
        to_recover=np.array([200.0, 260, 40, 0]),
    )
    assert share == approx((200 / 4 + 0 + 40) / 500)


def test_what_has_come_back_already_bears_no_more_recourse():
    claims = SimpleNamespace(paid=np.array([500.0]), recovered=np.array([200.0]))
    valuation = SimpleNamespace(
        portfolio=SimpleNamespace(open_claims=claims),
        expected=SimpleNamespace(open_claims=np.array([[100.0, 240]])),
    )
    assert recourse_on_future_payments(valuation) == approx(100 / (300 + 100))


def test_the_index_stress_compounds_by_the_year():
    prices = stressed_prices(np.full(30, 2.0), 0.1)
    assert prices[[0, 24]] == approx([2 * 1.1 ** (1 / 24), 2.42 * 1.1 ** (1 / 24)])
