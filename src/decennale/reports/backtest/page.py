"""The files of the backtest command."""

import datetime as dt
from functools import partial
from pathlib import Path

import pandas as pd

from decennale.csv_files import write_csv
from decennale.notices import Language
from decennale.reports.kit.charts import (
    GREY,
    NAVY,
    RED,
    Axis,
    Band,
    Bars,
    Chart,
    Histogram,
    Layer,
    Line,
    Rule,
    Scatter,
)
from decennale.reports.kit.formats import (
    AMOUNT,
    DATE,
    DECIMAL,
    LABEL,
    NUMBER,
    PERCENT,
    PERCENT_CHANGE,
    TEXT,
    YEAR,
    Format,
)
from decennale.reports.kit.labels import label
from decennale.reports.kit.page import (
    Block,
    Details,
    Facts,
    Headline,
    KeyFigure,
    Page,
    Paragraph,
    Preformatted,
    Row,
    Section,
    Warnings,
    write_page,
)
from decennale.reports.kit.table import Table
from decennale.studies.backtest.frequency import FLOOR
from decennale.studies.backtest.scores import OURS
from decennale.studies.backtest.study import Backtest

SCORE = Format("significant", 5)
_SHARED = ("as_of", "doc_year", "method", "contracts")
_FORMATS = {
    "bias": PERCENT_CHANGE,
    "method": LABEL,
    "model": TEXT,
    "months": DECIMAL,
    **dict.fromkeys(("cohort_error", "claim_error", "percentile", "net_percentile"), PERCENT),
    **dict.fromkeys(("mse", "poisson_deviance", "actual_variance"), SCORE),
}


def write_backtest(result: Backtest, out: str | Path, *, lang: Language = "en") -> None:
    """Write backtest.csv, scores.csv, the two tables of models and report.html.

    Args:
        result: from ``backtest``.
        out: the folder, which is made if need be.
        lang: the language of the report.

    Raises:
        OutputError: a file cannot be written.
    """
    out = Path(out)
    write_csv(result.cohorts, out / "backtest.csv")
    write_csv(result.scores, out / "scores.csv")
    write_csv(result.frequency_models, out / "frequency_models.csv")
    write_csv(result.reported_models, out / "reported_models.csv")
    write_page(backtest_page(result, lang), out / "report.html")


def _say(lang: Language, key: str, **values: object) -> str:
    return label(f"backtest_{key}", lang, **values)


def _table(
    frame: pd.DataFrame, lang: Language, *, title: str = "", note: str = "", keys: int = 1
) -> Table:
    frame = frame.dropna(axis="columns", how="all") if len(frame) else frame
    headers = {name: _say(lang, name) for name in frame if name not in _SHARED}
    return Table(
        frame, _FORMATS, title=title, note=note, default=AMOUNT, headers=headers, keys=keys
    )


def _on(frame: pd.DataFrame, day: dt.date) -> pd.DataFrame:
    return frame[frame["as_of"] == day].drop(columns="as_of")


def backtest_page(result: Backtest, lang: Language) -> Page:
    """The report of ``result``, in the language ``lang``."""
    say = partial(_say, lang)
    net = result.scores.query("measure == 'net'").drop(columns="measure")
    days = [DATE(day, lang) for day in result.valuations]
    summary: list[Block] = [
        _table(net.drop(columns="p50"), lang, title=say("net"), note=say("scores_note"), keys=2),
        Row([_by_method(net, "bias", lang), _by_method(net, "cohort_error", lang)]),
    ]
    reported = result.reported_models.assign(measure=lambda rows: rows["measure"].map(say))
    note = say("models_note", floor=NUMBER(FLOOR, lang))
    blocks: list[Block] = [
        *(_headline(net, day, lang) for day in result.valuations),
        Warnings(result.notices),
        Section(say("section_scores"), summary),
        *(
            Section(say("section_valuation", as_of=name), _valuation(result, day, lang))
            for day, name in zip(result.valuations, days, strict=True)
        ),
        Section(say("section_models"), [_table(result.frequency_models, lang, note=note, keys=2)]),
        Section(
            say("section_reported"),
            [_table(reported, lang, note=say("reported_note"), keys=3)],
        ),
        Section(say("section_basis"), _basis(result, lang)),
    ]
    subtitle = say("subtitle", days=", ".join(days), until=DATE(result.until, lang))
    return Page(say("title"), blocks, lang=lang, subtitle=subtitle)


