import math

import pytest
from pydantic import TypeAdapter, ValidationError

from decennale.assumptions.treaties import Treaties

read = TypeAdapter(Treaties).validate_python
LAYER = {"type": "excess_of_loss", "retention": 100, "limit": 400}
STOP = {"type": "stop_loss", "retention": 1.1, "limit": 0.2, "basis": "loss_ratio"}
QUOTA = {"type": "quota_share", "share": 0.6}
SURPLUS = {"type": "surplus", "line": 10, "lines": 4}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([{"type": "surplus", "line": 10}], "needs lines"),
        ([QUOTA | {"limit": 5}], "takes no limit; its terms are share"),
        ([QUOTA | {"share": 30}], "less than or equal to 1"),
        ([STOP | {"basis": None}], "needs basis"),
        ([STOP | {"retention": 110}], "1.1 for 110%"),
        ([LAYER | {"first_doc_year": 2020, "last_doc_year": 2019}], "swap them"),
        ([LAYER, LAYER | {"retention": 300}], "1 and 2 .* overlap from 300"),
        ([LAYER | {"last_doc_year": 2015}, LAYER | {"first_doc_year": 2015}], "overlap"),
        ([SURPLUS, SURPLUS | {"line": 40}], "overlap from 40"),
        ([STOP, STOP | {"basis": "amount", "retention": 1e6}], "same basis"),
        ([QUOTA, QUOTA | {"first_doc_year": 2015}], "add up to 120"),
    ],
)
def test_mistakes_are_explained(tables, message):
    with pytest.raises(ValidationError, match=message):
        read(tables)


def test_layers_may_touch_or_belong_to_other_years():
    tower = read([LAYER, {"type": "excess_of_loss", "retention": 500}])
    assert [treaty.layer for treaty in tower] == [(100, 400), (500, math.inf)]
    old, new = read([LAYER | {"last_doc_year": 2014}, LAYER | {"first_doc_year": 2015}])
    assert (old.covers(2014), old.covers(2015), new.covers(2015)) == (True, False, True)


def test_rounding_is_no_overlap():
    lower, upper = read([STOP | {"limit": 0.1}, STOP | {"retention": 1.2}])
    assert sum(lower.layer) > upper.layer[0]
