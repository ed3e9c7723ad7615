"""Tables as an xlsx workbook: real numbers and dates, and text that stays text."""

import datetime as dt
import io
import math
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xlsxwriter

from decennale.files import replacing
from decennale.notices import Language
from decennale.reports.kit.charts import PALETTE
from decennale.reports.kit.formats import Format
from decennale.reports.kit.labels import label
from decennale.reports.kit.table import Table

SHEET_ROWS = 1_048_575  # below the header
_CELL_LENGTH = 32_000  # Excel's limit, with room for markup
_NAME_LENGTH = 31
_FOOTER_LENGTH = 235  # of 255, with room for our codes
_WIDEST = 80  # characters; longer text is wrapped
_TALLEST = 409  # points
_CREATED = dt.datetime(2000, 1, 1)  # same tables, same bytes
_HEADER = {"bold": True, "font_color": "white", "bg_color": PALETTE[0], "text_wrap": True}
_TOTAL = {"bold": True, "top": 1, "bg_color": "#f3f6f9"}


@dataclass(frozen=True)
class SheetChart:
    """A native chart of the columns ``y`` against the column ``x``, without a closing total."""

    title: str
    kind: Literal["line", "column", "stacked"]
    x: str
    y: Sequence[str]


@dataclass(frozen=True)
class Sheet:
    """The header is row 1. The table's note, then the charts, stand to its right."""

    name: str
    table: Table
    _: KW_ONLY
    charts: Sequence[SheetChart] = ()


class _Workbook(xlsxwriter.Workbook):  # type: ignore[misc]
    """Makes each style once: thousands of columns share a few dozen."""

    @cached_property
    def _styles(self) -> dict[tuple[Any, ...], Any]:
        return {}

    def style(self, properties: dict[str, Any]) -> Any:
        """The format that has those ``properties``."""
        if (key := tuple(properties.items())) not in self._styles:
            self._styles[key] = self.add_format(properties)
        return self._styles[key]


def write_workbook(
    sheets: Sequence[Sheet],
    path: Path,
    *,
    lang: Language = "en",
    contents: bool = False,
    maker: str = "decennale",
    running: str = "",
) -> None:
    """A table longer than a sheet goes on in further sheets, named "1 of 2", "2 of 2".

    With ``contents``, a sheet after the first table links to all the others. ``running`` stands
    at the foot of each printed page.
    """
    content = io.BytesIO()
    book = _Workbook(content, {"in_memory": True, "remove_timezone": True})
    book.set_properties({"author": maker, "created": _CREATED})
    taken = {"history"}  # Excel keeps this name for itself
    index, notes = None, {}
    for sheet in sheets:
        starts = range(0, max(len(sheet.table.frame), 1), SHEET_ROWS)
        for part, start in enumerate(starts, 1):
            suffix = label("sheet_part", lang, part=part, parts=len(starts)) * (len(starts) > 1)
            grid = book.add_worksheet(_free_name(sheet.name, suffix, taken))
            _fill(book, grid, sheet.table, slice(start, start + SHEET_ROWS), lang)
            if part == 1:
                _illustrate(book, grid, sheet)
                notes[grid.name] = sheet.table.note
        if contents and index is None:
            index = book.add_worksheet(_free_name(label("contents", lang), "", taken))
    if index is not None:
        _list_sheets(book, index, notes, lang)
    # In a footer & starts a code, such as &P for the page; a digit after &8 would be its size.
    words = _printable(running).replace("&", "&&")[:_FOOTER_LENGTH]
    for grid in book.worksheets() if running else ():
        grid.set_footer(f"&L&8 {words.rstrip('&')}&R&8&P / &N")
    book.close()
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _list_sheets(book: Any, grid: Any, notes: dict[str, str], lang: Language) -> None:
    frame = pd.DataFrame(notes.items(), columns=["sheet_name", "sheet_note"])
    _fill(book, grid, Table(frame, totals=False), slice(None), lang)
    link = book.add_format(
        {"font_color": PALETTE[0], "underline": 1, "valign": "top", "quote_prefix": True}
    )
    for row, name in enumerate(notes, 1):
        grid.write_url(row, 0, f"internal:'{name}'!A1", link)
        _write_text(grid, row, 0, name, link)


def _free_name(wish: str, suffix: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wish).replace("'", "’").strip() or "_"
    name, copy = stem[: _NAME_LENGTH - len(suffix)] + suffix, 1
    while name.lower() in taken:
        copy += 1
        ending = f"{suffix} ({copy})"
        name = stem[: _NAME_LENGTH - len(ending)] + ending
    taken.add(name.lower())
    return name


def _number_format(form: Format, lang: Language) -> str:
    """Excel puts in the separators of the reader's own system."""
    if form.kind == "date":
        return "dd/mm/yyyy" if lang == "fr" else "yyyy-mm-dd"
    if form.kind not in ("fixed", "percent"):
        return "General"
    code = f"#,##{0:.{form.digits}f}" + "%" * (form.kind == "percent")
    return f"+{code};-{code};{code}" if form.signed else code


