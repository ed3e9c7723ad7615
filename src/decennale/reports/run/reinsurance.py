"""The treaties, and the ceded and retained reserves."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from decennale.reports.kit.formats import AMOUNT, NUMBER, PERCENT
from decennale.reports.kit.page import Block, Paragraph
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

_SHOWN = [
    f"{side}{figure}" for side in ("ceded", "retained") for figure in ("", "_p05", "_p95", "_p995")
]


def blocks(run: Run, say: Wording) -> list[Block]:
    """Nothing for a run with no treaty."""
    if not (treaties := run.record["assumptions"]["reinsurance"]):
        return []
    rows = [(f"treaty_{t['type']}", _years(t, say), _terms(t, say)) for t in treaties]
    terms = say.table("treaties", pd.DataFrame(rows, columns=["treaty", "years", "terms"]))
    if "reinsurance" not in run.tables:
        return [Paragraph(say("reinsurance_missing")), terms]
    table = run.tables["reinsurance"]
    totals = {name: say.amount(table[name].iloc[-1]) for name in ("ceded", "retained")}
    return [
        Paragraph(say("reinsurance_is", **totals)),
        terms,
        say.table("reinsurance", table[["doc_year", "reserve_net", *_SHOWN]]),
    ]


def _years(treaty: Mapping[str, Any], say: Wording) -> str:
    first, last = treaty["first_doc_year"], treaty["last_doc_year"]
    if first and last:
        return say("between", low=first, high=last)
    if first or last:
        return say("years_from" if first else "years_until", year=first or last)
    return say("years_all")


def _terms(treaty: Mapping[str, Any], say: Wording) -> str:
    if treaty["type"] == "quota_share":
        return say("terms_share", share=PERCENT(treaty["share"], say.lang))
    if treaty["type"] == "surplus":
        lines = NUMBER(treaty["lines"], say.lang)
        return say("terms_surplus", lines=lines, line=say.amount(treaty["line"]))
    form = PERCENT if treaty["basis"] == "loss_ratio" else AMOUNT
    limit = form(treaty["limit"], say.lang) if treaty["limit"] else say("unlimited")
    return say("terms_layer", limit=limit, retention=form(treaty["retention"], say.lang))
