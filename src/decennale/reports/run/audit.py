"""The audit trail: what was read, what ties to the ledger, and what made the figures."""

import datetime as dt

import pandas as pd

from decennale.reports.kit.formats import CENTS, DATE, TEXT
from decennale.reports.kit.page import Block, Facts
from decennale.reports.kit.table import Table
from decennale.reports.kit.workbook import Sheet
from decennale.reports.run import identity
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

_COUNTS = {"contracts": "contracts", "claims": "claims_reported", "open_claims": "claims_open"}
_AMOUNTS = ("premium", "paid", "recovered", "case_reserve", "recourse_reserve")


def blocks(run: Run, say: Wording) -> list[Block]:
    """The control totals, then what identifies the run."""
    facts = [(name, TEXT(value, say.lang)) for name, value in _trail(run, say)]
    return [_control_totals(run, say), Facts(facts)]


def sheets(run: Run, say: Wording) -> list[Sheet]:
    """The same two, for the workbook."""
    trail = pd.DataFrame(_trail(run, say), columns=["item", "value"])
    table = say.table("audit", trail, totals=False, formats={"value": TEXT})
    return [Sheet(t.title, t) for t in (_control_totals(run, say), table)]


def _control_totals(run: Run, say: Wording) -> Table:
    loaded, valued = run.record["extract"]["totals"], run.summary.iloc[-1]
    names = {**_COUNTS, **{name: name for name in _AMOUNTS}}
    columns = {
        ours: [loaded[theirs], valued[ours], loaded[theirs] - valued[ours]]
        for theirs, ours in names.items()
        if theirs in loaded
    }
    frame = pd.DataFrame(
        {"item": [say("as_loaded"), say("as_valued"), say("difference")]} | columns
    )
    formats = dict.fromkeys(_AMOUNTS, CENTS)
    return say.table("control_totals", frame.round(2), formats=formats, headers={"item": " "})


def _trail(run: Run, say: Wording) -> list[tuple[str, object]]:
    record, extract = run.record, run.record["extract"]
    rejections = [n.text(say.lang) for n in run.warnings if n.code == "input_rejected"]
    movements = extract["totals"].get("transactions")
    versions = " · ".join(f"{name} {version}" for name, version in record["versions"].items())
    return [
        *identity.trail(run, say),
        (say("id"), run.id),
        (say.name("as_of"), run.as_of),
        (say("created_at"), _moment(record["created_at"], say)),
        (say("extract_id"), record["extract_id"]),
        (say("loaded_at"), _moment(extract["loaded_at"], say)),
        *((say(f"source_{table}"), name) for table, name in extract["sources"].items()),
        *([(say("transactions"), say.amount(movements))] if movements else []),
        (say("rejected_rows"), " ".join(rejections) or extract["rejected_rows"]),
        (say("extract_hash"), extract["data_hash"]),
        (say("data_hash"), record["data_hash"]),
        (say("model_key"), record["model_key"]),
        (say("model"), say("model_reused" if record["model_reused"] else "model_fitted")),
        (say("scenarios"), record["scenarios"]),
        (say("seed"), str(record["seed"])),  # a spreadsheet would round a long one
        (say("versions"), versions),
    ]


def _moment(text: str, say: Wording) -> str:
    return f"{DATE(dt.datetime.fromisoformat(text), say.lang)} UTC"
