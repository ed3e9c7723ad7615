"""The charts of a report as matplotlib figures, for a notebook or a slide."""

import io
from collections.abc import Iterable, Iterator, Mapping

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from decennale.errors import InputError
from decennale.notices import Language
from decennale.reports.backtest.page import backtest_page
from decennale.reports.compare.page import comparison_page
from decennale.reports.kit.charts import Chart
from decennale.reports.kit.drawing import LegendKey, house_style, paint
from decennale.reports.kit.page import Block, Page
from decennale.reports.run.page import run_page
from decennale.reports.severity.page import severity_page
from decennale.reports.triangle.page import triangle_page
from decennale.sql.runs import Run
from decennale.studies.backtest.study import Backtest
from decennale.studies.compare.study import Comparison
from decennale.studies.severity.study import SeverityStudy
from decennale.studies.triangle import TriangleStudy

Reported = Run | Comparison | Backtest | TriangleStudy | SeverityStudy

_SIZE = (10.4, 3.3)  # inches, before the title and the legend
_TITLE, _LEGEND_ROW = 0.3, 0.22  # inches
_KEYS_A_ROW = 4
_WIDER_FONT = 0.015  # of the width: matplotlib's own font needs more margin than a browser's


class _InlineFigure(Figure):
    """A notebook shows it even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


class Charts(Mapping[str, Figure]):
    """Figures by title, in the order of the report. Each is drawn anew when it is read."""

    def __init__(self, found: Iterable[Chart], lang: Language) -> None:
        self._charts: dict[str, Chart] = {}
        self._lang = lang
        for chart in found:
            title, number = chart.title, 1
            while title in self._charts:
                number += 1
                title = f"{chart.title} ({number})"
            self._charts[title] = chart

    def __getitem__(self, title: str) -> Figure:
        if title not in self._charts:
            raise KeyError(f"No chart is called {title!r}. There are: {'; '.join(self)}")
        return _figure(self._charts[title], self._lang)

    def __contains__(self, title: object) -> bool:
        return title in self._charts

    def __iter__(self) -> Iterator[str]:
        return iter(self._charts)

    def __len__(self) -> int:
        return len(self._charts)

    def __repr__(self) -> str:
        return "\n  ".join([f"{len(self)} charts:", *self])


def charts(result: Reported, *, lang: Language = "en") -> Charts:
    """The charts of a result's report.

    Args:
        result: Of ``run``, ``compare``, ``backtest``, ``study_triangle`` or ``study_severity``.
        lang: Of their titles and axes.

    Returns:
        A mapping from each title to a matplotlib figure.

    Raises:
        InputError: That kind of result has no report.
    """
    return Charts(_charts_in(_page_of(result, lang).blocks), lang)


def _page_of(result: Reported, lang: Language) -> Page:
    match result:
        case Run():
            return run_page(result, lang)
        case Comparison():
            return comparison_page(result, lang)
        case Backtest():
            return backtest_page(result, lang)
        case TriangleStudy():
            return triangle_page(result, lang)
        case SeverityStudy():
            return severity_page(result, lang)
    raise InputError(
        f"A {type(result).__name__} has no charts. Give the result of run, compare, backtest, "
        "study_triangle or study_severity."
    )


def _charts_in(blocks: Iterable[Block]) -> Iterator[Chart]:
    for block in blocks:
        if isinstance(block, Chart):
            yield block
        yield from _charts_in(getattr(block, "blocks", ()))


def _handle(key: LegendKey) -> Artist:
    if key.shape in ("box", "band"):
        return Patch(color=key.color, alpha=0.22 if key.shape == "band" else 1, linewidth=0)
    if key.shape == "dot":
        return Line2D([], [], color=key.color, marker="o", linestyle="")
    return Line2D([], [], color=key.color, linestyle="--" if key.shape == "dashed" else "-")


def _figure(chart: Chart, lang: Language) -> Figure:
    """The page sets a chart's title and legend in HTML; here the figure grows to hold them."""
    with house_style():
        figure = _InlineFigure(figsize=_SIZE)
        keys = paint(figure, chart, lang) or ()
        width, drawn = _SIZE
        height = drawn + _TITLE + _LEGEND_ROW * -(-len(keys) // _KEYS_A_ROW)
        figure.set_size_inches(width, height)
        axes = figure.axes[0]
        left, bottom, wide, tall = axes.get_position().bounds
        bottom, tall = bottom * drawn / height, tall * drawn / height
        axes.set_position((left + _WIDER_FONT, bottom, wide - _WIDER_FONT, tall))
        axes.yaxis.set_label_coords(0.002, bottom + tall / 2, figure.transFigure)
        figure.suptitle(chart.title, x=0.005, y=0.985, ha="left", fontweight="bold")
        if keys:
            figure.legend(
                [_handle(key) for key in keys],
                [key.name for key in keys],
                loc="upper left",
                bbox_to_anchor=(0, 1 - _TITLE / height),
                borderaxespad=0,
                ncols=_KEYS_A_ROW,
                frameon=False,
            )
    return figure
