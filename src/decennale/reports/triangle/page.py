"""The files of the triangle command."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from decennale.csv_files import write_csv
from decennale.errors import OutputError
from decennale.notices import Language
from decennale.reports.kit.charts import Axis, Bars, Chart, Histogram, Line, Rule
from decennale.reports.kit.formats import (
    AMOUNT,
    COUNT,
    DATE,
    MISSING,
    NUMBER,
    PERCENT,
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
    Row,
    Section,
    Warnings,
    write_page,
)
from decennale.reports.kit.table import Table
from decennale.reports.kit.workbook import Sheet, SheetChart, write_workbook
from decennale.reports.triangle.ratios import RATIO, ratio_table
from decennale.studies.triangle import TriangleStudy
from decennale.triangles.selection import Selection

_ERRORS = ("mack_std_error", "one_year_std_error")
_STEPS = ("from_months", "to_months", "factor", "to_ultimate", "developed", "sigma")
_QUANTILES = ("reserve_p05", "reserve_p50", "reserve_p95", "reserve_p995")


def write_triangle(
    study: TriangleStudy, out: str | Path, *, lang: Language = "en", inputs: Sequence[Path] = ()
) -> None:
    """Write the CSV files, report.html and report.xlsx.

    Args:
        study: From ``study_triangle``.
        out: The folder, which is made if need be.
        lang: Of the two reports.
        inputs: Files that must not be replaced.

    Raises:
        OutputError: If a file cannot be written, or is one of ``inputs``.
    """
    out = Path(out)
    frames = {
        "reserves.csv": study.reserves,
        "methods.csv": study.analysis.methods,
        "factors.csv": study.analysis.factors,
        "ratios.csv": study.analysis.link_ratios,
        "cumulative.csv": study.triangle.to_frame(),
    }
    for path in (out / name for name in (*frames, "report.xlsx")):
        if path.resolve() in {source.resolve() for source in inputs}:
            raise OutputError(f"{path} is an input and would be replaced. Choose another --out.")
    for name, frame in frames.items():
        write_csv(frame, out / name)
    tables = _tables(study, lang)
    write_page(triangle_page(study, lang), out / "report.html")
    write_workbook(_sheets(study, tables, lang), out / "report.xlsx", lang=lang)


def _say(lang: Language, key: str, **values: object) -> str:
    return label(f"triangle_{key}", lang, **values)


def amount_format(study: TriangleStudy) -> Format:
    """A triangle kept in millions needs its decimals."""
    return AMOUNT if abs(study.triangle.latest).max() >= 1000 else Format("fixed", 2)


def _tables(study: TriangleStudy, lang: Language) -> dict[str, Table]:
    triangle, methods = study.triangle, study.analysis.methods
    reserves = {
        method: rows["reserve"].to_numpy() for method, rows in methods.groupby("method", sort=False)
    }
    totals = methods[methods["origin"] == "total"].drop(columns=["origin", "latest"])
    frames = {
        "reserves": study.reserves,
        "totals": totals.dropna(axis="columns", how="all"),
        "by_method": study.reserves[["origin"]].assign(**reserves),
        "factors": study.analysis.factors.drop(columns="average"),
        "cumulative": triangle.to_frame(),
        "incremental": triangle.to_frame(triangle.increments),
    }
    formats = {"factor": RATIO, "to_ultimate": RATIO, "developed": PERCENT, "sigma": NUMBER}
    formats |= {"from_months": YEAR, "to_months": YEAR}
    tables = {
        name: Table(
            frame,
            formats,
            title=_say(lang, name),
            note=_say(lang, f"{name}_note"),
            default=amount_format(study),
            headers={
                key: _say(lang, key) for key in ("origin", "latest", *_ERRORS, *_STEPS, *_QUANTILES)
            },
        )
        for name, frame in frames.items()
    }
    analysis = study.analysis
    ratios = ratio_table(analysis.link_ratios, analysis.factors, lang, _say(lang, "origin"))
    return tables | {"link_ratios": ratios}


def triangle_page(study: TriangleStudy, lang: Language) -> Page:
    """The report of ``study``, in the language ``lang``."""
    tables = _tables(study, lang)
    say, amount = partial(_say, lang), amount_format(study)
    total = study.reserves.iloc[-1]
    method = label("chain_ladder" if study.tail == 1 else "chain_ladder_tail", lang)
    if study.selection != Selection():
        method = say("with_selection", method=method)
    figures = [KeyFigure(label("reserve", lang), amount(total["reserve"], lang), method)]
    figures += [KeyFigure(say(key), amount(total[key], lang)) for key in _ERRORS]
    figures.append(KeyFigure(label("ultimate", lang), amount(total["ultimate"], lang)))
    cohorts, development, methods, bootstrap = _charts(study, tables, lang)
    movements = Details(say("incremental"), [replace(tables["incremental"], title="")])
    blocks: list[Block] = [
        Headline(figures),
        Warnings(study.notices),
        Section(say("section_reserves"), [tables["reserves"], cohorts]),
        Section(
            say("section_methods"),
            [tables["totals"], tables["by_method"], Row([methods, bootstrap])],
        ),
        Section(
            say("section_development"), [tables["link_ratios"], tables["factors"], development]
        ),
        Section(say("section_data"), [tables["cumulative"], movements]),
        Section(say("section_basis"), [Facts(_basis(study, lang)), Paragraph(say("rules"))]),
    ]
    subtitle = " · ".join(filter(None, [study.source, study.column]))
    return Page(say("title"), blocks, lang=lang, subtitle=subtitle)


def _charts(study: TriangleStudy, tables: dict[str, Table], lang: Language) -> list[Chart]:
    say, money = partial(_say, lang), Axis(format=amount_format(study))
    rows, by_method = study.reserves.iloc[:-1], tables["by_method"].frame.iloc[:-1]
    origins = [str(origin) for origin in study.triangle.origins]
    parts = {say("latest"): rows["latest"], label("reserve", lang): rows["reserve"]}
    lines = [Line(origins, by_method[m], label(m, lang)) for m in by_method.columns[1:]]
    factors, bins = study.analysis.factors, study.histogram
    law = Histogram(bins["share"], [*bins["low"], *bins["high"][-1:]])
    pattern = Line(factors["from_months"], factors["developed"], markers=True)
    return [
        Chart(say("chart_cohorts"), [Bars(origins, parts, stacked=True)], y=money),
        Chart(
            say("chart_development"),
            [pattern, Rule(y=1)],
            x=Axis(say("months"), COUNT),
            y=Axis(format=PERCENT),
        ),
        Chart(say("chart_methods"), lines, y=money),
        Chart(say("chart_bootstrap"), [law] if len(bins) else [], x=money, y=Axis(format=PERCENT)),
    ]


def _basis(study: TriangleStudy, lang: Language) -> list[tuple[str, str]]:
    say, triangle = partial(_say, lang), study.triangle
    ages = ", ".join(COUNT(age, lang) for age in triangle.ages[:3])
    ratios = study.analysis.ratios.items()
    return [
        (say("file"), study.source),
        (say("column"), study.column or MISSING),
        (say("read_as"), say("incremental" if study.incremental else "cumulative")),
        (say("months"), ages + "…" * (len(triangle.ages) > 3)),
        *_choices(study, lang),
        (say("tail"), RATIO(study.analysis.tail, lang)),
        *((say("ratio", method=label(m, lang)), NUMBER(ratio, lang)) for m, ratio in ratios),
        (say("seed"), str(study.seed)),
        (say("versions"), f"decennale {version('decennale')}"),
    ]


def _choices(study: TriangleStudy, lang: Language) -> list[tuple[str, str]]:
    """The rows read and the selection, leaving out what was not asked for."""
    say, selection = partial(_say, lang), study.selection
    kept = (
        f"{column} = {values if isinstance(values, str | int) else ', '.join(map(str, values))}"
        for column, values in study.where.items()
    )
    imposed = (f"{age:g} → {RATIO(value, lang)}" for age, value in selection.factors.items())
    choices = {
        "as_of": DATE(study.as_of, lang) if study.as_of else "",
        "where": " · ".join(kept),
        "average": say(selection.average),
        "last": str(selection.last or ""),
        "excluded": " · ".join(selection.exclude),
        "imposed": " · ".join(imposed),
    }
    return [(say(key), text) for key, text in choices.items() if text]


def _sheets(study: TriangleStudy, tables: dict[str, Table], lang: Language) -> list[Sheet]:
    say = partial(_say, lang)
    charts = {
        "reserves": [SheetChart(say("chart_cohorts"), "stacked", "origin", ["latest", "reserve"])],
        "factors": [SheetChart(say("chart_development"), "line", "from_months", ["developed"])],
    }
    sheets = [Sheet(t.title, t, charts=charts.get(name, ())) for name, t in tables.items()]
    warnings = [(label("warnings", lang), item.text(lang)) for item in study.notices]
    basis = pd.DataFrame([*_basis(study, lang), *warnings], columns=[say("item"), say("detail")])
    return [*sheets, Sheet(say("section_basis"), Table(basis))]
