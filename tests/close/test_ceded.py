"""Ceded and retained reserves, worked out by hand."""

import numpy as np
import pandas as pd
from pytest import approx

from decennale.assumptions.treaties import Treaty
from decennale.close.reinsurance import ceded_draws, proportional_cession, reinsurance_table
from decennale.simulation.reinsurance import build_programme
from decennale.tables import publish


def test_a_stop_loss_takes_what_the_other_treaties_leave():
    """Half is ceded, then 300 xs 500 on the year. To date 1,200 net is paid, so 600 is retained and
    the stop-loss has paid 100. The other DOC year has no claim yet.
    """
    treaties = [
        Treaty(type="quota_share", share=0.5),
        Treaty(type="stop_loss", basis="amount", retention=500, limit=300),
    ]
    programme = build_programme(treaties, [2020, 2021], np.array([0, 1]), None, None)
    claims = pd.DataFrame({"contract": 0, "cohort": 0, "paid": [1000, 500], "recovered": [300, 0]})
    net = np.array([[200.0, 200], [2000, 1100], [-600, 0]])
    ceded = ceded_draws(programme, claims, net=net, ceded_by_claim=net / 2)
    assert ceded == approx(np.array([[100 + 100, 100], [1000 + 200, 550 + 50], [-300 - 100, 0]]))


def test_proportional_treaties_alone_need_no_scenario():
    """Over a line of 100, sums insured of 80, 400 and 2,000 cede 0, 300 and 900."""
    treaties = [
        Treaty(type="surplus", line=100, lines=9),
        Treaty(type="excess_of_loss", retention=50, first_doc_year=2021),
    ]
    cohort, insured = np.array([0, 0, 0, 1]), np.array([80.0, 400, 2000, 400])
    programme = build_programme(treaties, [2020, 2021], cohort, insured, None)
    exact = proportional_cession(programme, cohort=cohort, net=np.array([10.0, 20, 40, 20]))
    assert exact == approx([0.75 * 20 + 0.45 * 40, np.nan], nan_ok=True)


def test_the_ceded_mean_is_corrected_by_the_gap_between_drawn_and_exact_net():
    net = np.array([[0.0, 50], [100, 50], [200, 50]])
    ceded = np.array([[0.0, 10], [0, 20], [90, 30]])  # on the first year, a slope of 0.45
    exact = np.array([120.0, 50])
    table = publish(
        "reinsurance",
        reinsurance_table(
            [2020, 2021], exact=exact, exact_ceded=np.full(2, np.nan), net=net, ceded=ceded
        ),
    )
    assert list(table["reserve_net"]) == [120, 50, 170]
    assert list(table["ceded"]) == approx([30 + 0.45 * 20, 20, 59])
    assert list(table["retained"]) == approx([81, 30, 111])
    assert list(table["retained_p50"]) == approx([100, 30, 130])
    assert list(table["ceded_p995"]) == approx([0.99 * 90, 29.9, 119])
    assert table["ceded_sd"][1] == approx(10)


def test_a_reserve_with_no_spread_is_ceded_as_drawn():
    net = np.full((200, 1), 60_000.1)  # its mean is off in the last digit
    table = reinsurance_table(
        [2002], exact=net[0], exact_ceded=[np.nan], net=net, ceded=0.3 * net
    ).rows
    assert table["ceded"][0] == approx(18_000.03)
