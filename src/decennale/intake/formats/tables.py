"""One reader for every table that a user gives, whatever its format."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.columnar import read_frame, read_parquet, read_sas
from decennale.intake.formats.content import read_bytes
from decennale.intake.formats.dates import readings
from decennale.intake.formats.delimited import read_delimited
from decennale.intake.formats.grid import Cells, Grid, as_mask, matches
from decennale.intake.formats.limits import require_within
from decennale.intake.formats.raw import RawTable
from decennale.intake.formats.workbook import read_workbook
from decennale.notices import notice

__all__ = ["RawTable", "Source", "read_table"]

Source: TypeAlias = str | Path | pd.DataFrame
_SAS_MAGIC = bytes(12) + b"\xc2\xea\x81\x60"
_BLANKS = " \t\n\r\xa0\u202f\u2009\u200b\ufeff"
_TOTAL = r"(grand |sous[- ]|sub-?)?(total|totals|totaux|somme|sum)([ :(].*)?"


def read_table(
    source: Source, *, settings: Input, expected: Sequence[str] = (), label: str = "the frame"
) -> RawTable:
    """Read a file or a frame, leaving out titles, empty rows and columns, and a final total.

    ``expected`` names help to find the header. ``label`` names a frame in messages.
    """
    if isinstance(source, pd.DataFrame):
        name, grid = label, read_frame(source, name=label)
    else:
        name = Path(source).name
        grid = _read_file(read_bytes(Path(source)), name, settings, expected)
    return RawTable(name, _without_total(_tidied(grid, name, settings), name), settings)


def _read_file(data: bytes, name: str, settings: Input, expected: Sequence[str]) -> Grid:
    """The content tells the format: an export's extension is often wrong."""
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, name=name, settings=settings, expected=expected)
    if data.startswith(b"PAR1"):
        return read_parquet(data, name=name)
    if data.startswith(_SAS_MAGIC):
        return read_sas(data, name=name, settings=settings)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected workbook. Save it as plain xlsx.")
    return read_delimited(data, name=name, settings=settings, expected=expected)


def _tidied(grid: Grid, name: str, settings: Input) -> Grid:
    """Trim cells, blank the missing ones, and give each column a name of its own."""
    header, columns = [], []
    seen: Counter[str] = Counter()
    filled = np.isin(grid.lines, grid.long_lines)
    for at, (heading, cells) in enumerate(zip(grid.header, grid.columns, strict=True)):
        require_within(f"{name}, header", "characters in a cell", len(heading))
        heading = " ".join(heading.strip(_BLANKS).split())
        lengths = np.asarray(pc.utf8_length(cells.text).fill_null(0))
        if len(lengths):
            where = f"{name}, {grid.line_word} {grid.lines[lengths.argmax()]}, {heading}"
            require_within(where, "characters in a cell", lengths.max())
        text = _cleaned(cells.text, settings.missing)
        if heading or text.null_count < len(text):
            heading = heading or f"column {at + 1}"
            seen[heading] += 1
            header.append(heading + " " * (seen[heading] - 1))
            columns.append(Cells(text, cells.is_number))
            filled |= as_mask(text.is_valid())
    return dataclasses.replace(
        grid,
        header=header,
        columns=[cells.where(filled) for cells in columns],
        lines=grid.lines[filled],
    )


def _cleaned(text: pa.Array, missing: Sequence[str]) -> pa.Array:
    text = pc.utf8_trim(text, _BLANKS)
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
