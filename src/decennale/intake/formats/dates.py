"""Dates as they are exported. A column has few distinct days, and each is read once."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from decennale.intake.formats.grid import Mask
from decennale.intake.formats.names import fold

Dates = NDArray[np.datetime64]
NEVER = np.datetime64("9999-12-31")
_EPOCH, _NAT = dt.date(1970, 1, 1).toordinal(), int(np.datetime64("NaT").view(np.int64))
_ORIGINS = {
    "excel": dt.date(1899, 12, 30),
    "1904": dt.date(1904, 1, 1),  # a workbook's option, once the default on the Mac
    "sas": dt.date(1960, 1, 1),
}
# Excel's 1980 is SAS's 2040, so a day count from here on can only be Excel's.
FIRST_SURE_SERIAL = 29_221
_FIRST_1904_SERIAL = 20_000  # 1958; a smaller number is a year or an amount
_ENOUGH_DAYS = 10
_TIME = r"(?i)[T :]+\d\d?[:h]\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(Z|UTC|[-+]\d\d:?(\d\d)?)?$"
_MONTH_NAMES = (
    "january janvier",
    "february fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december decembre",
)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_YEAR = r"(?P<y>\d{4}|\d\d)"
_DAYS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        rf"(?P<d>\d\d?)(?:er)?[-/. ]?(?P<m>[a-z]+)[-/., ]*{_YEAR}",
        r"(?P<m>[a-z]+)\.? (?P<d>\d\d?),? (?P<y>\d{4})",
    )
]
_MONTHS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})(?:[-/m]|-m)(?P<m>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)",
        r"(?P<m>\d\d?)[-/.](?P<y>\d{4})",
        rf"(?P<m>[a-z]+)[-/. ]*{_YEAR}",
    )
]
# With dashes and a short year, 24-12-31 could as well be year first: it is left unread.
_EITHER_ORDER = re.compile(r"(\d\d?)([-/. ])(\d\d?)\2(\d{4}|(?<!-)\d\d)")
_SERIAL = re.compile(r"(\d{1,7})([.,]\d+)?")
_SAS_SECONDS = re.compile(r"(\d{9,12})([.,]\d+)?")
# What systems write for "no date": zeros or nines, and the first day of their calendar.
_NO_DATE = re.compile(
    r"0+([-/.])0+\1(0+|1900)|0{8}|9{8}|9+([-/.])99\3(9+)|00[-/.]01[-/.]1900|01[-/.]00[-/.]1900"
)
_FIRST_DAYS = {
    dt.date.min,
    dt.date(1753, 1, 1),
    dt.date(1800, 1, 1),
    dt.date(1899, 12, 30),
    dt.date(1899, 12, 31),
    dt.date(1900, 1, 1),
}


@dataclass(frozen=True)
class Readings:
    """A column's dates under each order of day and month. NaT where there is none."""

    by_order: dict[str, Dates]

    def evidence(self) -> dict[str, int]:
        """For each order that some cell needs, the first such row."""
        day, month = (~np.isnat(dates) for dates in self.by_order.values())
        telling = {"day_first": day & ~month, "month_first": month & ~day}
        return {order: int(rows.argmax()) for order, rows in telling.items() if rows.any()}

    def is_half_converted(self) -> bool:
        """A spreadsheet in the wrong locale swaps the dates that it can, and leaves the rest."""
        day, month = self.by_order.values()
        if not self.evidence():
            return False
        settled = pd.DatetimeIndex(np.unique(day[(day == month) & (day != NEVER)]))
        enough = (settled.day != settled.month).sum() >= _ENOUGH_DAYS
        return bool(enough and settled.day.max() <= 12 and not self.doubtful().any())

    def doubtful(self) -> Mask:
        """Cells such as 01/02/2024, whose date depends on the order."""
        day, month = self.by_order.values()
        return np.asarray((day != month) & ~np.isnat(day) & ~np.isnat(month))


def readings(text: pa.Array, *, origin: str | None, months: bool = False) -> Readings:
    """Read a column with the day first, and with the month first.

    Args:
        text: the cells.
        origin: where bare day counts start: "excel", "1904" or "sas". None takes only those
            that must be Excel's.
        months: whether a month is read too, as its first day.

    Returns:
        Both readings. A placeholder such as 9999-12-31 is ``NEVER``.
    """
    stamps = text.dictionary_encode()
    days = pc.replace_substring_regex(stamps.dictionary, _TIME, "").dictionary_encode()
    both = [_day_numbers(day, origin, months) for day in days.dictionary.to_pylist()]
    known = np.array([*both, (_NAT, _NAT)], dtype=np.int64).view("datetime64[D]")
    at = np.asarray(days.indices.take(stamps.indices).fill_null(len(both)))
    return Readings({"day_first": known[:, 0].take(at), "month_first": known[:, 1].take(at)})


@lru_cache(maxsize=1 << 15)  # the columns of a book share their days
def _day_numbers(text: str, origin: str | None, months: bool) -> tuple[int, ...]:
    """Both readings as numpy holds them, for it is slow to convert dates itself."""
    return tuple(day.toordinal() - _EPOCH if day else _NAT for day in _read(text, origin, months))


def _read(text: str, origin: str | None, months: bool) -> tuple[dt.date | None, dt.date | None]:
    if _ISO.fullmatch(text) and (date := _date(text[:4], text[5:7], text[8:])):  # most cells
        return date, date
    text = fold(text)
    if _NO_DATE.fullmatch(text):
        return dt.date.max, dt.date.max
    if found := _EITHER_ORDER.fullmatch(text):
        first, _, second, year = found.groups()
        return _date(year, second, first), _date(year, first, second)
    date = None
    for pattern in _DAYS + _MONTHS if months else _DAYS:
        if found := pattern.fullmatch(text):
            date = _date(found["y"], found["m"], found.groupdict().get("d", "1"))
            break
    else:
        least = {None: FIRST_SURE_SERIAL, "1904": _FIRST_1904_SERIAL}.get(origin, 0)
        if (found := _SERIAL.fullmatch(text)) and int(found[1]) >= least:
            date = _serial(int(found[1]), origin or "excel")
        elif origin == "sas" and (found := _SAS_SECONDS.fullmatch(text)):
            date = _serial(int(found[1]) // 86_400, origin)
    return date, date


def _serial(days: int, origin: str) -> dt.date | None:
    ordinal = _ORIGINS[origin].toordinal() + days
    if days == 0 or ordinal > dt.date.max.toordinal():
        return None
    return _plausible(dt.date.fromordinal(ordinal))


def _date(year: str, month: str, day: str) -> dt.date | None:
    century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
    try:
        return _plausible(dt.date(century + int(year), _month_number(month), int(day)))
    except ValueError:
        return None


def _month_number(month: str) -> int:
    if month.isdigit():
        return int(month)
    fitting = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(month) for name in names.split())
    ]
    return fitting[0] if len(fitting) == 1 and len(month) >= 3 else 0


def _plausible(date: dt.date) -> dt.date | None:
    """Any day of year 9999 says never, as does the turn of a far year such as 2999 or 4712."""
    is_far_turn = date.year >= 2200 and (date.month, date.day) in ((12, 31), (1, 1))
    if date.year == dt.date.max.year or is_far_turn or date in _FIRST_DAYS:
        return dt.date.max
    return date if 1900 < date.year < 2200 else None
