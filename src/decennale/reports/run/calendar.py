"""The levels with their projections, the effects of age, and what the trends are worth."""

import pandas as pd

from decennale.reports.kit.charts import (
    GREY,
    NAVY,
    ORANGE,
    Axis,
    Band,
    Chart,
    Layer,
    Line,
    Rule,
    Scatter,
)
from decennale.reports.kit.formats import CHANGE, PERCENT_CHANGE, YEAR
from decennale.reports.kit.page import Block, Details, KeyFigure, Paragraph, Row
from decennale.reports.kit.table import Table
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

_ON_SCALE = 1.6  # a thin year further than this factor from the band would flatten the chart
_LEAST_SCALE = (0.8, 1.2)


def key_figures(run: Run, say: Wording) -> list[KeyFigure]:
    """For the summary; none for a run that is older than the levels."""
    if "trends_stopped" not in run.tables:
        return []
    total = run.tables["trends_stopped"].iloc[-1]
    caption = "cal_stopped_own" if "selections" in run.tables else "cal_stopped_caption"
    note = say(caption, worth=CHANGE(total["worth"], say.lang))
    return [KeyFigure(say("cal_stopped"), say.amount(total["stopped_net"]), note)]


def trends_in_words(run: Run, say: Wording) -> str:
    """The future trends, and where each comes from."""
    given = run.record["assumptions"]
    if "trends" not in run.tables:
        rates = {name: given[name]["trend"] for name in ("frequency", "cost")}
        return say("trends_are", **{name: PERCENT_CHANGE(r, say.lang) for name, r in rates.items()})
    words = {}
    for row in run.tables["trends"].to_dict("records"):
        imposed = row["imposed"] or given[row["measure"]]["future_trend"] is not None
        rate = PERCENT_CHANGE(row["future_trend"], say.lang)
        words[row["measure"]] = say("cal_imposed" if imposed else "cal_learned", rate=rate)
    return say("cal_trends", **words)


def worth(run: Run, say: Wording) -> list[Table]:
    """For the summary: each trend, and what it adds to the net reserve."""
    if "trends" not in run.tables:
        return []
    frame = run.tables["trends"][["measure", "future_trend", "trend_error", "worth"]]
    return [say.table("cal_worth", frame, of="trends", totals=False, headers={"measure": " "})]


def _at_least(values: pd.Series) -> tuple[float | None, float | None]:
    """Limits of an axis that is wide enough for noise not to look like a movement."""
    low, high = _LEAST_SCALE
    return (low if values.min() > low else None), (high if values.max() < high else None)


def _level_chart(name: str, rows: pd.DataFrame, say: Wording) -> Chart:
    past = rows[~rows["projected"]]
    future = rows.iloc[max(len(past) - 1, 0) :]
    seen = rows.dropna(subset="observed")
    shown = seen[seen["observed"].between(seen["low"] / _ON_SCALE, seen["high"] * _ON_SCALE)]
    layers: list[Layer] = [
        Band(rows["year"], rows["low"], rows["high"], say("cal_band"), color=NAVY),
        Line(past["year"], past["level"], say("cal_level"), color=NAVY),
        Line(future["year"], future["level"], say("cal_projection"), color=ORANGE, dashed=True),
        Scatter(shown["year"], shown["observed"], say("cal_observed"), color=GREY),
        Rule(y=1),
    ]
    note = say("cal_off_scale") if len(shown) < len(seen) else ""
    x, y = (
        Axis(format=YEAR),
        Axis(
            say("cal_axis"),
            limits=_at_least(pd.concat([shown["observed"], rows["low"], rows["high"]])),
        ),
    )
    return Chart(say(f"cal_chart_{name}"), layers, x=x, y=y, note=note)


def _age_chart(name: str, rows: pd.DataFrame, say: Wording) -> Chart:
    layers: list[Layer] = [
        Line(rows["site_age"], rows["effect"], say("cal_effect"), color=NAVY),
        Scatter(rows["site_age"], rows["observed"], say("cal_observed"), color=GREY),
        Rule(y=1),
    ]
    x, y = (
        Axis(say("cal_age_axis")),
        Axis(say("cal_effect_axis"), limits=_at_least(rows["observed"])),
    )
    return Chart(say(f"cal_age_{name}"), layers, x=x, y=y)


def blocks(run: Run, say: Wording) -> list[Block]:
    """The section; empty for a run that is older than the levels."""
    tables = run.tables
    if "calendar" not in tables:
        return []
    has_recourse = run.summary[["recovered", "reserve_recourse"]].iloc[-1].any()
    charts = [
        _level_chart(str(name), rows, say)
        for name, rows in tables["calendar"].groupby("measure", sort=False)
        if name != "recourse" or has_recourse
    ]
    if "age_effects" in tables:
        by_measure = tables["age_effects"].groupby("measure", sort=False)
        charts += [_age_chart(str(name), rows, say) for name, rows in by_measure]
    found: list[Block] = [
        Paragraph(say("cal_about")),
        say.table("trends", tables["trends"], totals=False),
        Row(charts),
    ]
    if "recourse_factors" in tables:
        leaves = tables["recourse_factors"]
        leaves = leaves.assign(rule=leaves["rule"].map(say.rule))
        found.append(say.table("recourse_factors", leaves, totals=False))
    stopped = say.table("trends_stopped", tables["trends_stopped"], title="")
    return [*found, Details(say("cal_stopped"), [stopped])]
