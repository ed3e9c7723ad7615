"""CSV and TSV files."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.content import as_utf8
from decennale.intake.formats.grid import Grid, cells_from_arrow
from decennale.intake.formats.header import SAMPLE_ROWS, Rows, find_header, named_header
from decennale.intake.formats.limits import LIMITS, require_shape, require_within
from decennale.notices import notice
from decennale.parallel import thread_map

_SAMPLE_BYTES = LIMITS["bytes in a line"]
_BATCH_CELLS = 500_000
_NO_DELIMITER = "\x1f"


def read_delimited(data: bytes, *, name: str, settings: Input, expected: Collection[str]) -> Grid:
    """Split text into columns, finding the delimiter and the header.

    Args:
        data: the file's content.
        name: the file, for messages.
        settings: ``encoding`` and ``delimiter`` are used.
        expected: names that help to find the header.

    Raises:
        InputError: the file is empty, is no text, leaves a quote open, or is past a limit.
    """
    data, notices = as_utf8(data, name=name, encoding=settings.encoding)
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    delimiter = settings.delimiter or _find_delimiter(sample, expected)
    rows, last_lines = _first_rows(sample, delimiter)
    if not any(cell.strip() for row in rows for cell in row):
        require_within(name, "characters in a cell", len(sample.strip()))
        raise InputError(f"{name} is empty. Give it a header and one line for each row.")
    at = find_header(rows, expected)
    header, skipped = rows[at], last_lines[at]
    start, end = 0, len(data)
    for _ in range(skipped):
        start = data.find(b"\n", start) + 1 or end
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    count = data.count(b"\n", start, end) + (end > start)
    require_shape(name, rows=count, columns=len(header))
    body = pa.py_buffer(data)[start:end]

    long_lines: list[int] = []
    lines = np.arange(count) + skipped + 1
    columns = _split_regular(body, delimiter, width=len(header), count=count)
    if columns is None:
        ragged = _RaggedRows(body, delimiter, width=len(header), name=name, skipped=skipped)
        columns = ragged.columns()
        lines, long_lines = np.array(ragged.lines, dtype=np.int64), ragged.long_lines
        if short := ragged.short_lines:
            notices += (notice("input_short_rows", file=name, count=len(short), line=short[0]),)
    return Grid(
        header,
        list(thread_map(cells_from_arrow, columns)),
        lines,
        line_word="line",
        long_lines=long_lines,
        point_expected=delimiter in (",", _NO_DELIMITER),
        notices=notices,
    )


def _first_rows(sample: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
    rows, last_lines = [], []
    with suppress(csv.Error):  # reported with its line when the whole file is read
        for row in islice(reader, SAMPLE_ROWS):
            rows.append(row)
            last_lines.append(reader.line_num)
    return rows, last_lines


def _find_delimiter(sample: str, expected: Collection[str]) -> str:
    """The one that reveals most expected names, then the one that splits most rows.

    The comma comes last, as it also occurs inside French numbers.
    """
    split = {mark: _first_rows(sample, mark)[0] for mark in "\t;|,"}
    if _one_column_of_decimals(split[","]):
        return _NO_DELIMITER

    def merit(mark: str) -> tuple[int, bool, bool]:
        widths = [len(row) for row in split[mark] if row]
        splits_most = sum(width > 1 for width in widths) >= len(widths) / 2
        return named_header(split[mark], expected)[0], splits_most, splits_most or mark == ","

    return max(split, key=merit)


def _one_column_of_decimals(rows: Rows) -> bool:
    """Whether one heading stands over numbers such as 12,5, which the comma must not split."""
    wide = [",".join(row) for row in rows if len(row) > 1]
    number = re.compile(r"[-(€$\s]*\d[\d\s.]*(,\d+)+(\.\d+)?([eE][-+]?\d+)?[-)€%\s]*")
    titles = [row[0] for row in rows if len(row) == 1]
    one_heading = bool(titles) and not any(mark in titles[-1] for mark in "\t;|")
    return one_heading and bool(wide) and all(map(number.fullmatch, wide))


def _split_regular(
    body: pa.Buffer, delimiter: str, *, width: int, count: int
) -> list[pa.ChunkedArray] | None:
    """The fast way, for a file with one full row on each line."""
    names = [str(at) for at in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            body,
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    # Arrow keeps the quotes of a cell that has a space before them.
    padded = re.search(b'"', body) and re.search(re.escape(delimiter.encode()) + b' +"', body)
    return table.columns if table.num_rows == count and not padded else None


class _RaggedRows:
    """The slow way, for rows of unequal length and cells that span lines."""

    def __init__(
        self, body: pa.Buffer, delimiter: str, *, width: int, name: str, skipped: int
    ) -> None:
        self.body, self.delimiter, self.width = body, delimiter, width
        self.name, self.skipped = name, skipped
        self.lines: list[int] = []
        self.long_lines: list[int] = []
        self.short_lines: list[int] = []

    def columns(self) -> list[pa.ChunkedArray]:
        chunks: list[list[pa.Array]] = [[] for _ in range(self.width)]
        rows = self._rows()
        while batch := list(islice(rows, _BATCH_CELLS // self.width)):
            for column, cells in zip(chunks, zip(*batch, strict=True), strict=True):
                column.append(pa.array(cells, pa.string()))
        return [pa.chunked_array(column, pa.string()) for column in chunks]

    def _text_lines(self) -> Iterator[str]:
        text = io.TextIOWrapper(pa.BufferReader(self.body), encoding="utf-8", newline="\n")
        while line := text.readline(_SAMPLE_BYTES):
            if len(line) == _SAMPLE_BYTES:
                raise csv.Error("line too long")
            yield line

    def _rows(self) -> Iterator[list[str]]:
        reader = csv.reader(self._text_lines(), delimiter=self.delimiter, skipinitialspace=True)
        line = self.skipped + 1
        try:
            for row in reader:
                following = self.skipped + reader.line_num + 1
                if following > line + 1 and self._swallowed_rows(row):
                    raise csv.Error("rows inside a cell")
                self.lines.append(line)
                yield row if len(row) == self.width else self._fitted(row, line)
                line = following
        except csv.Error as error:
            raise InputError(
                f"{self.name}, line {line}: a quote is left open, or a cell is past the limit "
                "on length. Close or remove the quote, or shorten the cell."
            ) from error

    def _swallowed_rows(self, row: list[str]) -> bool:
        inner = (part for cell in row for part in cell.split("\n")[1:])
        return any(part.count(self.delimiter) >= self.width - 1 for part in inner)

    def _fitted(self, row: list[str], line: int) -> list[str]:
        if any(cell.strip() for cell in row[self.width :]):
            self.long_lines.append(line)
        elif len(row) < self.width and any(cell.strip() for cell in row):
            self.short_lines.append(line)
        return (row + [""] * self.width)[: self.width]
