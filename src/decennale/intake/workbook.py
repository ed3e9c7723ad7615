"""Excel workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.grid import Grid, cells_from_objects, spelled
from decennale.intake.header import SAMPLE_ROWS, find_header, named_header
from decennale.intake.limits import require_shape, require_within
from decennale.intake.names import key, listed

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")
# calamine reads a failed formula as an empty cell, which would pass for no amount.
_FAILED_CELL = re.compile(
    rb'<c r="(\w+)"[^<>]* t="e"[^<>]*>(?:<f[^<>]*>(?:[^<]*</f>)?)?<v>(#(?!N/A)[^<]*)'
)
_LAST_EXCEL_ROW = 1_048_576


def read_workbook(data: bytes, *, name: str, settings: Input, expected: Collection[str]) -> Grid:
    """The one sheet that holds the table."""
    try:
        _inspect(data, name)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheet = book.get_sheet_by_name(_choose_sheet(book, name, settings, expected))
            rows = sheet.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}). Save it again from Excel, "
            "without a password, or unzip it if it is an archive."
        ) from error
    if len(rows) >= _LAST_EXCEL_ROW:
        raise InputError(
            f"{name} fills the sheet to Excel's last row, so the export was probably cut short. "
            "Export it as CSV or Parquet."
        )
    at = find_header([[spelled(cell) for cell in row] for row in rows[:SAMPLE_ROWS]], expected)
    columns = zip(*rows[at:], strict=True)
    return Grid(
        [spelled(cell) for cell in rows[at]],
        [cells_from_objects(column[1:]) for column in columns],
        np.arange(at + 2, len(rows) + 1),
    )


def _inspect(data: bytes, name: str) -> None:
    """Measure the sheets first: the reader allocates the whole rectangle around their cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        require_within(name, "bytes once unpacked", sum(part.file_size for part in parts))
        for part in parts:
            rows, columns, tail = 0, 0, b""
            with archive.open(part) as content:
                while block := content.read(1 << 22):
                    block, tail = tail + block, block[-500:]
                    if cells := _FILLED_CELL.findall(block):
                        letters, numbers = map(set, zip(*cells, strict=True))
                        rows = max(rows, *(int(number[:12]) for number in numbers))
                        columns = max(columns, *map(_column_number, letters))
                    require_shape(name, rows=rows, columns=columns)
                    require_within(name, "cells in a sheet", rows * columns)
                    if failed := _FAILED_CELL.search(block):
                        cell, error = (text.decode(errors="replace") for text in failed.groups())
                        raise InputError(
                            f"{name}, cell {cell}: its formula gives {error}. Mend or clear it."
                        )


def _column_number(letters: bytes) -> int:
    return sum(26**at * (letter - 64) for at, letter in enumerate(letters[:8].upper()[::-1]))


def _choose_sheet(
    book: CalamineWorkbook, name: str, settings: Input, expected: Collection[str]
) -> str:
    titles = book.sheet_names
    if len(titles) > 1 and (chosen := [t for t in titles if key(t) == key(settings.sheet or "")]):
        return chosen[0]
    scores = {}
    for title in titles:
        head = book.get_sheet_by_name(title).to_python(nrows=SAMPLE_ROWS)
        if head:
            scores[title] = named_header([list(map(spelled, row)) for row in head], expected)[0]
    if not scores:
        raise InputError(f"{name} is empty. Give it a header and one line for each row.")
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{name}: the table could be on any of the sheets {listed(best)}. Name one under "
            f'[input] in assumptions.toml, as in sheet = "{best[0]}".'
        )
    return best[0]
