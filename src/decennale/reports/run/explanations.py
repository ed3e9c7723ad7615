"""The steps to the reserve of a contract or a claim, in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from decennale.reports.kit.formats import (
    AMOUNT,
    DECIMAL,
    FACTOR,
    PERCENT,
    PERCENT_CHANGE,
    TEXT,
    Format,
)
from decennale.reports.kit.labels import label
from decennale.reports.kit.page import Block, Details, Paragraph
from decennale.reports.kit.table import Table
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run
from decennale.tables import TOTAL

_DIGITS = {"claims": 2, "gross": 0, "recourse": 0}
_FORMATS = {"basis": AMOUNT, "weight": FACTOR, "claims": Format("fixed", 2), "step": TEXT}
_FILE = ("paid", "recovered", "case_reserve", "recourse_reserve")


def step_names(steps: pd.DataFrame, say: Wording) -> list[str]:
    """Each row of the table ``explanations``, in words."""
    forms = {"amount": AMOUNT, "decimal": DECIMAL, "rate": PERCENT_CHANGE, "share": PERCENT}
    names = []
    for step, detail, basis in steps[["step", "detail", "basis"]].itertuples(index=False):
        if step.startswith("term_"):
            words = label(step, say.lang)
            names.append(words[0].upper() + words[1:])
        else:
            figures = {name: form(basis, say.lang) for name, form in forms.items()}
            names.append(say(f"step_{step}", detail=detail, count=basis, **figures))
    return names


def steps_table(steps: pd.DataFrame, facts: Mapping[str, Any], say: Wording) -> Table:
    """One explanation, with its total.

    The running totals are rounded rather than the steps, so that what is printed adds up too.

    Args:
        steps: Its rows of the table ``explanations``.
        facts: The row of the contract or of the claim.
        say: The language.
    """
    subject = steps["subject"].iloc[0]
    reached = steps[list(_DIGITS)].cumsum().round(_DIGITS)
    reached["net"] = steps["net_so_far"].round()
    shown = reached.diff().fillna(reached)
    # A step that only says which rule applies has no figure.
    shown = shown.mask(steps["step"].str.match("stage_|idle_file"), axis=0)
    if subject == "claim":
        weighted = steps[["basis", "weight"]].where(steps["weight"].notna(), axis=0)
        shown = weighted.join(shown.drop(columns="claims"))
        note = say("explained_file", **{name: say.amount(facts[name]) for name in _FILE})
    else:
        named = steps["detail"][steps["step"] == "open_claims"]
        note = " ".join(say("step_named_claims", ids=ids) for ids in named)
    shown.insert(0, "step", step_names(steps, say))
    total = reached.iloc[[-1]].assign(step=TOTAL).filter(list(shown))
    return say.table(
        "explanations",
        pd.concat([shown, total]),
        title=say(f"explained_{subject}", **facts),
        note=note,
        formats=_FORMATS,
    )


def blocks(run: Run, say: Wording) -> list[Block]:
    """A fold for the contracts and one for the claims; nothing for a run that lacks the table."""
    if (table := run.tables.get("explanations")) is None:
        return []
    homes = {
        "contract": run.tables["contracts"],
        "claim": pd.concat(
            [run.tables[name] for name in ("open_claims", "closed_claims") if len(run.tables[name])]
            or [run.tables["open_claims"]]
        ),
    }
    found: list[Block] = []
    for subject, rows in table.groupby("subject", sort=False):
        home = homes[subject]
        facts = {
            row[f"{subject}_id"]: row
            for row in home[home[f"{subject}_id"].isin(rows["id"])].to_dict("records")
        }
        tables = [steps_table(s, facts[name], say) for name, s in rows.groupby("id", sort=False)]
        note = Paragraph(say("explanations_note"), quiet=True)
        found.append(Details(say(f"explained_{subject}s"), [note, *tables]))
    return found
