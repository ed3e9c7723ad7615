"""Expected cash flows, all DOC years together."""

import pandas as pd

from decennale.reports.kit.charts import RED, Axis, Bars, Chart, Line
from decennale.reports.kit.formats import AMOUNT, YEAR
from decennale.reports.kit.page import Block, Paragraph, Row
from decennale.reports.kit.table import Table
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

_FLOWS = ["claims", "paid", "recovered", "net"]
_PERIODS = 20  # on the page; later ones share a row


def blocks(run: Run, say: Wording) -> list[Block]:
    """A chart by year, and tables by year and by quarter."""
    if run.tables["cash_flows"].empty:
        return [Paragraph(say("no_cash_flow"))]
    years, quarters = by_year(run), by_quarter(run, say)
    flows = {say("future_paid"): years["paid"], say("future_recovered"): -years["recovered"]}
    x = years["calendar_year"]
    chart = Chart(
        say("cash_chart"),
        [Bars(x, flows, stacked=True), Line(x, years["net"], say("net"), color=RED, markers=True)],
        x=Axis(say.name("calendar_year"), YEAR),
        y=Axis(format=AMOUNT),
    )
    tables = [
        cash_table(key, _shortened(frame, say), say)
        for key, frame in (("cash_by_year", years), ("cash_by_quarter", quarters))
    ]
    return [chart, Row(tables), Paragraph(say("cash_text"), quiet=True)]


def by_year(run: Run) -> pd.DataFrame:
    """Claims, payments, recourse and net, by calendar year."""
    return run.tables["cash_flows"].groupby("calendar_year")[_FLOWS].sum().reset_index()


def by_quarter(run: Run, say: Wording) -> pd.DataFrame:
    """The same by quarter, each named in the language."""
    sums = run.tables["cash_flows_quarterly"].groupby(["calendar_year", "quarter"])[_FLOWS].sum()
    names = [say("quarter_name", year=year, quarter=quarter) for year, quarter in sums.index]
    return sums.set_axis(pd.Index(names, name="quarter")).reset_index()


def cash_table(key: str, frame: pd.DataFrame, say: Wording) -> Table:
    """One of these two with its total, under the labels of ``key``."""
    total = pd.DataFrame([["total", *frame[_FLOWS].sum()]], columns=frame.columns)
    rows = pd.concat([frame, total]) if len(frame) else total
    return say.table(key, rows, of="cash_flows_quarterly", formats={"claims": AMOUNT})


def _shortened(frame: pd.DataFrame, say: Wording) -> pd.DataFrame:
    if len(frame) <= _PERIODS + 1:
        return frame
    later = [say("later"), *frame[_FLOWS].iloc[_PERIODS:].sum()]
    return pd.concat([frame.iloc[:_PERIODS], pd.DataFrame([later], columns=frame.columns)])
