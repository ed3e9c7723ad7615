"""The French accounts of a four-contract book, worked out by hand."""

import datetime as dt

import numpy as np
import pandas as pd
from pytest import approx

from decennale.assumptions.french import Psnem
from decennale.close import french

AS_OF = dt.date(2024, 12, 31)
NAN = np.nan
# Ages 5, 5, 2 and 0, so (a, b) is (1, 0.65), (1, 0.65), (3.4, 0.95) and (0, 1).
CONTRACTS = pd.DataFrame(
    {
        "doc_year": [2019, 2019, 2022, 2024],
        "guarantee": "",
        "premium": [1000.0, 2000, 1000, 500],
        "acquisition_cost": [50, NAN, 200, NAN],
        "paid": [2400.0, 600, 100, 0],
        "recovered": [700.0, 100, 0, 0],
        "estimated_net": [-150.0, 50, 20, 0],
        "open_paid": [300.0, 100, 60, 0],
        "open_recovered": [500.0, 40, 30, 0],
        "unknown_paid": [1000.0, 2000, 1500, 2000],
        "unknown_recovered": [600.0, 1200, 900, 1100],
        "occurred_paid": [100.0, 200, 50, 0],
        "occurred_recovered": [60.0, 120, 30, 0],
    }
)


def accounts(contracts=CONTRACTS, handling=0.0, **settings):
    states = french.by_state(contracts)
    psnem = french.psnem_by_guarantee(contracts.join(states), AS_OF, Psnem(**settings))
    reserves = states.groupby(contracts["doc_year"]).sum().reset_index()
    return french.psnem_table(psnem), french.balance_sheet(reserves, psnem, handling=handling)


def test_the_three_states_of_a_claim():
    first = french.by_state(CONTRACTS).iloc[0]
    assert list(first) == [300, 500, -200, 100, 60, 40, 900, 540, 360]
    assert list(first.index[2::3]) == ["open_net", "unreported_net", "unmanifested_net"]


def test_the_manifested_cost_is_the_handlers_net_of_their_recourse_estimate():
    claims = pd.DataFrame(
        {
            "case_reserve": [100, NAN, 100, 0],
            "recourse_reserve": [70, 70, NAN, 0],
            "future_paid": 500.0,
            "future_recovered": 40.0,
        }
    )
    assert list(french.estimated_net(claims)) == [100 - 70, 500 - 70, 100 - 40, 0]


def test_the_bases_of_the_formula():
    psnem, _ = accounts()
    assert list(psnem["manifested_net"]) == [3000 - 800 - 100, 100 + 20, 0]
    assert list(psnem["premium_net"]) == [3000 - 50, 1000 - 200, 500]
    assert list(psnem["statutory"]) == approx([1 * 2100, 0.95 * 800, 500])
    assert list(psnem["modelled"]) == [360 + 720, 580, 900]


def test_the_acquisition_rate_stands_in_only_for_a_missing_cost():
    psnem, _ = accounts(acquisition_rate=0.1)
    assert list(psnem["acquisition_cost"]) == approx([50 + 200, 200, 50])
    assert list(psnem["premium_net"]) == approx([2750, 800, 450])


def test_premiums_to_come_enter_the_base_net_of_their_acquisition_costs():
    premiums = [{"doc_year": 2022, "to_write": 300, "to_cancel": 100}, {"doc_year": 1999}]
    psnem, _ = accounts(acquisition_rate=0.1, premiums=premiums)
    assert list(psnem["premium_to_come"]) == [0, 200, 0]
    assert psnem["statutory"][1] == approx(0.95 * (1000 + 200 - 200 - 20))


def test_the_balance_sheet():
    _, sheet = accounts(handling=0.05)
    by_hand = {
        "doc_year": [2019, 2022, 2024],
        "psap": [400 + 300, 60 + 50, 0],
        "handling": [35, 5.5, 0],
        "recourse": [540 + 180, 30 + 30, 0],
        "psnem_statutory": [2100, 760, 500],
        "psnem_modelled": [1080, 580, 900],
        "psnem": [2100, 760, 900],  # the floor holds year by year: 2024 offsets nothing
        "psnem_recourse": [1620, 870, 1100],
        "booked_net": [700 + 35 - 720 + 2100, 110 + 5.5 - 60 + 760, 900],
        "psnem_gross": [3720, 1630, 2000],
        "psnem_margin": [1020, 180, 0],
        "reserve_net": [1060, 630, 900],
    }
    assert sheet.to_dict("list") == {name: approx(values) for name, values in by_hand.items()}


def test_with_consent_the_modelled_psnem_is_booked():
    _, sheet = accounts(basis="modelled")
    assert list(sheet["psnem"]) == [1080, 580, 900]
    assert list(sheet["booked_net"]) == [1060, 630, 900]
    assert sheet["psnem_statutory"][0] == 2100


def test_each_guarantee_has_its_own_formula_and_its_own_floor():
    mixed = CONTRACTS.assign(guarantee=["DO", "RCD", "DO", "DO"], unknown_paid=[1000, 2500, 0, 0])
    premiums = [{"doc_year": 2019, "guarantee": "RCD", "to_cancel": 200}]
    psnem, sheet = accounts(mixed, premiums=premiums)
    # DO: max(1550, 0.65 * 950) against 360. RCD: max(550, 0.65 * 1800) against 1220.
    assert psnem["statutory"][0] == sheet["psnem_statutory"][0] == approx(1550 + 1170)
    assert sheet["psnem"][0] == approx(1550 + 1220)


def test_without_premium_the_modelled_psnem_is_booked():
    psnem, sheet = accounts(CONTRACTS.assign(premium=NAN))
    assert psnem["statutory"].isna().all() and sheet["psnem_statutory"].isna().all()
    assert list(sheet["psnem"]) == [1080, 580, 900]


def test_the_model_is_set_beside_the_claims_that_have_an_estimate():
    claims = pd.DataFrame(
        {
            "doc_year": [2019, 2019, 2022],
            "case_reserve": [100, NAN, 50],
            "recourse_reserve": NAN,
            "future_paid": [80.0, 999, 70],
            "future_recovered": 10.0,
        }
    )
    table = french.case_reserve_table(claims)
    columns = ["claims_open", "case_reserve", "model_gross", "gap_gross"]
    assert table[columns].to_numpy().tolist() == [[2, 100, 80, -20], [1, 50, 70, 20]]
    assert table["gap_recourse"].isna().all()
    given = french.case_reserve_table(claims.assign(recourse_reserve=4.0))
    assert list(given["gap_recourse"]) == [12, 6]
