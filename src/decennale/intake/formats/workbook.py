"""Excel workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.grid import Grid, cells_from_objects, spelled
from decennale.intake.formats.header import SAMPLE_ROWS, find_header, named_header
from decennale.intake.formats.limits import require_shape, require_within
from decennale.intake.formats.names import key, listed

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")
# calamine reads a failed or uncomputed formula as an empty cell, which would pass for no amount.
_FAILED_CELL = re.compile(
    rb'<c r="(\w+)"[^<>]* t="e"[^<>]*>(?:<f[^<>]*>(?:[^<]*</f>)?)?<v>#(?!N/A)'
    rb'|<c r="(\w+)"(?![^<>]* t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_UNREADABLE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    RuntimeError,
)
_LAST_EXCEL_ROW = 1_048_576


def read_workbook(data: bytes, *, name: str, settings: Input, expected: Collection[str]) -> Grid:
    """The one sheet that holds the table."""
    try:
        failed_cells = _inspect(data, name)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            title = _choose_sheet(book, name, settings, expected)
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    except _UNREADABLE as error:
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}). Save it again from Excel, "
            "without a password, or unzip it if it is an archive."
        ) from error
    if title in failed_cells:
        raise InputError(
            f"{name}, cell {failed_cells[title]}: its formula has no result, or an error. Mend or "
            "clear it, and save the workbook from Excel."
        )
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


def _inspect(data: bytes, name: str) -> dict[str, str]:
    """Measure the workbook before it is read. Returns each sheet's first failed formula."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_within(name, "bytes once unpacked", sum(p.file_size for p in archive.infolist()))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        failed = {}
        for sheet in sheets:
            links_to = (value for label, value in sheet.attrib.items() if label.endswith("}id"))
            part = PurePosixPath("/xl", targets[next(links_to, "")])
            with archive.open(str(part).lstrip("/")) as content:
                if cell := _scan_sheet(content, name):
                    failed[sheet.attrib["name"]] = cell
        return failed


def _scan_sheet(content: IO[bytes], name: str) -> str | None:
    """The reader allocates the whole rectangle around the cells, however few they are."""
    rows, columns, tail, failed = 0, 0, b"", None
    while block := content.read(1 << 22):
        block, tail = tail + block, block[-2000:]
        if cells := _FILLED_CELL.findall(block):
            letters, numbers = map(set, zip(*cells, strict=True))
            rows = max(rows, *(int(number[:12]) for number in numbers))
            columns = max(columns, *map(_column_number, letters))
        require_shape(name, rows=rows, columns=columns)
        require_within(name, "cells in a sheet", rows * columns)
        failed = failed or _FAILED_CELL.search(block)
    return (failed[1] or failed[2]).decode() if failed else None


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
