"""What a column holds, judged from its cells before its meaning is known. Nothing here refuses."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from decennale.errors import InputError
from decennale.intake.formats.dates import NEVER, Dates, readings
from decennale.intake.formats.grid import matches
from decennale.intake.formats.numbers import spelling
from decennale.intake.formats.raw import Numbers, RawTable

Rows = NDArray[np.int64]
_SAMPLE = 300
_MOSTLY = 0.9  # a few stray words do not change what a column is
_YES = r"1([.,]0+)?|true|vrai|oui|o|yes|y|x"
_NO = r"0([.,]0+)?|false|faux|non|n|no"
_SMALL_COUNT = r"[12]?\d([.,]0+)?"
_ENOUGH_ROWS = 20


def codes(raw: RawTable, header: str) -> tuple[Rows, list[str]]:
    """For each row of a column, the number of its value; and those values. Empty is one of them."""
    encoded = raw.text(header).fill_null("").dictionary_encode()
    return np.asarray(encoded.indices, dtype=np.int64), encoded.dictionary.to_pylist()


def numbers_in(raw: RawTable, header: str) -> Numbers | None:
    """A column's values, with NaN for the rest, if most of them are numbers."""
    cells = raw.grid.columns[raw.columns.index(header)]
    sample = cells.take(np.flatnonzero(raw.filled(header) & ~matches(cells.text, "[-–]"))[:_SAMPLE])
    fits = spelling(sample).fits
    if not len(sample.text) or (fits["."] | fits[","]).mean() < _MOSTLY:
        return None
    try:
        return raw.parse_numbers(header)[0]
    except InputError:  # the decimal mark is in doubt, which reading the column would report
        return spelling(cells).values(".")


def days_in(raw: RawTable, header: str) -> Dates:
    """A column's dates, day first unless a cell shows otherwise. NaT for the rest."""
    read = readings(raw.text(header), origin="sas" if raw.grid.from_sas else None, months=True)
    days = read.by_order[next(iter(read.evidence()), "day_first")]
    return np.where(days == NEVER, np.datetime64("NaT"), days)


def holds_dates(raw: RawTable, header: str) -> bool:
    """Whether most of a column's cells are dates, and not bare counts of days."""
    sample = raw.text(header).drop_null()[:_SAMPLE]
    day, month = readings(sample, origin=None).by_order.values()
    is_date = ~(np.isnat(day) & np.isnat(month)) & ~matches(sample, r"\d{1,7}([.,]\d+)?")
    return bool(len(sample) and is_date.mean() >= _MOSTLY)


def is_tally(raw: RawTable, header: str) -> bool:
    """Whether a column holds yes and no, 0 and 1, or small counts, and so no euros."""
    text = raw.text(header)
    values: pa.Array = text[:_SAMPLE].drop_null()
    if not matches(values, f"{_YES}|{_NO}|{_SMALL_COUNT}").all():
        return False
    values = text.drop_null().unique()
    yes, no = matches(values, _YES), matches(values, _NO)
    if (yes | no).all():
        return bool(yes.any() and (no.any() or text.null_count))
    return (
        len(text) >= _ENOUGH_ROWS and len(values) > 1 and bool(matches(values, _SMALL_COUNT).all())
    )
