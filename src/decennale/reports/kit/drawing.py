"""A chart to inline SVG, through matplotlib. The same chart always gives the same text."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from decennale.laws.arrays import Floats
from decennale.notices import Language
from decennale.reports.kit import charts
from decennale.reports.kit.ticks import fit_axes

_WIDE, _NARROW = (10.4, 3.3), (5.1, 3.1)  # inches
_POINT_GRID = 250
_FEWEST_BARS = 5
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "decennale",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": "#8a949e",
    "axes.labelcolor": "#5b6775",
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.xmargin": 0.02,
    "grid.color": "#e3e7ec",
    "xtick.color": "#5b6775",
    "ytick.color": "#5b6775",
    "ytick.left": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 3.5,
}

Shape = Literal["solid", "dashed", "dot", "box", "band"]


@dataclass(frozen=True)
class LegendKey:
    name: str
    color: str
    shape: Shape


@dataclass(frozen=True)
class Drawing:
    """``svg`` is empty when no value can be shown. The page sets the legend, so that it wraps."""

    svg: str
    legend: tuple[LegendKey, ...]


@contextmanager
def house_style() -> Iterator[None]:
    """The style of every chart, whatever the user's matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the text in its own fonts.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


def paint(figure: Figure, chart: charts.Chart, lang: Language) -> tuple[LegendKey, ...] | None:
    """Put ``chart`` on an empty ``figure``. Returns its legend; None if it shows no value."""
    canvas = _Canvas(figure.add_subplot(), chart, lang)
    # Rules come last, since the diagonal spans the other layers.
    for layer in sorted(chart.layers, key=lambda layer: isinstance(layer, charts.Rule)):
        canvas.add(layer)
    if not canvas.has_values:
        return None
    fit_axes(canvas.axes, chart, lang, slots=list(canvas.slots), dates=canvas.has_dates)
    return tuple(key for key in canvas.legend if key.name)


def draw(chart: charts.Chart, lang: Language, prefix: str, *, narrow: bool = False) -> Drawing:
    """``prefix`` starts every id, and must differ between the charts of a page."""
    with house_style():
        figure = Figure(figsize=_NARROW if narrow else _WIDE)
        if (legend := paint(figure, chart, lang)) is None:
            return Drawing("", ())
        text = io.StringIO()
        figure.savefig(text, format="svg", transparent=True)
    return Drawing(_inline(text.getvalue(), prefix), legend)


def _inline(svg: str, prefix: str) -> str:
    """Keep the drawing alone, and only the ids that it refers to."""
    box = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = svg[svg.index('<g id="figure_1"') :]
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    # Within tags only: users' text has its angle brackets escaped, but not its quotes.
    own = re.compile(r'( id="|href="#|url\(#)')
    body = re.sub(r"<[^>]*>", lambda tag: own.sub(rf"\1{prefix}-", tag.group()), body)
    return f"<svg {box}>" + re.sub(r"\s*\n\s*", " ", body)


def _showable(values: ArrayLike, axis: charts.Axis) -> Floats:
    numbers: Floats = (
        pd.Series(np.asarray(values)).astype("Float64").to_numpy(float, na_value=np.nan)
    )
    return np.where(np.isfinite(numbers) & ((numbers > 0) | (not axis.log)), numbers, np.nan)


