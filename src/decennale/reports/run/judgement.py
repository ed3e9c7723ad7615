"""Selections and overrides, each with its reason, the model's own value and its effect."""

import pandas as pd

from decennale.assumptions.selection import Selection
from decennale.reports.kit.formats import CHANGE, PERCENT
from decennale.reports.kit.page import Block, Section
from decennale.reports.run.wording import Wording, filled
from decennale.sql.runs import Run
from decennale.tables import without_total

_WORDS = ["terms", "reason"]


def blocks(run: Run, say: Wording) -> list[Block]:
    """Nothing for a run that is the model's alone."""
    found: list[Block] = []
    if "selections" in run.tables:
        found.append(Section(say("selections_title"), _selections(run, say)))
    if len(table := run.tables["overrides"]):
        overrides = say.table("overrides", filled(table.mask(table == "")), title="", totals=False)
        found.append(Section(say("overrides_title"), [overrides]))
    return found


def counted(run: Run, say: Wording) -> str:
    """How many selections and overrides were applied."""
    counts = {"overrides": int(run.tables["overrides"]["applied"].sum())}
    if "selections" in run.tables:
        counts["selections"] = without_total(run.tables["selections"])["selection"].nunique()
    words = [say(f"{name}_applied", count=count) for name, count in counts.items() if count]
    return ", ".join(words) or say("none")


def selections_in_words(run: Run, say: Wording) -> list[str]:
    """A sentence for the summary, if the run has a selection."""
    if "selections" not in run.tables:
        return []
    effect = run.tables["selections"]["effect"].iloc[-1]
    own = run.tables["methods"].query("method == 'contract_level'")["reserve_net"].iloc[-1]
    return [say("selection_applied", effect=CHANGE(effect, say.lang), own=say.amount(own))]


def _selections(run: Run, say: Wording) -> list[Block]:
    table, rows = run.tables["selections"], []
    for number, years in without_total(table).groupby("selection")["doc_year"]:
        selection = run.assumptions.selection[number - 1]
        first, last = str(years.min()), str(years.max())
        span = first if first == last else say("between", low=first, high=last)
        rows.append((number, span, _terms(selection, say), selection.reason))
    reasons = pd.DataFrame(rows, columns=["selection", "years", *_WORDS])
    return [
        say.table("selection_reasons", reasons, of="selections", totals=False),
        say.table("selections", table.drop(columns=_WORDS), title=say("by_doc_year")),
    ]


def _terms(selection: Selection, say: Wording) -> str:
    if selection.weights is None:
        return f"{say('terms_amount')} ({say.amount(selection.amount)})"
    weights = selection.weights.items()
    return " + ".join(f"{PERCENT(weight, say.lang)} {say.name(name)}" for name, weight in weights)
