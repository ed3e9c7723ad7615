"""Ticks in the reader's language, and the margins that their text needs.

Margins come from counting characters: matplotlib's layout engines would draw each chart twice.
"""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.ticker import LogLocator, MaxNLocator

from decennale.notices import Language, format_number
from decennale.reports.kit.charts import Axis, Chart
from decennale.reports.kit.formats import DATE
from decennale.reports.kit.labels import label

_CHARACTER, _LINE = 0.07, 0.16  # inches
_LONGEST_NAME = 28

Ticks = tuple[list[float], list[str]]


def fit_axes(axes: Axes, chart: Chart, lang: Language, *, slots: list[str], dates: bool) -> None:
    """Set the limits, ticks, titles and margins of axes that hold all their layers."""
    width, height = (float(dots) / axes.figure.dpi for dots in axes.figure.bbox.size)
    axes.minorticks_off()
    y_span = axes.set_ylim(*chart.y.limits) if _has_limit(chart.y) else axes.get_ylim()
    x_span = axes.set_xlim(*chart.x.limits) if _has_limit(chart.x) else axes.get_xlim()
    y_ticks, y_texts = _numbers(chart.y, y_span, 6, lang)
    axes.set_yticks(y_ticks, y_texts)
    left = 0.15 + _CHARACTER * max(map(len, y_texts), default=0) + 0.25 * bool(chart.y.title)
    room = width - left - 0.25

    slanted = False
    if slots:
        (x_ticks, x_texts), slanted = _names(slots, room)
    elif dates:
        x_ticks, x_texts = _dates(x_span, int(room), lang)
    else:
        x_ticks, x_texts = _numbers(chart.x, x_span, int(room * 1.5), lang)
    if slanted:
        axes.set_xticks(x_ticks, x_texts, rotation=40, ha="right", rotation_mode="anchor")
        depth = _LINE + 0.65 * _CHARACTER * max(map(len, x_texts))
        left = max(left, 0.7 * _CHARACTER * len(x_texts[0]))
    else:
        axes.set_xticks(x_ticks, x_texts)
        depth = _LINE * max((text.count("\n") + 1 for text in x_texts), default=1)
    bottom = 0.12 + depth + 0.22 * bool(chart.x.title)

    axes.set_position(
        (left / width, bottom / height, 1 - (left + 0.25) / width, 1 - (bottom + 0.12) / height)
    )
    axes.set_xlabel(chart.x.title, va="bottom")
    axes.set_ylabel(chart.y.title, va="top")
    axes.xaxis.set_label_coords((left + room / 2) / width, 0.01, axes.figure.transFigure)
    axes.yaxis.set_label_coords(0.002, (1 + bottom / height) / 2, axes.figure.transFigure)


def _has_limit(axis: Axis) -> bool:
    return axis.limits != (None, None)


def _numbers(axis: Axis, span: tuple[float, float], most: int, lang: Language) -> Ticks:
    low, high = sorted(span)
    if axis.log and high > 8 * low:
        multiples = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0)
        found = LogLocator(subs=multiples, numticks=most + 3).tick_values(low, high)
    else:
        is_whole = not axis.format.is_numeric or (axis.format.kind, axis.format.digits) == (
            "fixed",
            0,
        )
        locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=is_whole, min_n_ticks=1)
        found = locator.tick_values(low, high)
    ticks = [float(tick) for tick in found if low <= tick <= high]
    if axis.log:
        return ticks, [_texts([tick], axis, lang)[0] for tick in ticks]
    return ticks, _texts(ticks, axis, lang)


def _texts(ticks: Sequence[float], axis: Axis, lang: Language) -> list[str]:
    """One unit for all the ticks, and just the decimals that state each of them exactly."""
    if not axis.format.is_numeric:
        return [axis.format(tick, lang) for tick in ticks]
    largest = max(map(abs, ticks), default=0)
    if largest >= 1e13 or 0 < largest < 1e-6:
        return [format_number(tick, "z.3g", lang) for tick in ticks]
    scale, unit = 1.0, ""
    if axis.format.kind == "percent":
        scale, unit = 0.01, "\u202f%" if lang == "fr" else "%"
    elif largest >= 1e4:
        power = min(int(math.log10(largest) / 3), 3)
        scale, unit = 1000.0**power, label(f"unit_1e{3 * power}", lang)
    values = np.array(ticks) / scale
    exact = (d for d in range(12) if np.allclose(values.round(d), values, rtol=0, atol=1e-11))
    spec = f"z,.{next(exact, 3)}f"
    return [format_number(v, spec, lang) + unit if abs(v) > 1e-11 else "0" for v in values]


def _dates(span: tuple[float, float], most: int, lang: Language) -> Ticks:
    locator = AutoDateLocator(minticks=2, maxticks=max(most, 6))  # type: ignore[no-untyped-call]
    found = locator.tick_values(*num2date(span))  # type: ignore[no-untyped-call]
    ticks = [float(tick) for tick in found if span[0] <= tick <= span[1]]
    days = [moment.date() for moment in num2date(ticks)]  # type: ignore[no-untyped-call]
    are_years = all((day.month, day.day) == (1, 1) for day in days)
    return ticks, [str(day.year) if are_years else DATE(day, lang) for day in days]


def _names(slots: list[str], room: float) -> tuple[Ticks, bool]:
    """Wrap the names in their slots if they fit; else slant them, and skip some if need be."""
    fit = max(int(room / len(slots) / _CHARACTER) - 1, 1)
    wrapped = [textwrap.wrap(name, fit, break_long_words=False) for name in slots]
    if all(len(lines) <= 3 and all(len(line) <= fit for line in lines) for lines in wrapped):
        return (list(map(float, range(len(slots)))), list(map("\n".join, wrapped))), False
    shown = range(0, len(slots), math.ceil(len(slots) * 1.3 * _LINE / room))
    names = [" ".join(slots[place].split()) for place in shown]
    texts = [n if len(n) <= _LONGEST_NAME else n[: _LONGEST_NAME - 1] + "…" for n in names]
    return (list(map(float, shown)), texts), True
