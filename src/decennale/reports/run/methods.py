"""Triangle methods beside the contract-level reserve."""

import pandas as pd

from decennale.reports.kit.charts import Axis, Chart, Line
from decennale.reports.kit.formats import AMOUNT
from decennale.reports.kit.page import Block, Details, Paragraph, Section
from decennale.reports.kit.table import Table
from decennale.reports.run.cohorts import frame_on
from decennale.reports.run.wording import Wording, filled, spread
from decennale.reports.triangle.ratios import ratio_table
from decennale.sql.runs import Run

_CHARTED = (
    "chain_ladder",
    "chain_ladder_constant_euros",
    "cape_cod",
    "bornhuetter_ferguson",
    "chain_ladder_incurred",
)
_ERRORS = ["std_error", "one_year_std_error"]
_TOTALS = ["measure", "method", "latest", "reserve", *_ERRORS, "reserve_p05", "reserve_p95"]


def blocks(run: Run, say: Wording) -> list[Block]:
    """Each method's total, and its net reserve by DOC year."""
    methods, net = run.tables["methods"], net_by_method(run)
    totals = methods[methods["doc_year"] == "total"].drop(columns="doc_year")
    totals.insert(4, "gap", totals["reserve_net"] - net["contract_level"].iloc[-1])
    return [
        say.table("method_totals", filled(totals)),
        _chart(net.iloc[:-1], say),
        say.table("net_by_method", filled(net)),
    ]


def annex(run: Run, say: Wording) -> list[Block]:
    """Each triangle's own results."""
    found: list[Block] = []
    total = run.summary.iloc[-1]
    ours = {name: say.amount(total[name]) for name in ("open_paid", "open_recovered")}
    french = run.tables["french_reserves"].iloc[-1]
    ours |= {
        f"occurred_{flow}": say.amount(french[f"open_{flow}"] + french[f"unreported_{flow}"])
        for flow in ("gross", "recourse")
    }
    for basis, rows in run.tables["triangle_methods"].groupby("basis", sort=False):
        table = filled(rows.loc[rows["origin"] == "total", _TOTALS])
        inner: list[Block] = [
            Paragraph(say(f"triangles_{basis}_text", **ours)),
            say.table("triangle_totals", table, of="triangle_methods", keys=2),
            *(
                Details(
                    triangle_name(basis, measure, say),
                    [_by_origin(own, basis, say), *_ratios(run, basis, measure, say)],
                )
                for measure, own in rows.groupby("measure", sort=False)
            ),
        ]
        found.append(Section(say(f"triangles_{basis}"), inner))
    return found


def net_by_method(run: Run) -> pd.DataFrame:
    """The net reserve, with DOC years down and methods across."""
    return spread(run.tables["methods"], "doc_year", "method", "reserve_net")


def triangle_name(basis: str, measure: str, say: Wording) -> str:
    """Such as "Paid, by DOC year"."""
    return say(f"triangle_by_{basis}", measure=say.name(measure))


def _chart(net: pd.DataFrame, say: Wording) -> Chart:
    years, ours = net["doc_year"], net["contract_level"]
    others = filled(net[[name for name in _CHARTED if name in net]])
    lines = [Line(years, ours, say.name("contract_level"), markers=True)]
    lines += [Line(years, values, say.name(name), dashed=True) for name, values in others.items()]
    limits, leaves = frame_on(ours, others)
    return Chart(
        say("methods_chart"),
        lines,
        x=Axis(say.name("doc_year")),
        y=Axis(format=AMOUNT, limits=limits),
        note=say("off_the_chart") if leaves else "",
    )


def _by_origin(rows: pd.DataFrame, basis: str, say: Wording) -> Table:
    """Each method's reserve, with the errors next to the chain-ladder that they belong to."""
    ladder = rows[rows["method"] == "chain_ladder"].reset_index(drop=True)
    table = spread(rows, "origin", "method", "reserve")
    table.insert(1, "latest", ladder["latest"])
    for place, name in enumerate(_ERRORS, table.columns.get_loc("chain_ladder") + 1):
        table.insert(place, name, ladder[name])
    headers = {"origin": say.name(basis), "std_error": say("mack")}
    return say.table("by_origin", filled(table), of="triangle_methods", headers=headers)


def _ratios(run: Run, basis: str, measure: str, say: Wording) -> list[Table]:
    """Nothing for a run stored before ratios were kept, or a triangle that has none."""
    if "triangle_ratios" not in run.tables:
        return []
    ratios, factors = (
        table[(table["basis"] == basis) & (table["measure"] == measure)]
        for table in (run.tables["triangle_ratios"], run.tables["triangle_factors"])
    )
    return [ratio_table(ratios, factors, say.lang, say.name(basis))] if len(ratios) else []
