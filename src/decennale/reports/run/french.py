"""The reserves of French accounts, and the statutory PSNEM beside the modelled one."""

import pandas as pd

from decennale.assumptions.valuation import Psnem
from decennale.reports.kit.charts import Axis, Bars, Chart
from decennale.reports.kit.formats import AMOUNT
from decennale.reports.kit.page import Block, Details, Paragraph, Section
from decennale.reports.run.wording import Wording, filled
from decennale.sql.runs import Run

_KINDS = ("open", "unreported", "unmanifested")
_SIDES = ("gross", "recourse", "net")


def blocks(run: Run, say: Wording) -> list[Block]:
    reserves = run.tables["french_reserves"]
    rows = [
        (say(f"kind_{kind}"), *(reserves[f"{kind}_{side}"].iloc[-1] for side in _SIDES))
        for kind in _KINDS
    ]
    columns = [f"reserve_{side}" for side in _SIDES]
    rows.append(("total", *run.summary[columns].iloc[-1]))
    note = say("kinds_note" if run.model["delay"] else "kinds_undated")
    by_year = say.table("french_reserves", reserves, title="")
    return [
        say.table("kinds", pd.DataFrame(rows, columns=["kind", *columns]), note=note),
        Details(say("by_doc_year"), [by_year]),
        Section(say("section_psnem"), _psnem(run, say)),
    ]


def psnem_note(run: Run, say: Wording) -> str:
    is_default = run.record["assumptions"]["psnem"] == Psnem().model_dump(mode="json")
    return f"{say('psnem_rule')} {say('psnem_default' if is_default else 'psnem_given')}"


def _psnem(run: Run, say: Wording) -> list[Block]:
    psnem = run.tables["psnem"]
    total, years = psnem.iloc[-1], psnem.iloc[:-1]
    amounts = {name: say.amount(total[name]) for name in ("statutory", "modelled")}
    is_known = pd.notna(total["statutory"])
    found: list[Block] = [Paragraph(say("psnem_both" if is_known else "psnem_unknown", **amounts))]
    if years["statutory"].any():
        bars = Bars(years["doc_year"], {say(name): years[name] for name in amounts})
        x = Axis(say.name("doc_year"))
        found.append(Chart(say("psnem_chart"), [bars], x=x, y=Axis(format=AMOUNT)))
    return [*found, say.table("psnem", filled(psnem), note=psnem_note(run, say))]
