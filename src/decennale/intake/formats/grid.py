"""What every file format is first turned into: a header over columns of text."""

import datetime as dt
import decimal
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from decennale.notices import Notice

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Cells:
    """One column. Stored dates are spelled in ISO, and stored numbers with a decimal point."""

    text: pa.Array
    is_number: Mask  # the file holds a number here, so its spelling is not in doubt

    def where(self, kept: Mask) -> "Cells":
        return self if kept.all() else Cells(self.text.filter(kept), self.is_number[kept])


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


def as_mask(condition: pa.Array) -> Mask:
    """An Arrow condition as a numpy mask; unknown is false."""
    return np.asarray(condition.fill_null(False), dtype=np.bool_)


def matches(text: pa.Array, pattern: str) -> Mask:
    """Which cells match the whole of a pattern, in any case."""
    return as_mask(pc.match_substring_regex(text, f"^(?:{pattern})$", ignore_case=True))


def cells_from_arrow(values: pa.Array | pa.ChunkedArray) -> Cells:
    """A column of one type."""
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    kind = values.type
    text = values.cast(pa.string())
    if pa.types.is_floating(kind):
        # An id that went through a float must come back as 12345678901, not 1.2345678901e+10.
        numbers = values.to_numpy(zero_copy_only=False).astype(float)
        whole = (numbers == np.trunc(numbers)) & (np.abs(numbers) < 2**53)
        digits = pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string())
        text = pc.if_else(np.isnan(numbers), None, pc.if_else(whole, digits, text))
    numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return Cells(text, np.full(len(text), numeric))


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
        return value.date().isoformat()
    return str(value).encode(errors="replace").decode()
