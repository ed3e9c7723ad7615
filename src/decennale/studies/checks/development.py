"""The development model of reported claims, as a table that an auditor can apply by hand."""

import pandas as pd

from decennale.learning.reported.development import UNTESTED, DevelopmentModel
from decennale.learning.reported.ledger import PAID
from decennale.learning.reported.terms import Stage


def development_rules(model: DevelopmentModel) -> pd.DataFrame:
    """One row for each term that has a weight; ``tree`` names the stage and the flow."""
    worth = model.habits.face_worth[PAID]
    untested = {Stage.RESERVED.value: {UNTESTED: worth}} if worth != 1 else {}
    rows = [
        (band.start, f"{Stage(band.stage).name.lower()}_{flow}", term, band.claims, weight)
        for band in model.bands
        if band.rule
        for flow, weights in (
            ("payment", band.rule.payment | untested.get(band.stage, {})),
            ("recourse", band.rule.recourse),
        )
        for term, weight in weights.items()
    ]
    return pd.DataFrame(rows, columns=["from_day", "tree", "rule", "training_rows", "value"])
