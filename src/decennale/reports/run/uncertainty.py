"""The distribution of the reserve, its sources, and how far the scenarios have settled."""

import numpy as np

from decennale.reports.kit.charts import (
    NAVY,
    ORANGE,
    RED,
    SKY,
    Axis,
    Band,
    Bars,
    Chart,
    Histogram,
    Layer,
    Line,
    Rule,
)
from decennale.reports.kit.formats import AMOUNT, COUNT, PERCENT
from decennale.reports.kit.page import Block, Details, Paragraph, Row
from decennale.reports.run.wording import Wording, spread
from decennale.sql.runs import Run

SOURCES = ["process_sd", "parameters_sd", "index_sd", "calendar_sd"]
_QUANTILES = [f"reserve_net_{name}" for name in ("p05", "p50", "p95", "p995")]
_NORMAL_95 = 1.96


def blocks(run: Run, say: Wording) -> list[Block]:
    """The distribution and its sources, or how to obtain them."""
    if "scenarios" not in run.tables:
        return [Paragraph(say("no_scenarios"))]
    parts = run.tables["uncertainty"]
    total = parts.iloc[-1]
    sources = [name for name in SOURCES if name in parts]  # older runs have no calendar
    names = [*(say(name) for name in sources), say("together")]
    bars = Bars(names, {"": total[[*sources, "reserve_net_sd"]].astype(float)})
    quantiles = run.summary[["doc_year", "reserve_net", *_QUANTILES]]
    table = quantiles.join(parts[[*sources, "reserve_net_sd"]])
    return [
        Paragraph(say("sources_are")),
        Row([_distribution(run, say), Chart(say("sources_chart"), [bars], y=Axis(format=AMOUNT))]),
        say.table(
            "ranges", table, note=say("ranges_note" if "calendar_sd" in parts else "ranges_old")
        ),
    ]


def _distribution(run: Run, say: Wording) -> Chart:
    net, total = run.tables["scenarios"]["reserve_net"].to_numpy(), run.summary.iloc[-1]
    low, high, far = net.min(), net.max(), total["reserve_net_p995"]
    if high - far > far - low:  # one extreme scenario would squeeze the others into a bar
        high = far
    if high - low < 1:
        low, high = low - 1, high + 1
    bins = int(np.clip(np.sqrt(len(net)) * 1.2, 5, 50))
    counts, edges = np.histogram(net, bins, (low, high))
    layers: list[Layer] = [
        Histogram(counts / len(net), edges, color=SKY),
        Rule(say.name("reserve_net"), x=total["reserve_net"], color=ORANGE),
        Rule(say("range"), x=total["reserve_net_p05"], color=NAVY),
        Rule(x=total["reserve_net_p95"], color=NAVY),
        Rule(say("reserve_net_p995"), x=far, color=RED),
    ]
    beyond = say("beyond_chart", largest=say.amount(net.max())) if net.max() > high else ""
    return Chart(
        say("distribution_chart"),
        layers,
        x=Axis(format=AMOUNT),
        y=Axis(say("share_of_scenarios"), PERCENT),
        note=beyond,
    )


def annex(run: Run, say: Wording) -> list[Block]:
    """How far the scenarios have settled. Reserves are exact means, and need no such check."""
    if "convergence" not in run.tables:
        return []
    table, exact = run.tables["convergence"], run.summary["reserve_net"]
    rows = table[table["doc_year"] == "total"]
    counts, mean, error = rows["scenarios"], rows["scenario_mean"], rows["simulation_error"]
    text = say(
        "convergence_is",
        mean=say.amount(mean.iloc[-1]),
        error=say.amount(error.iloc[-1]),
        reserve=say.amount(exact.iloc[-1]),
    )
    layers: list[Layer] = [
        Band(counts, mean - _NORMAL_95 * error, mean + _NORMAL_95 * error, say("error_band")),
        Line(counts, mean, say("scenario_mean"), markers=True),
        Rule(say.name("reserve_net"), y=exact.iloc[-1], color=ORANGE),
    ]
    x = Axis(say("scenarios"), COUNT, log=True)
    chart = Chart(say("convergence_chart"), layers, x=x, y=Axis(format=AMOUNT))
    errors = spread(table, "doc_year", "scenarios", "simulation_error")
    errors.insert(1, "scenario_mean", run.tables["uncertainty"]["scenario_mean"])
    errors.insert(1, "reserve_net", exact)
    headers = {str(count): say("error_after", count=say.amount(count)) for count in counts}
    by_year = say.table("convergence", errors, title="", headers=headers)
    return [Paragraph(text), chart, Details(say("convergence_title"), [by_year])]
