"""The French accounts: the balance sheet, and what stands behind its PSAP and its PSNEM."""

import pandas as pd

from decennale.assumptions.french import Psnem
from decennale.reports.kit.charts import Axis, Bars, Chart
from decennale.reports.kit.formats import AMOUNT, PERCENT
from decennale.reports.kit.page import Block, Details, Paragraph, Section
from decennale.reports.kit.table import Table
from decennale.reports.run.wording import Wording, filled
from decennale.sql.runs import Run

_KINDS = ("open", "unreported", "unmanifested")
_SIDES = ("gross", "recourse", "net")
_BALANCE_SHEET = [
    *("doc_year", "psap", "handling", "recourse", "psnem", "booked_net"),
    *("psnem_recourse", "psnem_gross"),
]
_BRIDGE = ["reserve_net", "handling", "psnem_margin", "booked_net"]
_PSNEM = ["doc_year", "age", "manifested_net", "premium_net", "a", "b", "statutory", "modelled"]
_SHOWN_AS_ZERO = 0.5


def blocks(run: Run, say: Wording) -> list[Block]:
    """The balance sheet, the two PSNEM, and the model beside the case reserves."""
    by_year = run.tables["french_reserves"]
    found = [
        *_balance_sheet(run, say),
        Details(say("by_state_and_year"), [say.table("french_reserves", by_year, title="")]),
        Section(say("section_psnem"), _psnem(run, say)),
    ]
    if "case_reserves" in run.tables:
        table = say.table("case_reserves", filled(run.tables["case_reserves"]), title="")
        found.append(Section(say("section_case_reserves"), [table]))
    return found


def why_booked_differs(run: Run, say: Wording) -> str:
    """From the net reserve to the booked total, in a sentence."""
    total = run.tables["balance_sheet"].iloc[-1]
    amounts = {"margin": total["psnem_margin"], "handling": total["handling"]}
    parts = [
        say(f"booked_{name}", amount=say.amount(amount))
        for name, amount in amounts.items()
        if abs(amount) >= _SHOWN_AS_ZERO
    ]
    return (
        say("booked_adds", parts=say("booked_and").join(parts)) if parts else say("booked_is_net")
    )


def psnem_note(run: Run, say: Wording) -> str:
    """The statutory rule, and where this run's coefficients come from."""
    given, default = run.assumptions.psnem, Psnem()
    is_default = (given.a, given.b) == (default.a, default.b)
    sentences = [say("psnem_rule"), say("psnem_default" if is_default else "psnem_given")]
    if given.acquisition_rate is not None:
        sentences.insert(1, say("acquisition_rate", rate=PERCENT(given.acquisition_rate, say.lang)))
    return " ".join(sentences)


def _balance_sheet(run: Run, say: Wording) -> list[Block]:
    if (table := run.tables.get("balance_sheet")) is None:
        return [Paragraph(say("no_balance_sheet"))]
    years = table.iloc[:-1]
    parts = {say.name(name): years[name] for name in _BRIDGE[:-1] if years[name].any()}
    bars, x = Bars(years["doc_year"], parts, stacked=True), Axis(say.name("doc_year"))
    bridge = say.table("bridge", table[["doc_year", *_BRIDGE]], of="balance_sheet", title="")
    return [
        Paragraph(say(f"basis_{run.assumptions.psnem.basis}")),
        say.table("balance_sheet", table[_BALANCE_SHEET]),
        *([Chart(say("booked_chart"), [bars], x=x, y=Axis(format=AMOUNT))] if parts else []),
        Details(say("bridge_title"), [bridge]),
    ]


def by_state(run: Run, say: Wording) -> Table:
    """The reserve on claims reported, not reported and not yet manifested."""
    reserves = run.tables["french_reserves"]
    rows = [
        (say(f"kind_{kind}"), *(reserves[f"{kind}_{side}"].iloc[-1] for side in _SIDES))
        for kind in _KINDS
    ]
    columns = [f"reserve_{side}" for side in _SIDES]
    rows.append(("total", *run.summary[columns].iloc[-1]))
    note = say("kinds_note" if run.model["delay"] else "kinds_undated")
    return say.table("kinds", pd.DataFrame(rows, columns=["kind", *columns]), note=note)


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
    found.append(say.table("psnem", filled(psnem[_PSNEM]), note=psnem_note(run, say)))
    if (apart := run.tables.get("psnem_by_guarantee")) is not None:
        table = say.table(
            "psnem_by_guarantee", filled(apart[["guarantee", *_PSNEM, "psnem"]]), keys=2
        )
        found.append(table)
    return found
