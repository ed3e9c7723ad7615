"""The charts of a severity study."""

import pandas as pd

from decennale.reports.kit.charts import (
    NAVY,
    ORANGE,
    TEAL,
    Axis,
    Band,
    Chart,
    Layer,
    Line,
    Rule,
    Scatter,
)
from decennale.reports.kit.formats import YEAR
from decennale.reports.severity.words import Words
from decennale.studies.severity.maxima import MaximaFit
from decennale.studies.severity.study import SeverityStudy


def survival_chart(study: SeverityStudy, say: Words) -> Chart:
    curves = study.diagnostics.survival
    layers: list[Layer] = [Scatter(curves["amount"], curves["observed"], say("observed"))]
    for column, recipe in {"chosen": study.chosen, "single": study.rivals.best(None)}.items():
        if recipe is not None:
            name, dashed = say.recipe(recipe), column == "single"
            colour = TEAL if dashed else ORANGE
            layers.append(Line(curves["amount"], curves[column], name, color=colour, dashed=dashed))
    return Chart(
        say("survival_chart"),
        [*layers, *_threshold_rule(study, say)],
        x=Axis(say("amount"), log=True),
        y=Axis(say("chance"), log=True, limits=(curves["observed"].min() / 3, 1.3)),
    )


def quantile_chart(title: str, quantiles: pd.DataFrame, say: Words, note: str = "") -> Chart:
    log = bool(quantiles["fitted"].min() > 0)
    return Chart(
        title,
        [Scatter(quantiles["fitted"], quantiles["observed"]), Rule()],
        x=Axis(say("fitted"), log=log),
        y=Axis(say("observed"), log=log),
        note=note,
    )


def maxima_chart(maxima: MaximaFit, block: str, say: Words) -> Chart:
    values = {name: getattr(maxima, name) for name in ("blocks", "shape", "location", "scale")}
    note = say("maxima_note", block=say(f"block_{block}"), **values)
    return quantile_chart(say("maxima_chart"), maxima.quantiles, say, note)


def threshold_charts(study: SeverityStudy, say: Words) -> list[Chart]:
    """Each estimate against the threshold. Those of the shape share one scale."""
    table = study.diagnostics.by_threshold
    if table.empty:
        return []
    shape = study.tail.law.shape
    charts = []
    for name in ("mean_excess", "hill", "moment", "pickands", "shape", "modified_scale"):
        of_shape = name not in ("mean_excess", "modified_scale")
        layers: list[Layer] = [
            Band(table["threshold"], table[f"{name}_low"], table[f"{name}_high"], color=NAVY),
            Line(table["threshold"], table[name], color=NAVY),
            *_threshold_rule(study, say),
        ]
        if of_shape:
            layers.append(Rule(say("fitted_shape"), y=shape, color=ORANGE))
        charts.append(
            Chart(
                say(f"{name}_chart"),
                layers,
                x=Axis(say("threshold"), log=name != "mean_excess"),
                y=Axis(limits=(shape - 1, shape + 1) if of_shape else (None, None)),
            )
        )
    return charts


def gerstengarbe_chart(study: SeverityStudy, say: Words) -> Chart:
    curves, crossing = (
        study.diagnostics.gerstengarbe.curves,
        study.diagnostics.gerstengarbe.crossing,
    )
    lines = [Line(curves["amount"], curves[way], say(way)) for way in ("forward", "backward")]
    return Chart(
        say("gerstengarbe_chart"),
        [*lines, *_threshold_rule(study, say)],
        x=Axis(say("amount"), log=True),
        note=say("no_crossing") if crossing is None else say("crossing", amount=crossing),
    )


def qq_charts(study: SeverityStudy, say: Words) -> list[Chart]:
    return [
        Chart(
            say(f"law_{name}"),
            [
                Scatter(points["standard"], points["observed"]),
                Line(points["standard"], points["line"], dashed=True),
            ],
            x=Axis(say("standard_quantile")),
            y=Axis(say("amount" if name == "exponential" else "log_amount")),
        )
        for name, points in study.diagnostics.qq.items()
    ]


def yearly_charts(table: pd.DataFrame, shape: float, say: Words) -> list[Chart]:
    years = table["year"]
    shapes: list[Layer] = [
        Band(years, table["shape_low"], table["shape_high"]),
        Line(years, table["shape"], markers=True),
        Rule(say("fitted_shape"), y=shape, color=ORANGE),
    ]
    medians = [Line(years, table["median"], markers=True)]
    return [
        Chart(say("yearly_shape_chart"), shapes, x=Axis(format=YEAR)),
        Chart(say("yearly_median_chart"), medians, x=Axis(format=YEAR), y=Axis(limits=(0, None))),
    ]


def _threshold_rule(study: SeverityStudy, say: Words) -> list[Rule]:
    threshold = study.choice.threshold
    return [Rule(say("threshold"), x=threshold)] if threshold > 0 else []
