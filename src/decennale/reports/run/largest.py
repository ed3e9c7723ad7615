"""The largest contracts and open claims."""

from decennale.reports.kit.formats import DECIMAL
from decennale.reports.kit.page import Block, Paragraph
from decennale.reports.run import explanations
from decennale.reports.run.wording import Wording, filled
from decennale.sql.runs import Run

_SHOWN = 15
_CONTRACT = [
    *("contract_id", "doc_year", "premium", "claims_reported", "claims_open", "unknown_claims"),
    *("reserve_gross", "reserve_recourse", "reserve_net", "ultimate_net"),
]
_CLAIM = [
    *("claim_id", "contract_id", "doc_year", "age_days", "paid", "recovered", "case_reserve"),
    *("recourse_reserve", "future_paid", "future_recovered", "future_net"),
]


def blocks(run: Run, say: Wording) -> list[Block]:
    """The lists, then the steps to the first reserves of each."""
    return [*_lists(run, say), *explanations.blocks(run, say)]


def _lists(run: Run, say: Wording) -> list[Block]:
    contracts, claims = run.tables["contracts"], run.tables["open_claims"]
    top = filled(contracts.nlargest(_SHOWN, "reserve_net")[_CONTRACT])
    formats = {"unknown_claims": DECIMAL}
    found: list[Block] = [say.table("largest_contracts", top, totals=False, formats=formats)]
    if claims.empty:
        return [*found, Paragraph(say("no_open_claim"))]
    for key, size in (("largest_claims", "future_paid"), ("largest_recourse", "future_recovered")):
        top = claims[claims[size] > 0].nlargest(_SHOWN, size)
        if len(top):
            columns = _CLAIM + ["overridden"] * bool(top["overridden"].any())
            other = "recourse_reserve" if size == "future_paid" else "case_reserve"
            found.append(
                say.table(
                    key, filled(top[columns].drop(columns=other)), of="open_claims", totals=False
                )
            )
    return found
