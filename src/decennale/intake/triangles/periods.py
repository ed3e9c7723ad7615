"""The labels along a triangle's two sides, all brought to months."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.dates import NEVER, Dates, readings
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.names import quoted
from decennale.intake.formats.raw import SETTINGS
from decennale.intake.triangles.labels import YEAR_N, Period, Style, age_of, is_prior, periods_of

Months = NDArray[np.int64]
Where = Callable[[int], str]


@dataclass(frozen=True)
class Origins:
    """The origin of each cell.

    Attributes:
        starts: The month in which it starts, counted from January of year 0.
        period: Its length in months.
        style: How origins are named.
        is_prior: Whether it gathers the earliest origins; it is then put before all others.
        written: By start, the user's own spelling of a fiscal year.
    """

    starts: Months
    period: int
    style: Style
    is_prior: Mask
    written: dict[int, str] = field(default_factory=dict)

    def __getitem__(self, cells: slice | Mask) -> "Origins":
        return replace(self, starts=self.starts[cells], is_prior=self.is_prior[cells])

    def name(self, start: int) -> int | str:
        """Of the period that starts in this month."""
        year, month = divmod(start, 12)
        if self.style == "fiscal":
            return self.written.get(start, f"{year}/{year + 1}")
        if self.style == "relative":
            return f"N{year - YEAR_N:+}".removesuffix("+0")
        if self.period == 12 and not month:
            return year
        if self.period in (3, 6) and not month % self.period:
            return f"{year}{'Q' if self.period == 3 else 'H'}{month // self.period + 1}"
        return f"{year}-{month + 1:02}"


@dataclass(frozen=True)
class Ages:
    """For each cell, the months from the start of its origin to its valuation.

    ``days`` is set where development is given by dates, and ``are_calendar`` wherever it is
    given by dates or named periods.
    """

    months: Months
    are_calendar: bool = False
    days: Dates | None = None

    @property
    def are_any_days(self) -> bool:
        """Whether the dates are those of single movements, rather than of accounting periods."""
        return self.days is not None and _are_any_days(self.days)


def read_origins(
    labels: Sequence[str], where: Where, settings: Input, *, days_by_year: bool = False
) -> Origins:
    """Read years, fiscal years, N-1, half-years, quarters, months, dates, or numbers.

    Args:
        labels: One for each cell.
        where: The place of a cell, for messages.
        settings: For dates.
        days_by_year: Whether dates on any day are grouped by year rather than by month.

    Returns:
        The origins.

    Raises:
        InputError: If a label is of no such kind, or not of the others' kind.
    """
    codes, distinct = pd.factorize(pd.Series(labels, dtype=object))
    prior = np.array([is_prior(label) for label in distinct])[codes]
    prior &= not prior.all()
    rows = np.flatnonzero(~prior).tolist()
    found = _origins(
        [labels[row] for row in rows], lambda at: where(rows[at]), settings, days_by_year
    )
    starts = np.full(len(labels), found.starts.min() - found.period)
    starts[rows] = found.starts
    return replace(found, starts=starts, is_prior=prior)


def _origins(labels: Sequence[str], where: Where, settings: Input, days_by_year: bool) -> Origins:
    none = np.zeros(len(labels), np.bool_)
    numbers = _numbers(labels)
    if (numbers % 1 == 0).all():
        return Origins(12 * numbers.astype(np.int64), 12, "numbered", none)
    if named := _periods(labels, where):
        starts, kind = named
        written = dict(zip(starts.tolist(), labels, strict=True)) if kind.style == "fiscal" else {}
        return Origins(starts, kind.months, kind.style, none, written)
    days = _dates(labels, where, settings, "an origin such as 2020, 2020Q1 or 2020-01")
    months = _months(days)
    if days_by_year and _are_any_days(days):
        return Origins(months - months % 12, 12, "calendar", none)
    period = int(np.gcd(_spacing(months), 12))
    return Origins(months - (period - 1) * _end_months(days), period, "calendar", none)


def read_ages(labels: Sequence[str], origins: Origins, where: Where, settings: Input) -> Ages:
    """Read ages in periods or months, or calendar periods, or dates.

    Args:
        labels: One for each cell.
        origins: Of the same cells.
        where: The place of a cell, for messages.
        settings: For dates.

    Returns:
        The ages.

    Raises:
        InputError: If a label is of no such kind, or cannot be set against the origins.
    """
    numbers = _numbers(labels)
    named = None if np.isfinite(numbers).all() else _periods(labels, where, relative_only=True)
    if named is None and np.isfinite(numbers).mean() > 0.5:
        _refuse_unread(np.isnan(numbers), labels, where, "an age like the others")
        return Ages(_ages_in_months(numbers, origins))
    days = None
    if named := named or _periods(labels, where):
        ages = named[0] + named[1].months - origins.starts
    else:
        days = _dates(labels, where, settings, "an age such as 12 or a period such as 2020")
        ages = _months(days) + 1 - origins.starts
        if not (_end_months(days) or ((ages - 1) % origins.period).any()):
            ages += origins.period - 1  # each date names the period that it starts
    is_relative = named is not None and named[1].style == "relative"
    if origins.style == "numbered" or (origins.style == "relative") != is_relative:
        raise InputError(
            f"{where(0)}: development is in calendar periods but origins are not. Write the "
            "origins as years, or the development as ages."
        )
    return Ages(ages, are_calendar=True, days=days)


def months_to_anniversary(days: Dates, as_of: dt.date) -> Months:
    """The end of each day's month, where months end on the same day of the month as ``as_of``."""
    ends_month = (as_of + dt.timedelta(days=1)).day == 1
    day_of_month = (days - days.astype("M8[M]")).astype(np.int64) + 1
    return np.asarray(_months(days) + 1 + ((day_of_month > as_of.day) & (not ends_month)))


