"""One reader for every table that a user gives, whatever its format."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats import sas
from decennale.intake.formats.columnar import read_frame, read_parquet
from decennale.intake.formats.content import read_bytes
from decennale.intake.formats.dates import readings
from decennale.intake.formats.delimited import read_delimited
from decennale.intake.formats.formulas import NOT_AVAILABLE
from decennale.intake.formats.grid import Cells, Grid, as_mask, cells_from_arrow, matches
from decennale.intake.formats.joining import joined
from decennale.intake.formats.limits import require_within
from decennale.intake.formats.raw import RawTable
from decennale.intake.formats.workbook import Workbook
from decennale.laws.arrays import Ints
from decennale.notices import notice
from decennale.parallel import thread_map

__all__ = ["RawTable", "Source", "open_file", "parquet_parts", "read_sheet", "read_table"]

Source: TypeAlias = str | Path | pd.DataFrame
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_BLANKS = " \t\n\r\xa0\u202f\u2009\u200b\ufeff"
_TOTAL = r"(grand |sous[- ]|sub-?)?(total|totals|totaux|somme|sum)([ :(].*)?"


def read_table(
    source: Source,
    *,
    settings: Input,
    expected: Sequence[str] = (),
    label: str = "the frame",
    owns_sheet: bool = True,
) -> RawTable:
    """Read one table, leaving out titles, empty rows and columns, and a final total.

    Args:
        source: a file, a folder of Parquet parts, or a frame.
        settings: what the file may leave ambiguous.
        expected: names that help to find the header, and the sheet of a workbook.
        label: names a frame in messages.
        owns_sheet: false for a file read beside a book, which ``settings.sheet`` may not concern.

    Returns:
        The cells as text. Its ``notices`` name what was left out.

    Raises:
        InputError: the source is unreadable or past a limit, or its sheet is in doubt.
    """
    if isinstance(source, pd.DataFrame):
        return _finished(read_frame(source, name=label), label, settings)
    content = open_file(Path(source), settings=settings, expected=expected)
    if isinstance(content, RawTable):
        return content
    title = content.choose(settings, expected, named_here=owns_sheet)
    return read_sheet(content, title, name=content.name, settings=settings, expected=expected)


def open_file(path: Path, *, settings: Input, expected: Sequence[str]) -> RawTable | Workbook:
    """A file's table, or the workbook that it is. Arguments and errors as for ``read_table``.

    The content tells the format: an export's extension is often wrong.
    """
    name = path.name
    if parts := parquet_parts(path):
        return _read_dataset(path, parts, settings)
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return Workbook(data, name=name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected workbook. Save it as plain xlsx.")
    if data.startswith(b"PAR1"):
        grid = read_parquet(data, name=name, settings=settings)
    elif data.startswith(sas.MAGIC):
        grid = sas.read_sas(data, name=name, settings=settings)
    else:
        grid = read_delimited(data, name=name, settings=settings, expected=expected)
    return _finished(grid, name, settings)


def read_sheet(
    book: Workbook, title: str, *, name: str, settings: Input, expected: Sequence[str]
) -> RawTable:
    """The table on the sheet ``title`` of ``book``, which messages call ``name``."""
    return _finished(book.grid(title, settings=settings, expected=expected), name, settings)


def parquet_parts(path: Path) -> list[Path]:
    """The parts of ``path``, if it is a folder as Spark, Hive or DuckDB write a table."""
    found = sorted(path.rglob("*.parquet")) if path.is_dir() else []
    inside = ((file, file.relative_to(path).parts) for file in found if file.is_file())
    return [file for file, steps in inside if not any(step[0] in "._" for step in steps)]


def _read_dataset(folder: Path, files: list[Path], settings: Input) -> RawTable:
    """A folder named ``year=2024`` gives a column to the parts inside it."""
    tables = []
    for file in files:
        steps = file.relative_to(folder).parts
        name = "/".join([folder.name, *steps])
        grid = read_parquet(read_bytes(file), name=name, settings=settings)
        header, columns = list(grid.header), list(grid.columns)
        for label, _, value in (unquote(step).partition("=") for step in steps[:-1]):
            if value not in ("", _NO_PARTITION) and label not in header:
                header.append(label)
                columns.append(cells_from_arrow(pa.repeat(value, len(grid.lines))))
        grid = dataclasses.replace(grid, header=header, columns=columns)
        tables.append(RawTable(name, _tidied(grid, name, settings), settings))
        require_within(folder.name, "rows", sum(map(len, tables)))
    return joined(tables, name=folder.name, settings=settings)


def _finished(grid: Grid, name: str, settings: Input) -> RawTable:
    return RawTable(name, _without_total(_tidied(grid, name, settings), name), settings)


def _tidied(grid: Grid, name: str, settings: Input) -> Grid:
    """Trim cells, blank the missing ones, and give each column a name of its own."""
    header, columns = [], []
    seen: Counter[str] = Counter()
    filled = np.isin(grid.lines, grid.long_lines)
    tidied = thread_map(lambda cells: _trimmed(cells, settings.missing), grid.columns)
    for at, (heading, (cells, lengths)) in enumerate(zip(grid.header, tidied, strict=True)):
        require_within(f"{name}, header", "characters in a cell", len(heading))
        heading = " ".join(heading.strip(_BLANKS).split())
        if len(lengths):
            where = f"{name}, {grid.line_word} {grid.lines[lengths.argmax()]}, {heading}"
            require_within(where, "characters in a cell", lengths.max())
        if heading or cells.text.null_count < len(cells.text):
            heading = heading or f"column {at + 1}"
            seen[heading] += 1
            header.append(heading + " " * (seen[heading] - 1))
            columns.append(cells)
            filled |= as_mask(cells.text.is_valid())
    return dataclasses.replace(
        grid,
        header=header,
        columns=[cells.where(filled) for cells in columns],
        lines=grid.lines[filled],
    )


def _trimmed(cells: Cells, missing: Sequence[str]) -> tuple[Cells, Ints]:
    """A column with its ``missing`` values blanked, and the length that each cell had."""
    trimmed = pc.utf8_trim(cells.text, _BLANKS)
    failed = as_mask(pc.is_in(trimmed, pa.array([NOT_AVAILABLE, NOT_AVAILABLE.lower()])))
    found = Cells(_cleaned(trimmed, missing), cells.is_number, failed if failed.any() else None)
    return found, np.asarray(pc.utf8_length(cells.text).fill_null(0))


def _cleaned(text: pa.Array, missing: Sequence[str]) -> pa.Array:
    if pc.any(pc.starts_with(text, '="')).as_py():  # how exports keep leading zeros from Excel
        text = pc.replace_substring_regex(text, '^="([^"]*)"$', r"\1")
    spellings = {case(word) for word in ("", *missing) for case in (str, str.lower, str.upper)}
    return pc.if_else(pc.is_in(text, pa.array(sorted(spellings))), None, text)


def _without_total(grid: Grid, name: str) -> Grid:
    """A last row that starts with "Total" is a sum, unless it has a date: it could be a client."""
    if not len(grid.lines):
        return grid
    last = pa.concat_arrays([cells.text[-1:] for cells in grid.columns]).drop_null()
    if not matches(last[:1], _TOTAL).any():
        return grid
    worded = last.filter(~matches(last, r"[\d.,]+"))
    if not all(np.isnat(days).all() for days in readings(worded, origin=None).by_order.values()):
        return grid
    kept = np.arange(len(grid.lines)) < len(grid.lines) - 1
    return dataclasses.replace(
        grid,
        columns=[cells.where(kept) for cells in grid.columns],
        lines=grid.lines[kept],
        notices=(*grid.notices, notice("input_total_row", file=name, line=grid.lines[-1])),
    )