def _headline(net: pd.DataFrame, day: dt.date, lang: Language) -> Headline:
    """One valuation's strip of figures."""
    say, by_method = partial(_say, lang), _on(net, day).set_index("method")
    ours, rival = by_method.loc[OURS], by_method.loc["cape_cod"]

    def beside(score: str, shown: Format) -> str:
        return say("beside", method=label("cape_cod", lang), value=shown(rival[score], lang))

    figures = [
        KeyFigure(
            say("bias_from", as_of=DATE(day, lang)),
            PERCENT_CHANGE(ours["bias"], lang),
            beside("bias", PERCENT_CHANGE),
        ),
        KeyFigure(say("predicted_net"), AMOUNT(ours["predicted"], lang)),
        KeyFigure(say("actual_net"), AMOUNT(ours["actual"], lang)),
        KeyFigure(
            say("cohort_error"),
            PERCENT(ours["cohort_error"], lang),
            beside("cohort_error", PERCENT),
        ),
    ]
    if pd.notna(ours["percentile"]):
        figures.append(KeyFigure(say("percentile"), PERCENT(ours["percentile"], lang)))
    return Headline(figures)


def _by_method(net: pd.DataFrame, score: str, lang: Language) -> Chart:
    methods = net.groupby("method", sort=False)
    bars = Bars(
        [DATE(day, lang) for day in net["as_of"].unique()],
        {label(method, lang): rows[score] for method, rows in methods},
    )
    return Chart(_say(lang, score), [bars], y=Axis(format=Format("percent")))


def _valuation(result: Backtest, day: dt.date, lang: Language) -> list[Block]:
    say = partial(_say, lang)
    cohorts, scores = _on(result.cohorts, day), _on(result.scores, day)
    methods = dict(list(cohorts.groupby("method", sort=False)))
    blocks: list[Block] = [_by_cohort(methods, "net", lang)]
    moved = [
        m
        for m in ("claims", "paid", "recovered")
        if cohorts[[f"predicted_{m}", f"actual_{m}"]].any(axis=None)
    ]
    charts = [_by_cohort(methods, measure, lang) for measure in moved]
    if result.scenarios:
        charts += _spread(methods[OURS], _on(result.histograms, day), lang)
    blocks.append(Row(charts))
    others = pd.concat([scores[scores["measure"] == name] for name in moved or ["paid"]])
    others = others.assign(measure=others["measure"].map(say)).drop(columns="p50")
    blocks.append(
        _table(others.set_index("measure").reset_index(), lang, title=say("others"), keys=2)
    )
    blocks += [
        Details(
            say("detail", method=label(method, lang)), [_table(rows.drop(columns="method"), lang)]
        )
        for method, rows in methods.items()
    ]
    return blocks


def _by_cohort(methods: dict[str, pd.DataFrame], measure: str, lang: Language) -> Chart:
    ours = methods[OURS].iloc[:-1]
    years, layers = ours["doc_year"].astype(int), list[Layer]()
    if measure == "net" and ours["net_p05"].notna().any():
        layers.append(Band(years, ours["net_p05"], ours["net_p95"], _say(lang, "range")))
    layers += [
        Line(
            years,
            rows[f"predicted_{measure}"].iloc[:-1],
            label(method, lang),
            dashed=method != OURS,
        )
        for method, rows in methods.items()
    ]
    layers.append(Line(years, ours[f"actual_{measure}"], _say(lang, "actual"), markers=True))
    title = _say(lang, "chart_cohorts", measure=_say(lang, measure))
    return Chart(title, layers, x=Axis(format=YEAR), y=Axis(format=AMOUNT))


def _spread(ours: pd.DataFrame, bins: pd.DataFrame, lang: Language) -> list[Chart]:
    say, total, rows = partial(_say, lang), ours.iloc[-1], ours.iloc[:-1]
    law: list[Layer] = [
        Histogram(bins["share"], [*bins["low"], *bins["high"][-1:]], say("scenarios"), color=GREY),
        Rule(say("predicted"), x=total["predicted_net"], color=NAVY),
        Rule(say("actual"), x=total["actual_net"], color=RED),
    ]
    points = Scatter(rows["doc_year"].astype(int), rows["net_percentile"])
    shares = Format("percent")
    return [
        Chart(say("chart_law"), law, x=Axis(format=AMOUNT), y=Axis(format=shares)),
        Chart(
            say("chart_percentiles"),
            [points, Rule(say("range"), y=0.05), Rule(y=0.95)],
            x=Axis(format=YEAR),
            y=Axis(format=shares, limits=(-0.03, 1.03)),
        ),
    ]


def _basis(result: Backtest, lang: Language) -> list[Block]:
    say = partial(_say, lang)
    facts = [
        (say("extract"), str(result.extract_id)),
        (say("model"), result.assumptions.frequency.model),
        (say("scenarios"), AMOUNT(result.scenarios, lang)),
        (say("seed"), str(result.seed)),
        (say("versions"), ", ".join(map(" ".join, result.versions.items()))),
    ]
    settings = result.assumptions.model_dump_json(exclude_defaults=True, indent=2)
    return [
        Paragraph(say("rules")),
        Facts(facts),
        Details(say("assumptions"), [Preformatted(settings)]),
    ]
