"""What every file format is first turned into: a header over columns of text."""

import datetime as dt
import decimal
import uuid
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from decennale.notices import Notice
from decennale.parallel import blocks, thread_map

Mask = NDArray[np.bool_]
LINES_A_PART = 10**9  # in ``long_lines``, line n of part p is p * LINES_A_PART + n
_CELLS_A_THREAD = 100_000


@dataclass(frozen=True)
class Cells:
    """One column. Stored dates are spelled in ISO, and stored numbers with a decimal point."""

    text: pa.Array
    is_number: Mask  # the file holds a number here, so its spelling is not in doubt
    failed: Mask | None = None  # cells that held #N/A before they were blanked; None if none did

    def where(self, kept: Mask) -> "Cells":
        """The ``kept`` cells."""
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def take(self, rows: NDArray[np.int64]) -> "Cells":
        """The cells of these ``rows``, in that order."""
        failed = None if self.failed is None else self.failed[rows]
        return Cells(self.text.take(rows), self.is_number[rows], failed)


@dataclass(frozen=True)
class Grid:
    """A table with the line on which each row starts."""

    header: Sequence[str]
    columns: Sequence[Cells]
    lines: NDArray[np.int64]
    line_word: str = "row"
    long_lines: Sequence[int] = ()  # lines with more cells than the header
    point_expected: bool = False  # the format leaves no room for a decimal comma
    from_sas: bool = False
    notices: tuple[Notice, ...] = ()
    from_1904: bool = False  # a workbook whose day counts start in 1904
    # A table joined from several files or sheets: their names, and the one that each row is from.
    part_names: tuple[str, ...] = ()
    parts: NDArray[np.int64] | None = None


def as_mask(condition: pa.Array) -> Mask:
    """An Arrow condition as a numpy mask; unknown is false."""
    return np.asarray(condition.fill_null(False), dtype=np.bool_)


def matches(text: pa.Array, pattern: str) -> Mask:
    """Which cells match the whole of a pattern, in any case."""

    def matching(cells: pa.Array) -> Mask:
        return as_mask(pc.match_substring_regex(cells, f"^(?:{pattern})$", ignore_case=True))

    if len(text) <= _CELLS_A_THREAD:
        return matching(text)
    parts = (text[rows] for rows in blocks(len(text), _CELLS_A_THREAD))
    return np.concatenate(list(thread_map(matching, parts)))


def cells_from_arrow(values: pa.Array | pa.ChunkedArray) -> Cells:
    """A column of one type."""
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if isinstance(values, pa.ExtensionArray):
        values = values.storage
    kind = values.type
    if pa.types.is_timestamp(kind) and kind.tz is None:
        days = values.cast(pa.date32())
        values = days if days.cast(kind).equals(values) else values
    text = _as_text(values)
    if pa.types.is_decimal(kind):
        # An id of a database's NUMBER type must come back as 12, not 12.000 or 0E-10.
        text = pc.replace_substring_regex(text, r"^(0)E-\d+$|\.0*$|(\.\d*[1-9])0+$", r"\1\2")
    if pa.types.is_floating(kind):
        # An id that went through a float must come back as 12345678901, not 1.2345678901e+10.
        numbers = values.to_numpy(zero_copy_only=False).astype(float)
        whole = (numbers == np.trunc(numbers)) & (np.abs(numbers) < 2**53)
        digits = pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string())
        text = pc.if_else(np.isnan(numbers), None, pc.if_else(whole, digits, text))
    numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return Cells(text, np.full(len(text), numeric))


def _as_text(values: pa.Array) -> pa.Array:
    """Bytes are a UUID if there are sixteen, else text, else they are spelled in hexadecimal."""
    if values.type == pa.binary(16):
        ids = (raw and str(uuid.UUID(bytes=raw)) for raw in values.to_pylist())
        return pa.array(ids, pa.string())
    try:
        return values.cast(pa.string())
    except pa.ArrowInvalid:
        if "binary" not in str(values.type):
            raise
        return pa.array((raw.hex() if raw else None for raw in values.to_pylist()), pa.string())


def cells_from_objects(values: Sequence[object]) -> Cells:
    """A column of mixed Python values, as a sheet holds."""
    numeric = [isinstance(value, int | float | decimal.Decimal) for value in values]
    return Cells(pa.array(map(spelled, values), pa.string()), np.array(numeric, dtype=np.bool_))


def spelled(value: object) -> str:
    """One Python value as text."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, dt.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(value).encode(errors="replace").decode()
