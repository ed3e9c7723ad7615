"""report.xlsx: a sheet for each table of a run, and a few views that carry its charts."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from decennale.notices import Language
from decennale.reports.kit.formats import AMOUNT, NUMBER, PERCENT
from decennale.reports.kit.table import Table
from decennale.reports.kit.workbook import Sheet, SheetChart
from decennale.reports.run import (
    assumptions,
    audit,
    cash,
    cohorts,
    methods,
    overview,
    templates,
    verdicts,
)
from decennale.reports.run.checks import check_sheets
from decennale.reports.run.explanations import step_names
from decennale.reports.run.french import psnem_note
from decennale.reports.run.profitability import level_name
from decennale.reports.run.risk import allocation_note
from decennale.reports.run.valuation import stress_table
from decennale.reports.run.wording import Wording, spread
from decennale.sql.runs import Run
from decennale.tables import declarations

MOST_ROWS = 2000  # of contracts, open claims or scenarios: their own files hold them all

_SIZES = {
    "contracts": "reserve_net",
    "open_claims": "future_paid",
    "closed_claims": "future_recovered",
}


def run_sheets(run: Run, lang: Language) -> list[Sheet]:
    """The sheets of the workbook, in their order and in that language."""
    say = Wording(lang)
    names = [name for name in declarations() if name in run.tables]
    sheets = overview.sheets(run, say)
    for name in names:
        if name == "triangles":
            sheets += _triangles(run, say)
            continue
        if name == "templates":
            sheets += templates.sheets(run, say)
            continue
        table = _table(run, name, say)
        chart, x = declarations()[name].chart, declarations()[name].keys[0]
        # A run of an earlier version lacks the columns added since.
        series = [column for column in chart.columns if column in table.frame] if chart else []
        charts = [SheetChart(table.title, chart.kind, x, series)] if chart and series else []
        sheets += [Sheet(table.title or name, table, charts=charts), *_views(run, name, say)]
    sheets += check_sheets(run, lang)
    settings = assumptions.settings_table(run, say)
    return [*sheets, Sheet(settings.title, settings), *audit.sheets(run, say)]


def _table(run: Run, name: str, say: Wording) -> Table:
    frame, keys = run.tables[name], len(declarations()[name].keys)
    match name:
        case "contracts" | "open_claims" | "closed_claims" | "scenarios":
            return _capped(frame, name, say)
        case "explanations":
            frame = frame.assign(step=step_names(frame, say))
        case "stresses":
            return stress_table(run, say)
        case "verdicts":
            return say.table(name, verdicts.worded(run, say.lang), totals=False)
        case "psnem":
            return say.table(name, frame, note=psnem_note(run, say))
        case "allocation":
            frame = _named(frame, "by", "part", say)
            return say.table(name, frame, keys=keys, note=allocation_note(run, say))
        case "profitability":
            frame = _named(frame, "factor", "level", say)
            return say.table(name, frame, keys=keys, totals=False)
    return say.table(name, frame, keys=keys, totals=bool(declarations()[name].total))


def _named(frame: pd.DataFrame, partition: str, level: str, say: Wording) -> pd.DataFrame:
    levels = [level_name(name, say) for name in frame[level]]
    return frame.assign(**{partition: frame[partition].map(say.partition), level: levels})


def _capped(frame: pd.DataFrame, name: str, say: Wording) -> Table:
    kept = frame.nlargest(MOST_ROWS, _SIZES[name]) if name in _SIZES else frame.head(MOST_ROWS)
    title, note = say(f"{name}_title"), ""
    if len(kept) < len(frame):
        counts = {"kept": say.amount(len(kept)), "count": say.amount(len(frame))}
        title, note = say(f"{name}_cut_title"), say(f"{name}_cut", **counts)
    return say.table(name, kept, title=title, note=note, totals=False)


def _views(run: Run, after: str, say: Wording) -> Iterator[Sheet]:
    """Rearrangements of the table ``after``, each with its chart."""
    if after == "summary_by_doc":
        priced = cohorts.has_premium(run)
        key = "ratio_chart" if priced else "ultimate_chart"
        table = say.table(key, cohorts.comparison(run))
        yield _charted(replace(table, default=PERCENT if priced else AMOUNT), say(key))
    elif after == "methods":
        yield _charted(say.table("net_by_method", methods.net_by_method(run)), say("methods_chart"))
    elif after == "cash_flows":
        table = cash.cash_table("cash_by_year", cash.by_year(run), say)
        yield _charted(table, say("cash_chart"), skip=2)
    elif after == "cash_flows_quarterly":
        table = cash.cash_table("cash_by_quarter", cash.by_quarter(run, say), say)
        yield _charted(table, table.title, skip=2)


def _charted(table: Table, title: str, *, skip: int = 1) -> Sheet:
    names = list(table.frame.columns)
    return Sheet(table.title, table, charts=[SheetChart(title, "line", names[0], names[skip:])])


def _triangles(run: Run, say: Wording) -> Iterator[Sheet]:
    for (basis, measure), cells in run.tables["triangles"].groupby(
        ["basis", "measure"], sort=False
    ):
        ages = cells["age_months"].map(lambda age: NUMBER(age, say.lang))
        wide = spread(cells.assign(age=ages), "origin", "age", "value").sort_values("origin")
        title = methods.triangle_name(basis, measure, say)
        table = say.table("triangles", wide, title=title, headers={"origin": say.name(basis)})
        yield Sheet(say(f"triangle_sheet_{basis}", measure=say.name(measure)), table)
