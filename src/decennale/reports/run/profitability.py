"""Ultimate cost against premium, by each rating factor and by the model's own groups."""

import re

import pandas as pd

from decennale.reports.kit.charts import ORANGE, Axis, Bars, Chart, Layer, Rule
from decennale.reports.kit.formats import AMOUNT, PERCENT, TEXT
from decennale.reports.kit.page import Block, Paragraph, Row
from decennale.reports.run.cohorts import has_premium
from decennale.reports.run.wording import Wording, filled
from decennale.sql.runs import Run

_MODEL_PARTITIONS = ("frequency_group", "severity_class")
_MOST_CHARTS = 12
_BAND = re.compile(r"(-?\d+(?:\.\d+)?) … (-?\d+(?:\.\d+)?)")


def level_name(level: str, say: Wording) -> str:
    """A level as the user wrote it; our bands of a number and our two signs, in the language."""
    if band := _BAND.fullmatch(level):
        low, high = (say.number(float(bound)) for bound in band.groups())
        return say("between", low=low, high=high)
    return {"∅": say("level_missing"), "…": say("level_others")}.get(level, level)


def _partitions(run: Run, say: Wording) -> list[tuple[str, pd.DataFrame]]:
    """The rating factors, then those of the model's groupings that have several parts."""
    partitions = dict(list(run.tables["profitability"].groupby("factor", sort=False)))
    found = []
    for factor in sorted(partitions, key=lambda name: name in _MODEL_PARTITIONS):
        rows = partitions[factor].drop(columns="factor")
        if len(rows) > 1 or factor not in _MODEL_PARTITIONS:
            levels = [level_name(level, say) for level in rows["level"]]
            found.append((say.partition(factor), rows.assign(level=levels)))
    return found


def blocks(run: Run, say: Wording) -> list[Block]:
    """A chart for each of the first factors."""
    varied = [(name, rows) for name, rows in _partitions(run, say) if len(rows) > 1]
    if not varied:
        return [Paragraph(say("no_factor"))]
    text = say("profitability_note" if has_premium(run) else "profitability_unpriced")
    return [Paragraph(text), Row([_chart(run, *one, say) for one in varied[:_MOST_CHARTS]])]


def annex(run: Run, say: Wording) -> list[Block]:
    """A table for every factor."""
    formats = {"level": TEXT, "unknown_claims": AMOUNT}
    return [
        say.table(
            "levels",
            filled(rows),
            of="profitability",
            title=say("figures_by", by=name),
            totals=False,
            formats=formats,
        )
        for name, rows in _partitions(run, say)
    ]


def _chart(run: Run, name: str, rows: pd.DataFrame, say: Wording) -> Chart:
    if not has_premium(run):
        bars = Bars(rows["level"], {"": rows["ultimate_net"]})
        return Chart(say("ultimate_by", by=name), [bars], y=Axis(format=AMOUNT))
    layers: list[Layer] = [
        Bars(rows["level"], {"": rows["loss_ratio"]}),
        Rule(say("whole_book"), y=run.summary["loss_ratio"].iloc[-1], color=ORANGE),
    ]
    return Chart(say("ratio_by", by=name), layers, y=Axis(format=PERCENT))