def _ages_in_months(numbers: NDArray[np.float64], origins: Origins) -> Months:
    """The unit is read from the figures: 1, 2, 3 are periods and 6, 18, 30 are months."""
    period, starts = origins.period, origins.starts
    if (numbers % 1).any():
        return np.rint(numbers * 12).astype(np.int64)
    ages = numbers.astype(np.int64)
    step = _spacing(ages)
    is_numbered = origins.style == "numbered"
    if step == 1 and is_numbered and _spacing(starts) and (12 * ages >= starts).all():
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


def _numbers(labels: Sequence[str]) -> NDArray[np.float64]:
    codes, distinct = pd.factorize(pd.Series(labels, dtype=object))
    return np.asarray(np.array([age_of(label) for label in distinct], dtype=float)[codes])


def _periods(
    labels: Sequence[str], where: Where, *, relative_only: bool = False
) -> tuple[Months, Period] | None:
    """Each label's first month, and the kind of period; None unless most labels name one."""
    codes, distinct = pd.factorize(pd.Series(labels, dtype=object))
    periods = periods_of(distinct)
    lengths = np.array([period.months if period else 0 for period in periods])[codes]
    length = int(np.bincount(lengths).argmax())
    kind = next((period for period in periods if period and period.months == length), None)
    if kind is None or (relative_only and kind.style != "relative"):
        return None
    _refuse_unread(lengths != length, labels, where, "a period like the others")
    return np.array([period.start for period in periods if period], dtype=np.int64)[codes], kind


def _dates(labels: Sequence[str], where: Where, settings: Input, wanted: str) -> Dates:
    read = readings(pa.array(labels, pa.string()), origin=settings.date_origin, months=True)
    order: str | None = settings.date_order or next(iter(read.evidence()), None)
    if order is None and read.doubtful().any():
        firsts = (o for o, days in read.by_order.items() if _start_months(days))
        if (order := next(firsts, None)) is None:
            at = int(read.doubtful().argmax())
            raise InputError(
                f"{where(at)}: {quoted(labels[at])} could have the day or the month first. Set "
                f'date_order = "day_first" or "month_first" {SETTINGS}.'
            )
    days = read.by_order[order or "day_first"]
    _refuse_unread(np.isnat(days) | (days == NEVER), labels, where, wanted)
    return days


def _months(days: Dates) -> Months:
    return days.astype("M8[M]").astype(np.int64) + 12 * 1970


def _start_months(days: Dates) -> bool:
    return bool((days == days.astype("M8[M]")).all())


def _end_months(days: Dates) -> bool:
    return _start_months(days + np.timedelta64(1, "D"))


def _are_any_days(days: Dates) -> bool:
    return not (_start_months(days) or _end_months(days))


def _refuse_unread(unread: Mask, labels: Sequence[str], where: Where, wanted: str) -> None:
    if unread.any():
        at = int(unread.argmax())
        raise InputError(f"{where(at)}: {quoted(labels[at])} is not {wanted}. Correct it.")
