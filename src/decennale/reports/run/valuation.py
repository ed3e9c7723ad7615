"""The discounted best estimate, and the stresses beside the central result."""

from decennale.reports.kit.charts import Axis, Chart, Line
from decennale.reports.kit.formats import PERCENT
from decennale.reports.kit.page import Block, Paragraph, Section
from decennale.reports.kit.table import Table
from decennale.reports.run.wording import RATE, Wording
from decennale.sql.runs import Run

_DISCOUNTED = ["discounted_gross", "discounted_recourse", "discounted_net"]


def blocks(run: Run, say: Wording) -> list[Block]:
    """The best estimate by DOC year, then the stresses."""
    stressed = len(run.tables["stresses"]) > 1
    stresses = stress_table(run, say) if stressed else Paragraph(say("no_stress"))
    return [
        Section(say("best_estimate"), _best_estimate(run, say)),
        Section(say("section_stresses"), [stresses]),
    ]


def discounting(run: Run, say: Wording) -> str:
    """The rate or the curve, in words; empty if nothing is discounted."""
    settings = run.record["assumptions"]["discount"]
    if settings["curve"]:
        return say("discount_curve", file=settings["curve"])
    return say("discount_flat", rate=RATE(settings["rate"], say.lang)) if settings["rate"] else ""


def _best_estimate(run: Run, say: Wording) -> list[Block]:
    table, curve = run.tables["best_estimate"], run.tables["yield_curve"]
    discount = discounting(run, say)
    loading = run.record["assumptions"]["expenses"]["claims_handling"]
    if not (discount or loading):
        return [Paragraph(say("no_discount_nor_loading"))]
    text = say(
        "best_estimate_is",
        amount=say.amount(table["best_estimate"].iloc[-1]),
        discount=discount or say("none"),
        loading=PERCENT(loading, say.lang),
    )
    columns = ["doc_year", "reserve_net"]
    columns += ["claims_handling"] * bool(loading) + _DISCOUNTED * bool(discount)
    columns += ["discounted_handling"] * bool(loading and discount) + ["best_estimate"]
    found: list[Block] = [Paragraph(text), say.table("best_estimate", table[columns], title="")]
    if len(curve) > 1:
        line, x = Line(curve["maturity"], curve["rate"]), Axis(say("maturity"))
        found.append(Chart(say("yield_curve_title"), [line], x=x, y=Axis(format=RATE)))
    return found


def stress_table(run: Run, say: Wording) -> Table:
    """The central result, then each stress under the user's name for it."""
    stresses = run.tables["stresses"]
    names = [say("central"), *stresses["name"].iloc[1:]]
    return say.table("stresses", stresses.assign(name=names), totals=False)
