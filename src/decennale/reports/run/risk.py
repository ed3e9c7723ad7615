"""Risk measures of the net reserve, and their allocation."""

from decennale.reports.kit.formats import PERCENT, TEXT
from decennale.reports.kit.page import Block
from decennale.reports.run.profitability import level_name
from decennale.reports.run.wording import Wording, spread
from decennale.sql.runs import Run

_AT_A_LEVEL = ["var", "tvar", "tail_median", "gini_shortfall"]


def blocks(run: Run, say: Wording) -> list[Block]:
    """The measures of the total; nothing without scenarios."""
    if "risk_measures" not in run.tables:
        return []
    measures = run.tables["risk_measures"]
    is_level, is_stop_loss = (
        measures["measure"].isin(_AT_A_LEVEL),
        measures["measure"] == "stop_loss",
    )
    levels = spread(measures[is_level], "parameter", "measure", "value")
    premiums = dict(measures.loc[is_stop_loss, ["parameter", "value"]].to_numpy())
    levels = levels.assign(stop_loss=levels["var"].map(premiums))
    return [
        say.table("risk_levels", levels.rename(columns={"parameter": "confidence"})),
        say.table("distortions", measures[~is_level & ~is_stop_loss], of="risk_measures"),
    ]


def annex(run: Run, say: Wording) -> list[Block]:
    """The allocation, by each partition of the book."""
    if "allocation" not in run.tables:
        return []
    found: list[Block] = []
    for place, (by, rows) in enumerate(run.tables["allocation"].groupby("by", sort=False)):
        if place and len(rows) <= 2:  # one part, and the total again
            continue
        name = say.partition(by)
        parts = rows.drop(columns="by").assign(part=[level_name(p, say) for p in rows["part"]])
        found.append(
            say.table(
                "allocation",
                parts,
                title=say("allocation_by", by=name),
                note="" if place else allocation_note(run, say),
                formats={"part": TEXT},
                headers={"part": name},
            )
        )
    return found


def allocation_note(run: Run, say: Wording) -> str:
    """The level that is allocated, and what each rule shares out."""
    level = run.record["assumptions"]["risk"]["level"]
    return say("allocation_note", level=PERCENT(level, say.lang))
