"""The reserves of French accounts: open claims, late reports, and claims not yet manifested."""

import numpy as np
import pandas as pd

from decennale.close.cohorts import TOTAL, cohort_labels, with_total
from decennale.close.statutory import statutory_psnem
from decennale.projection.valuation import Valuation


def french_reserves_table(valuation: Valuation, summary: pd.DataFrame) -> pd.DataFrame:
    """With no occurrence dates, every unknown claim counts as not yet manifested."""
    expected = valuation.expected
    occurred = expected.parts.get("occurred", np.zeros_like(expected.unknown))
    unreported = with_total(np.array([valuation.by_cohort(column) for column in occurred.T[1:]]))
    reserves = {
        "open": summary[["open_paid", "open_recovered"]].to_numpy().T,
        "unreported": unreported,
        "unmanifested": summary[["unknown_paid", "unknown_recovered"]].to_numpy().T - unreported,
    }
    table = pd.DataFrame({"doc_year": cohort_labels(valuation)})
    for name, (gross, recourse) in reserves.items():
        table[f"{name}_gross"], table[f"{name}_recourse"] = gross, recourse
        table[f"{name}_net"] = gross - recourse
    return table


def psnem_table(valuation: Valuation, summary: pd.DataFrame, french: pd.DataFrame) -> pd.DataFrame:
    """The manifested cost is the claim handlers', as the rule asks; the model fills in for a
    reserve that the extract does not give.
    """
    book, cohorts = valuation.book, summary.iloc[:-1]
    claims = book.claims[book.is_open]
    given = claims[["case_reserve", "recourse_reserve"]].to_numpy(float)
    to_come = np.where(np.isnan(given), valuation.expected.open_claims, given) @ [1, -1]
    by_contract = np.bincount(claims["contract"], to_come, len(book.contracts)).astype(float)
    manifested = cohorts["paid"] - cohorts["recovered"] + valuation.by_cohort(by_contract)
    acquisition = valuation.by_cohort(book.contracts["acquisition_cost"].fillna(0))
    amounts = {"manifested_net": manifested, "premium_net": cohorts["premium"] - acquisition}
    table = statutory_psnem(
        pd.DataFrame({"doc_year": valuation.doc_years, **amounts}),
        book.as_of,
        valuation.assumptions.psnem,
    )
    table["modelled"] = french["unmanifested_net"]
    sums = table[["manifested_net", "premium_net", "statutory", "modelled"]].sum(skipna=False)
    table = pd.concat([table, sums.to_frame(TOTAL).T], ignore_index=True)
    return table.assign(doc_year=cohort_labels(valuation), age=table["age"].astype("Int64"))
