"""The head of a comparison: the boni or mali, in words and by DOC year."""

import pandas as pd

from decennale.notices import Language
from decennale.reports.kit.charts import RED, Axis, Bars, Chart, Scatter
from decennale.reports.kit.formats import AMOUNT, CHANGE, PERCENT, YEAR
from decennale.reports.kit.labels import label
from decennale.reports.kit.page import Block, Headline, KeyFigure, Paragraph
from decennale.reports.kit.table import Table
from decennale.studies.compare.boni_mali import CAUSES
from decennale.studies.compare.study import Comparison

_FALLS = (
    *("opening_gross", "paid", "closing_gross", "gross"),
    *("opening_recourse", "recovered", "closing_recourse", "recourse", "net"),
)


def in_words(gain: float, lang: Language) -> str:
    """A gain as "Boni of 1,200" and a loss as "Mali of 1,200", so that no sign is misread."""
    key = "nil" if round(gain) == 0 else "boni" if gain > 0 else "mali"
    return label(f"compare_is_{key}", lang, amount=AMOUNT(abs(gain), lang))


def headline(result: Comparison, lang: Language) -> list[Block]:
    """The total gain on the net, on gross cost and on recourse."""
    total = result.boni_mali.iloc[-1]
    gains = {
        "net": (total["net"], total["opening_gross"] - total["opening_recourse"]),
        "gross": (total["gross"], total["opening_gross"]),
        "recourse": (-total["recourse"], total["opening_recourse"]),
    }
    figures = [
        KeyFigure(
            label(f"compare_on_{name}", lang),
            in_words(gain, lang),
            label("compare_share_of_opening", lang, share=PERCENT(abs(gain) / reserve, lang))
            if reserve > 0
            else "",
        )
        for name, (gain, reserve) in gains.items()
    ]
    return [Headline(figures), Paragraph(label("compare_boni_text", lang))]


def blocks(result: Comparison, lang: Language) -> list[Block]:
    """The chart by DOC year, the amounts behind it, and its causes."""
    table, rows = result.boni_mali, result.boni_mali.iloc[:-1]
    years = rows["doc_year"].astype(int)
    gains = {
        label("compare_on_gross", lang): rows["gross"],
        label("compare_on_recourse", lang): -rows["recourse"],
    }
    chart = Chart(
        label("compare_chart_boni", lang),
        [Bars(years, gains), Scatter(years, rows["net"], label("compare_on_net", lang), color=RED)],
        x=Axis(format=YEAR),
        y=Axis(format=AMOUNT),
    )
    return [
        chart,
        _table(table[["doc_year", *_FALLS]], "", "compare_boni_note", lang),
        _table(table[["doc_year", *CAUSES, "net"]], "compare_causes", "compare_causes_note", lang),
    ]


def _table(frame: pd.DataFrame, title: str, note: str, lang: Language) -> Table:
    return Table(
        frame,
        dict.fromkeys(("gross", "recourse", "net", *CAUSES), CHANGE),
        title=title and label(title, lang),
        note=label(note, lang),
        default=AMOUNT,
        headers={name: label(f"compare_{name}", lang) for name in frame.columns[1:]},
    )
