"""The model's own values and the effects of overrides, worked out by hand."""

import numpy as np
import pandas as pd
from pytest import approx

from decennale.assumptions.model import Overrides
from decennale.close.overrides import WithoutOverride, override_table

OWN = pd.DataFrame(
    {
        "claim_id": ["A", "B"],
        "paid": 100.0,
        "recovered": 10.0,
        "future_paid": 200.0,
        "future_recovered": 140.0,
        "overridden": False,
    }
)


def test_each_override_has_the_models_value_and_its_effect_on_the_net():
    overrides = Overrides(
        threshold={"value": 5000, "reason": "treaty"},
        body={"family": "gamma", "reason": "study"},
        claims=[
            {"claim_id": "A", "ultimate_paid": 1000, "ultimate_recovered": 400, "reason": "expert"},
            {"claim_id": "B", "ultimate_paid": 600, "reason": "court"},
            {"claim_id": "gone", "ultimate_paid": 1, "reason": "old"},
        ],
    )
    refits = {
        "threshold": WithoutOverride(value=3000, effect=7),
        "body": WithoutOverride(choice="burr", effect=-9),
    }
    claims = OWN.assign(future_paid=[900, 500], future_recovered=[390, 290], overridden=True)
    table = override_table(overrides, refits, claims=claims, own_claims=OWN, effect_of_claims=710)
    assert list(table["subject"]) == ["", "gamma", "A", "A", "B", "gone"]
    assert list(table["model_choice"][:2]) == ["", "burr"]
    assert list(table["applied"]) == [True] * 5 + [False]
    assert list(table["value"]) == approx([5000, np.nan, 1000, 400, 600, 1], nan_ok=True)
    assert list(table["model_value"]) == approx([3000, np.nan, 300, 150, 300, np.nan], nan_ok=True)
    # The direct effects add up to 600, and their sizes to 1,100: 110 more is a tenth of each size.
    assert list(table["effect_on_others"][2:]) == approx([70, 25, 15, 0])
    assert list(table["effect"]) == approx([7, -9, 700 + 70, -250 + 25, 300 - 150 + 15, 0])