class _Canvas:
    """Axes being filled, with the colours, legend and text slots given out so far."""

    def __init__(self, axes: Axes, chart: charts.Chart, lang: Language) -> None:
        self.axes, self.chart, self.lang = axes, chart, lang
        self.legend: list[LegendKey] = []
        self.slots: dict[str, int] = {}
        self.colors_used = 0
        self.has_values = self.has_dates = False
        if chart.x.log:
            axes.set_xscale("log")
        if chart.y.log:
            axes.set_yscale("log")

    def add(self, layer: charts.Layer) -> None:
        match layer:
            case charts.Line():
                self._line(layer)
            case charts.Scatter():
                self._scatter(layer)
            case charts.Band():
                x, low, high = self._x(layer.x), self._y(layer.low), self._y(layer.high)
                color = self._key(layer.name, layer.color, "band")
                self.axes.fill_between(x, low, high, color=color, alpha=0.22, linewidth=0)
            case charts.Bars():
                self._bars(layer)
            case charts.Histogram():
                edges, heights = self._x(layer.edges), self._y(layer.heights)
                color = self._key(layer.name, layer.color, "box")
                self._boxes(edges[:-1], np.diff(edges), np.zeros_like(heights), heights, color)
            case charts.Waterfall():
                self._waterfall(layer)
            case charts.Rule():
                self._rule(layer)

    def _x(self, values: ArrayLike) -> Floats:
        column = pd.Series(np.asarray(values))
        content = pd.api.types.infer_dtype(column)
        if content.startswith("date"):
            self.has_dates = True
            return np.asarray(date2num(pd.to_datetime(column).to_numpy()), np.float64)  # type: ignore[no-untyped-call]
        if content in ("string", "mixed", "mixed-integer", "boolean"):
            return np.array([self.slots.setdefault(str(x), len(self.slots)) for x in column], float)
        return _showable(values, self.chart.x)

    def _y(self, values: ArrayLike) -> Floats:
        numbers = _showable(values, self.chart.y)
        self.has_values |= bool(np.isfinite(numbers).any())
        return numbers

    def _key(self, name: str, place: int | None, shape: Shape) -> str:
        if place is None:
            place = self.colors_used
            self.colors_used += shape != "band"
        color = charts.PALETTE[place % len(charts.PALETTE)]
        self.legend.append(LegendKey(name, color, shape))
        return color

    def _line(self, line: charts.Line) -> None:
        x, y = self._x(line.x), self._y(line.y)
        known = np.pad(np.isfinite(y), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # no segment would show these
        self.axes.plot(
            x,
            y,
            color=self._key(line.name, line.color, "dashed" if line.dashed else "solid"),
            linestyle="--" if line.dashed else "-",
            drawstyle="steps-post" if line.steps else "default",
            marker="o" if line.markers or alone.any() else "",
            markevery=None if line.markers or line.steps or not alone.any() else alone.tolist(),
        )

    def _scatter(self, scatter: charts.Scatter) -> None:
        points = np.column_stack([self._x(scatter.x), self._y(scatter.y)])
        points = points[np.isfinite(points).all(axis=1)]
        is_crowd = len(points) > _POINT_GRID
        if is_crowd:
            scaled = self.axes.transScale.transform(points)
            span = np.ptp(scaled, axis=0)
            cells = np.rint((scaled - scaled.min(axis=0)) / np.where(span, span, 1) * _POINT_GRID)
            points = points[np.unique(cells @ [_POINT_GRID + 1, 1], return_index=True)[1]]
        color = self._key(scatter.name, scatter.color, "dot")
        size = 2.5 if is_crowd else 4.5
        self.axes.plot(*points.T, "o", color=color, markersize=size, markeredgewidth=0, alpha=0.75)

    def _bars(self, bars: charts.Bars) -> None:
        x = self._x(bars.x)
        gaps = np.diff(np.unique(x[np.isfinite(x)]))
        room = 0.78 * (gaps.min() if gaps.size else 1.0)
        if 0 < (spare := _FEWEST_BARS - len(x)) < _FEWEST_BARS:  # or they would be slabs
            ends = np.array([x.min() - spare * room / 2, x.max() + spare * room / 2])
            self.axes.update_datalim(np.column_stack([ends, [1, 1]]), updatey=False)
        above, below = np.zeros_like(x), np.zeros_like(x)
        for place, (name, values) in enumerate(bars.series.items()):
            wish = None if bars.color is None else bars.color + place
            y, color = self._y(values), self._key(name, wish, "box")
            if bars.stacked:
                self._boxes(x - room / 2, room, np.where(y < 0, below, above), y, color)
                above, below = above + np.fmax(y, 0), below + np.fmin(y, 0)
            else:
                width = room / len(bars.series)
                self._boxes(x - room / 2 + place * width, width, above, y, color)

    def _boxes(
        self, left: Floats, width: Floats | float, base: Floats, height: Floats, color: str
    ) -> None:
        """One collection for a whole series: an artist for each bar is many times slower."""
        xs = np.column_stack([left, left + width, np.full_like(left, np.nan)]).ravel()
        low, high = np.repeat(base, 3), np.repeat(base + height, 3)
        boxes = self.axes.fill_between(xs, low, high, color=color, linewidth=0)
        boxes.sticky_edges.y.append(0)

    def _waterfall(self, fall: charts.Waterfall) -> None:
        x, values = self._x(np.array(fall.names)), self._y(fall.values)
        base = np.concatenate([[0], np.nancumsum(values[:-2]), [0]])
        places = np.where(values < 0, charts.TEAL, charts.ORANGE)
        if fall.neutral:
            places[:] = charts.GREY
        places[[0, -1]] = charts.NAVY
        for place in np.unique(places):
            at = places == place
            self._boxes(x[at] - 0.35, 0.7, base[at], values[at], charts.PALETTE[place])
        ends = base + values
        self.axes.hlines(ends[:-1], x[:-1] - 0.35, x[1:] + 0.35, "#5b6775", linewidth=0.6)
        self.axes.margins(y=0.1)
        for at_x, top, value in zip(x, np.fmax(base, ends), values, strict=True):
            sign = "+" if value > 0 and at_x not in (x[0], x[-1]) else ""
            text = sign + self.chart.y.format(value, self.lang)
            self.axes.annotate(text, (at_x, top), (0, 3), textcoords="offset points", ha="center")

    def _rule(self, rule: charts.Rule) -> None:
        color = self._key(rule.name, rule.color, "dashed")
        style: dict[str, Any] = {"color": color, "linestyle": "--", "linewidth": 1}
        if rule.x is not None:
            self.axes.axvline(_showable([rule.x], self.chart.x)[0], **style)
        if rule.y is not None:
            self.axes.axhline(_showable([rule.y], self.chart.y)[0], **style)
        if rule.x is None and rule.y is None:
            ends = self.axes.dataLim.intervalx if self.has_values else []
            self.axes.plot(ends, ends, **style)
