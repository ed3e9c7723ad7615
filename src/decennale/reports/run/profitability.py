"""Ultimate cost against premium, by each rating factor and by the model's own groups."""

import re

import pandas as pd

from decennale.notices import format_number
from decennale.reports.kit.charts import ORANGE, Axis, Bars, Chart, Layer, Rule
from decennale.reports.kit.formats import AMOUNT, PERCENT, TEXT
from decennale.reports.kit.page import Block, Details, Paragraph, Row
from decennale.reports.run.cohorts import has_premium
from decennale.reports.run.wording import Wording, filled
from decennale.sql.runs import Run

_MODEL_PARTITIONS = ("frequency_group", "severity_class")
_MOST_CHARTS = 12
_BAND = re.compile(r"(-?\d+(?:\.\d+)?) … (-?\d+(?:\.\d+)?)")


def level_name(level: str, say: Wording) -> str:
    """A level as the user wrote it; our bands of a number and our two signs, in the language."""
    if band := _BAND.fullmatch(level):
        bounds = list(map(float, band.groups()))
        spec = ",.15g" if max(map(abs, bounds)) >= 1e4 else ".15g"  # a year takes no separator
        low, high = (format_number(bound, spec, say.lang) for bound in bounds)
        return say("between", low=low, high=high)
    return {"∅": say("level_missing"), "…": say("level_others")}.get(level, level)


def blocks(run: Run, say: Wording) -> list[Block]:
    partitions = dict(list(run.tables["profitability"].groupby("factor", sort=False)))
    charts: list[Block] = []
    tables: list[Block] = []
    for factor in sorted(partitions, key=lambda name: name in _MODEL_PARTITIONS):
        name, rows = say.partition(factor), partitions[factor].drop(columns="factor")
        rows = rows.assign(level=[level_name(level, say) for level in rows["level"]])
        if len(rows) > 1 and len(charts) < _MOST_CHARTS:
            charts.append(_chart(run, name, rows, say))
        if len(rows) > 1 or factor not in _MODEL_PARTITIONS:
            table = say.table(
                "levels",
                filled(rows),
                totals=False,
                formats={"level": TEXT, "unknown_claims": AMOUNT},
                headers={"level": name},
            )
            tables.append(Details(say("figures_by", by=name), [table]))
    if not tables:
        return [Paragraph(say("no_factor"))]
    text = say("profitability_note" if has_premium(run) else "profitability_unpriced")
    return [Paragraph(text), Row(charts), *tables]


def _chart(run: Run, name: str, rows: pd.DataFrame, say: Wording) -> Chart:
    if not has_premium(run):
        bars = Bars(rows["level"], {"": rows["ultimate_net"]})
        return Chart(say("ultimate_by", by=name), [bars], y=Axis(format=AMOUNT))
    layers: list[Layer] = [
        Bars(rows["level"], {"": rows["loss_ratio"]}),
        Rule(say("whole_book"), y=run.summary["loss_ratio"].iloc[-1], color=ORANGE),
    ]
    return Chart(say("ratio_by", by=name), layers, y=Axis(format=PERCENT))