def _fill(book: Any, grid: Any, table: Table, rows: slice, lang: Language) -> None:
    totals = table.total_rows()[rows]
    lines: dict[int, int] = {}
    for place, (name, column) in enumerate(table.frame.items()):
        form, header = table.format(name, column), table.header(name, lang)
        values = column.iloc[rows].tolist()
        sample = values[:: len(values) // 200 + 1] + values[-1:]
        texts = [*(form(value, lang) for value in sample), *header.split(" ")]
        width = max(*map(len, texts), len(header) / 2 + 2, 9) + 3
        grid.set_column(place, place, min(width, _WIDEST))
        align = {"align": "right" if form.is_numeric else "left", "valign": "top"}
        # The quote prefix keeps text from turning into a formula when its cell is edited.
        text = align | {"quote_prefix": True, "text_wrap": width > _WIDEST}
        number = align | {"num_format": _number_format(form, lang)}
        date = align | {"num_format": _number_format(Format("date"), lang)}
        plain, total = (
            [book.style(style | extra) for style in (text, number, date)] for extra in ({}, _TOTAL)
        )
        _write_text(grid, 0, place, header, book.style(text | _HEADER))
        for row, (value, is_total) in enumerate(zip(values, totals, strict=True), 1):
            as_text, as_number, as_date = total if is_total else plain
            if _is_number(value):
                grid.write_number(row, place, value + 0, as_number)
            elif not isinstance(value, str) and pd.isna(value):
                grid.write_blank(row, place, None, as_text if is_total else None)
            elif isinstance(value, dt.date) and value.year >= 1900:
                grid.write_datetime(row, place, value, as_date)
            else:
                _write_text(grid, row, place, words := form(value, lang), as_text)
                if width > _WIDEST:
                    lines[row] = max(lines.get(row, 1), math.ceil(len(words) / _WIDEST))
    for row, count in lines.items():  # not every spreadsheet fits a row to its wrapped text
        grid.set_row(row, min(15 * count, _TALLEST))
    grid.set_row(0, 32)
    grid.freeze_panes(1, table.keys)
    grid.repeat_rows(0)
    grid.set_landscape()
    grid.set_paper(9)  # A4
    grid.fit_to_pages(1, 0)


def _is_number(value: Any) -> bool:
    is_real = type(value) is float or (
        isinstance(value, Real) and not isinstance(value, bool | np.bool_)
    )
    return is_real and math.isfinite(value)


def _write_text(grid: Any, row: int, place: int, text: str, style: Any) -> None:
    if len(text) > _CELL_LENGTH:
        text = text[:_CELL_LENGTH] + "…"
    if text.startswith("<r>"):  # xlsxwriter would copy it into the file as its own markup
        grid.write_rich_string(row, place, text[0], text[1], text[2:], style)
    else:
        grid.write_string(row, place, text, style)


def _illustrate(book: Any, grid: Any, sheet: Sheet) -> None:
    table, row = sheet.table, 1
    names = [str(name) for name in table.frame.columns]
    beside = len(names) + 1
    if table.note:
        caption = "\n".join(filter(None, [table.title, table.note]))
        grid.insert_textbox(row, beside, _printable(caption), {"width": 720, "height": 110})
        row += 6
    last = min(len(table.frame) - sum(table.total_rows()[-1:]), SHEET_ROWS)
    for wish in sheet.charts if last else ():
        kind = {"type": "column", "subtype": "stacked"} if wish.kind == "stacked" else None
        chart = book.add_chart(kind or {"type": wish.kind})
        x = names.index(wish.x)
        # A run stored by an earlier release lacks the columns added since.
        for count, y in enumerate(names.index(name) for name in wish.y if name in names):
            color = {"color": PALETTE[count % len(PALETTE)]}
            chart.add_series(
                {
                    "name": [grid.name, 0, y],
                    "categories": [grid.name, 1, x, last, x],
                    "values": [grid.name, 1, y, last, y],
                    "line" if wish.kind == "line" else "fill": color,
                }
            )
        # A title shaped like Sheet!A1 would be read as a reference.
        title = _printable(wish.title).replace("!", "!\u2060")
        chart.set_title({"name": title, "name_font": {"size": 12}})
        chart.set_legend({"position": "bottom"})
        chart.set_x_axis({"label_position": "low"})
        form = table.format(wish.y[0], table.frame.iloc[:, names.index(wish.y[0])])
        grid_lines = {"visible": True, "line": {"color": "#e3e7ec"}}
        chart.set_y_axis({"major_gridlines": grid_lines, "num_format": _number_format(form, "en")})
        chart.set_size({"width": 720, "height": 360})
        grid.insert_chart(row, beside, chart)
        row += 19


def _printable(text: str) -> str:
    """XML cannot hold control characters, and xlsxwriter escapes them in cells only."""
    return re.sub(r"[\x00-\x08\x0b-\x1f]", " ", text)
