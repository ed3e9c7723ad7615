"""Excel workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.formulas import (
    NOT_AVAILABLE,
    Formulas,
    Place,
    column_number,
    reference,
)
from decennale.intake.formats.grid import Grid, cells_from_objects, spelled
from decennale.intake.formats.header import SAMPLE_ROWS, find_header, named_header
from decennale.intake.formats.limits import require_shape, require_within
from decennale.intake.formats.names import key, listed, nearest, quoted

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")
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
_BLOCK = 1 << 22
_LONGEST_CELL = 10_000  # bytes of XML; Excel's formulas stop at 8,192 characters


class Workbook:
    """An xlsx file, measured before any sheet is read.

    Raises:
        InputError: here or in any method, if the file is damaged or past a limit.
    """

    def __init__(self, data: bytes, *, name: str) -> None:
        self.name = name
        self.hidden: set[str] = set()
        self._failed: dict[str, dict[Place, str]] = {}
        self._heads: dict[str, list[list[str]]] = {}
        with self._reading():
            self._inspect(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self.titles = [title for title in self._book.sheet_names if self._head(title)]

    def header(self, title: str, expected: Collection[str]) -> list[str]:
        """The header of the sheet ``title``, which ``expected`` names help to find."""
        head = self._head(title)
        return head[find_header(head, expected)]

    def grid(self, title: str, *, settings: Input, expected: Collection[str]) -> Grid:
        """The table on the sheet ``title``. A formula without a result is refused."""
        with self._reading():
            rows = self._rows(title)
        if len(rows) >= _LAST_EXCEL_ROW:
            raise InputError(
                f"{self.name} fills the sheet to Excel's last row, so the export was probably cut "
                "short. Export it as CSV or Parquet."
            )
        at = find_header(self._head(title), expected)
        header = [spelled(cell) for cell in rows[at]]
        self._require_results(title, header, settings)
        for (row, column), error in self._failed[title].items():
            if at < row < len(rows) and column < len(header):
                rows[row][column] = error
        return Grid(
            header,
            [cells_from_objects(column[1:]) for column in zip(*rows[at:], strict=True)],
            np.arange(at + 2, len(rows) + 1),
            from_1904=self._from_1904,
        )

    def named(self, title: str | None) -> str | None:
        """The sheet that has this ``title``, in any spelling."""
        found = [each for each in self.titles if title is not None and key(each) == key(title)]
        return title if title in found else next(iter(found), None)

    def choose(self, settings: Input, expected: Collection[str], *, named_here: bool) -> str:
        """The one sheet that holds a table: the named one, else the best of the visible ones.

        Args:
            settings: ``sheet`` may name it.
            expected: names that its header may have.
            named_here: whether ``sheet``, if it is set, must be a sheet of this workbook.
        """
        if not self.titles:
            raise InputError(f"{self.name} is empty. Give it a header and one line for each row.")
        if chosen := self.named(settings.sheet):
            return chosen
        if settings.sheet is not None and named_here and len(self.titles) > 1:
            raise no_such_sheet(self.name, settings.sheet, self.titles)
        scores = {title: named_header(self._head(title), expected)[0] for title in self.titles}
        visible = {title: score for title, score in scores.items() if title not in self.hidden}
        if visible and 2 * max(visible.values()) >= max(scores.values()):
            scores = visible
        best = [title for title, score in scores.items() if score == max(scores.values())]
        if len(best) > 1:
            raise InputError(
                f"{self.name}: the table could be on any of the sheets {listed(best)}. Name one "
                f'under [input] in assumptions.toml, as in sheet = "{best[0]}".'
            )
        return best[0]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _UNREADABLE as error:
            raise InputError(
                f"{self.name} is not a readable xlsx workbook ({error}). Save it again from "
                "Excel, without a password, or unzip it if it is an archive."
            ) from error

    def _rows(self, title: str, count: int | None = None) -> list[list[Any]]:
        return self._book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=count)

    def _head(self, title: str) -> list[list[str]]:
        if title not in self._heads:
            self._heads[title] = [list(map(spelled, row)) for row in self._rows(title, SAMPLE_ROWS)]
        return self._heads[title]

    def _require_results(self, title: str, header: list[str], settings: Input) -> None:
        """#N/A is left to the reader of its column: it is no loss in a date of closure."""
        ignored = {key(name) for name in settings.ignore_columns}
        unused = {at for at, heading in enumerate(header) if key(heading) in ignored}
        lost = {
            place: error
            for place, error in self._failed[title].items()
            if error not in (NOT_AVAILABLE, *settings.missing) and place[1] not in unused
        }
        if lost:
            first = min(lost)
            sheet = f", sheet {quoted(title)}" if len(self.titles) > 1 else ""
            raise InputError(
                f"{self.name}{sheet}, cell {reference(first)}: its formula has no result "
                f"({lost[first]}), which is lost data and not zero. Cells like it: {len(lost):,}. "
                "Mend or clear them, and save the workbook from Excel."
            )

    def _inspect(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            require_within(self.name, "bytes once unpacked", size)
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
            self._from_1904 = _is_set(book, "workbookPr", "date1904")
            awaits = _is_set(book, "calcPr", "fullCalcOnLoad")
            for sheet in book.iterfind(".//{*}sheet"):
                title = sheet.attrib["name"]
                if sheet.get("state", "visible") != "visible":
                    self.hidden.add(title)
                links_to = (value for label, value in sheet.attrib.items() if label.endswith("}id"))
                part = PurePosixPath("/xl", targets[next(links_to, "")])
                with archive.open(str(part).lstrip("/")) as content:
                    formulas = _scan_sheet(content, self.name)
                self._failed[title] = formulas.failures(awaits_calculation=awaits)


def no_such_sheet(where: str, title: str, titles: Collection[str]) -> InputError:
    """The error for a ``title`` that is none of the ``titles`` found in ``where``."""
    return InputError(
        f"{where} has no sheet {quoted(title)}, which assumptions.toml names. Its sheets are "
        f'{listed(titles)}; the nearest is sheet = "{nearest(title, titles)}".'
    )


def _is_set(book: ElementTree.Element, tag: str, attribute: str) -> bool:
    return any(found.get(attribute) in ("1", "true") for found in book.iterfind(f".//{{*}}{tag}"))


def _scan_sheet(content: IO[bytes], name: str) -> Formulas:
    """The reader allocates the whole rectangle around the cells, however few they are."""
    rows, columns, tail, formulas = 0, 0, b"", Formulas()
    while block := content.read(_BLOCK):
        block, tail = tail + block, block[-_LONGEST_CELL:]
        if cells := _FILLED_CELL.findall(block):
            letters, numbers = map(set, zip(*cells, strict=True))
            rows = max(rows, *(int(number[:12]) for number in numbers))
            columns = max(columns, *map(column_number, letters))
        require_shape(name, rows=rows, columns=columns)
        require_within(name, "cells in a sheet", rows * columns)
        formulas.search(block)
    return formulas
