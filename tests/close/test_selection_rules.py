"""Blends and imposed amounts, worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

from decennale.assumptions import Assumptions
from decennale.close.selection_rules import imposed, selection_table
from decennale.errors import InputError

METHODS = pd.DataFrame(
    [
        (2010, "contract_level", 0, 0),
        (2022, "contract_level", 1000, 600),
        (2023, "contract_level", 3000, 1400),
        (2010, "cape_cod", -10, 0),
        (2022, "cape_cod", 2000, 500),
        (2023, "cape_cod", np.nan, 100),
    ],
    columns=["doc_year", "method", "reserve_gross", "reserve_recourse"],
)
BLEND = {"contract_level": 0.7, "cape_cod": 0.3}


def select(*selections):
    settings = Assumptions(selection=[{"reason": "why"} | one for one in selections])
    table, notices = selection_table(settings.selection, METHODS)
    return table, [notice.code for notice in notices]


def test_payments_and_recourse_are_blended_apart():
    table, codes = select({"first_doc_year": 2022, "last_doc_year": 2022, "weights": BLEND})
    assert table.iloc[0].to_dict() == {
        "doc_year": 2022,
        "model_gross": 1000,
        "model_recourse": 600,
        "model_net": 400,
        "selected_gross": approx(1300),
        "selected_recourse": approx(570),
        "selected_net": approx(730),
        "effect": approx(330),
        "selection": 1,
        "terms": "0.7 contract_level + 0.3 cape_cod",
        "reason": "why",
    }
    assert (len(table), codes) == (1, [])


def test_an_amount_is_for_its_years_together():
    table, _ = select({"first_doc_year": 2022, "amount": 2400})
    assert list(table["selected_gross"]) == approx([1100, 3300])
    assert list(table["selected_recourse"]) == approx([600, 1400])
    assert list(table["effect"]) == approx([100, 300])


@pytest.mark.parametrize(
    ("model", "net", "recourse", "selected"),
    [
        ((1000, 999), 500, None, (1499, 999)),  # scaling both would give 500,000
        ((10, 500), 0, None, (10, 10)),
        ((10, 500), -200, None, (10, 210)),
        ((10, 500), 300, None, (300, 0)),
        ((1000, 600), -700, None, (0, 700)),
        ((1000, 600), 400, 100, (500, 100)),
        ((1000, 600), 400, 0, (400, 0)),
        ((0, 0), 50, None, (50, 0)),
    ],
)
def test_the_difference_goes_to_the_larger_side_down_to_zero(model, net, recourse, selected):
    gross, own_recourse = np.array([model], dtype=float).T
    assert np.ravel(imposed(net, recourse, gross=gross, recourse=own_recourse)) == approx(selected)


def test_doubtful_selections_are_noticed():
    assert select({"last_doc_year": 2000, "amount": 5}) == (None, ["selection_unused"])
    _, codes = select({"last_doc_year": 2010, "weights": BLEND})
    assert codes == ["selection_without_flows", "selection_negative"]


@pytest.mark.parametrize(
    ("weights", "words"),
    [(BLEND, "cape_cod gives no reserve for DOC year 2023"), ({"bootstrap": 1}, "2022, 2023")],
)
def test_a_method_with_no_figure_is_refused(weights, words):
    with pytest.raises(InputError, match=f"{words}.*weigh only contract_level"):
        select({"first_doc_year": 2022, "weights": weights})


@pytest.mark.parametrize(
    ("selections", "words"),
    [
        ([{}], "either weights or amount"),
        ([{"weights": BLEND, "amount": 1}], "either weights or amount"),
        ([{"weights": {"cape_cod": 0.9}}], "add up to 0.9"),
        ([{"weights": {"cap_cod": 1}}], "cape_cod"),
        ([{"weights": BLEND, "recourse": 1}], "recourse goes with amount"),
        ([{"amount": -5, "recourse": 1}], "cannot be negative"),
        ([{"amount": 1, "reason": " "}], "reason"),
        ([{"amount": 1, "first_doc_year": 2021, "last_doc_year": 2020}], "swap them"),
        ([{"amount": 1, "first_doc_year": 2020}, {"amount": 1, "last_doc_year": 2020}], "share a"),
    ],
)
def test_a_selection_that_makes_no_sense_is_refused(selections, words):
    with pytest.raises(ValidationError, match=words):
        select(*selections)
