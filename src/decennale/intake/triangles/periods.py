"""The labels along a triangle's two sides, all brought to months."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.dates import NEVER, readings
from decennale.intake.formats.names import fold, quoted
from decennale.intake.formats.raw import SETTINGS

Months = NDArray[np.int64]
Where = Callable[[int], str]

_YEAR = re.compile(r"(?:[a-z]{1,2}[ _]?)?([12])[ ,.]?([901]\d\d)(?:[.,]0+)?")
_PARTS = (
    re.compile(r"(?P<year>\d{4})[-/ ]?(?P<kind>[qtsh])(?P<part>[1-4])"),
    re.compile(r"(?P<kind>[qtsh])(?P<part>[1-4])[-/ ]?(?P<year>\d{4})"),
)
_AGE = re.compile(
    r"(?:(?:dev[a-z]*|age|lag|year|annee|an|delai|[dnjxy])[ ._+]*)?"
    r"(\d{1,3}(?:[.,]\d+)?) ?(?:m|months?|mois|y|years?|ans?)?"
)


@dataclass(frozen=True)
class Origins:
    """For each cell, the month in which its origin starts, counted from year 0."""

    starts: Months
    period: int
    are_numbered: bool = False

    def name(self, start: int) -> int | str:
        year, month = divmod(start, 12)
        if self.period == 12 and not month:
            return year
        if self.period in (3, 6) and not month % self.period:
            return f"{year}{'Q' if self.period == 3 else 'H'}{month // self.period + 1}"
        return f"{year}-{month + 1:02}"


@dataclass(frozen=True)
class _Calendar:
    """``length`` is 0 for dates, which do not say how long their period is."""

    months: Months
    length: int
    at_month_end: bool = False


def is_development(label: str) -> bool:
    """Whether a header could name a column of a wide triangle."""
    days = readings(pa.array([label]), origin=None, months=True).by_order.values()
    return bool(_age(label) is not None or _named(label) or any(~np.isnat(d[0]) for d in days))


def read_origins(labels: Sequence[str], where: Where, settings: Input) -> Origins:
    """Years, quarters, half-years, months or dates; or periods numbered from 0 or 1."""
    numbers = np.array([_age(label) for label in labels], dtype=float)
    if (numbers % 1 == 0).all():
        return Origins(12 * numbers.astype(np.int64), 12, are_numbered=True)
    found = _calendar(labels, where, settings, "an origin such as 2020, 2020Q1 or 2020-01")
    if found.length:
        return Origins(found.months, found.length)
    period = int(np.gcd(_spacing(found.months), 12))
    return Origins(found.months - (period - 1) * found.at_month_end, period)


def read_ages(labels: Sequence[str], origins: Origins, where: Where, settings: Input) -> Months:
    """Months from the start of each cell's origin to its valuation."""
    numbers = np.array([_age(label) for label in labels], dtype=float)
    if np.isfinite(numbers).mean() > 0.5:
        _refuse_unread(np.isnan(numbers), labels, where, "an age like the others")
        return _ages_in_months(numbers, origins)
    found = _calendar(labels, where, settings, "an age such as 12 or a period such as 2020")
    if origins.are_numbered:
        raise InputError(
            f"{where(0)}: development is in calendar periods but origins are not. Write the "
            "origins as years, or the development as ages."
        )
    ages = found.months + max(found.length, 1) - origins.starts
    names_starts = not (found.length or found.at_month_end or ((ages - 1) % origins.period).any())
    return ages + (origins.period - 1) * names_starts


def _ages_in_months(numbers: NDArray[np.float64], origins: Origins) -> Months:
    """The unit is read from the figures: 1, 2, 3 are periods and 6, 18, 30 are months."""
    period, starts = origins.period, origins.starts
    if (numbers % 1).any():
        return np.rint(numbers * 12).astype(np.int64)
    ages = numbers.astype(np.int64)
    step = _spacing(ages)
    if step == 1 and origins.are_numbered and _spacing(starts) and (12 * ages >= starts).all():
        return 12 * ages + 12 - starts  # calendar periods, numbered like the origins
    # From one origin to the next, the last age falls by the number of units in a period.
    falls = -np.diff([ages[starts == start].max() for start in np.unique(starts)])
    fall = int(np.median(falls)) if falls.size else 0
    if fall > 1 and not period % fall and (falls == fall).sum() > max(falls.size / 2, 1):
        unit = period // fall
    else:
        unit = 1 if (step or ages[0]) % 3 == 0 and ages.any() else period
    return (ages + (max(step, 1) if ages.min() == 0 else 0)) * unit


def _spacing(values: Months) -> int:
    return int(np.gcd.reduce(values - values.min()))


def _age(label: str) -> float | None:
    text = fold(label).strip()
    if text == "n":  # before N+1, N+2
        return 0.0
    found = None if _named(label) else _AGE.fullmatch(text)
    return float(found[1].replace(",", ".")) if found else None


def _named(label: str) -> tuple[int, int] | None:
    """The first month and the length of a year, a half-year or a quarter."""
    text = fold(label).strip()
    for pattern in _PARTS:
        if found := pattern.fullmatch(text):
            length = 3 if found["kind"] in "qt" else 6
            offset = (int(found["part"]) - 1) * length
            return (12 * int(found["year"]) + offset, length) if offset < 12 else None
    return (12 * int(year[1] + year[2]), 12) if (year := _YEAR.fullmatch(text)) else None


def _calendar(labels: Sequence[str], where: Where, settings: Input, wanted: str) -> _Calendar:
    named = np.array([_named(label) or (0, 0) for label in labels], dtype=np.int64)
    length = int(np.bincount(named[:, 1]).argmax())
    if length:
        _refuse_unread(named[:, 1] != length, labels, where, "a period like the others")
        return _Calendar(named[:, 0], length)
    read = readings(pa.array(labels, pa.string()), origin=settings.date_origin, months=True)
    order: str | None = settings.date_order or next(iter(read.evidence()), None)
    if order is None and read.doubtful().any():
        firsts = (o for o, days in read.by_order.items() if (days == days.astype("M8[M]")).all())
        if (order := next(firsts, None)) is None:
            at = int(read.doubtful().argmax())
            raise InputError(
                f"{where(at)}: {quoted(labels[at])} could have the day or the month first. Set "
                f'date_order = "day_first" or "month_first" {SETTINGS}.'
            )
    days = read.by_order[order or "day_first"]
    _refuse_unread(np.isnat(days) | (days == NEVER), labels, where, wanted)
    months = days.astype("M8[M]")
    at_month_end = bool(((days + np.timedelta64(1, "D")).astype("M8[M]") != months).all())
    return _Calendar(months.astype(np.int64) + 12 * 1970, 0, at_month_end)


def _refuse_unread(
    unread: NDArray[np.bool_], labels: Sequence[str], where: Where, wanted: str
) -> None:
    if unread.any():
        at = int(unread.argmax())
        raise InputError(f"{where(at)}: {quoted(labels[at])} is not {wanted}. Correct it.")
