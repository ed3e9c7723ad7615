"""Losses brought to the prices of one date (Deprey and Godzinski 2007, 5.1.2)."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.grid import matches
from decennale.intake.formats.tables import Source, read_table
from decennale.intake.index import read_index
from decennale.intake.losses import Losses
from decennale.laws.arrays import Floats, Ints
from decennale.learning.inflation import bundled_index
from decennale.months import month_label
from decennale.notices import Notice, notice

_DATE = re.compile(r"([12]\d{3})(?:-(0[1-9]|1[0-2])(?:-\d\d)?)?")
_YEAR_MONTHS = np.arange(12)


def bring_to_date(
    losses: Losses, index: Source, as_if: dt.date | int | str | None, settings: Input
) -> Losses:
    """Multiply each loss by the index at ``as_if`` over the index at its own date.

    A year stands for its mean. Outside the index, prices follow its mean rate.

    Args:
        losses: With their dates or years.
        index: ``"bt01"`` for the bundled index, or a table of months or years and values.
        as_if: A year, a month or a day; by default the index's last month.
        settings: How the index is read.

    Returns:
        The losses at those prices. A deductible becomes the highest of its indexed values, and
        the losses under it are left out: in other years they would not have been recorded.

    Raises:
        InputError: If the losses have no date, or the index or ``as_if`` cannot be read.
    """
    if losses.years is None:
        raise InputError("An index needs the date or the year of each loss. Give --date too.")
    known, logs, notices = _read(index, settings)
    slope = (logs[-1] - logs[0]) / (known[-1] - known[0])

    def level(months: Ints) -> Floats:
        """The mean index over the last axis of ``months``."""
        beyond = slope * (months - np.clip(months, known[0], known[-1]))
        return np.asarray(np.exp(np.interp(months, known, logs) + beyond).mean(axis=-1))

    target, label = _target(month_label(known[-1]) if as_if is None else str(as_if))
    own = np.add.outer(12 * losses.years, _YEAR_MONTHS)
    if losses.months is not None:
        own = 12 * 1970 + losses.months[:, None]
    # A stray date says nothing of its loss's prices: that loss takes the others' median factor.
    factors, dated = level(target) / level(own), ~losses.is_stray
    factors[~dated] = np.median(factors[dated])
    notices.append(notice("severity_as_if", date=label, low=factors.min(), high=factors.max()))
    used = np.append(own[dated], target)
    if used.min() < known[0] or used.max() > known[-1]:
        first, last, rate = month_label(known[0]), month_label(known[-1]), np.expm1(12 * slope)
        notices.append(notice("severity_index_extended", first=first, last=last, rate=rate))
    amounts, deductible = losses.amounts * factors, losses.deductible * float(factors.max())
    kept = amounts >= deductible
    if deductible:
        notices.append(notice("severity_as_if_floor", amount=deductible, count=int((~kept).sum())))
    if not kept.any():
        raise InputError(f"No loss reaches the deductible once indexed, {deductible:,.2f}.")
    notices = [*losses.notices, *notices]
    return replace(losses, amounts=amounts, deductible=deductible, notices=tuple(notices))[kept]


def _target(text: str) -> tuple[Ints, str]:
    """The months that a date stands for, and its label."""
    if not (found := _DATE.fullmatch(text[:10])):
        raise InputError(f"--as-if: {text!r} is refused. Give a year or a month, such as 2025-06.")
    months = np.array([int(found[2]) - 1]) if found[2] else _YEAR_MONTHS
    return 12 * int(found[1]) + months, text[:7]


def _read(index: Source, settings: Input) -> tuple[Ints, Floats, list[Notice]]:
    """The index's months, rising, and the logarithm of each value."""
    notices: list[Notice] = []
    if isinstance(index, str) and index.lower() == "bt01":
        months, values = (bundled_index()[name].to_numpy() for name in ("month", "value"))
        notices.append(notice("severity_bundled_index"))
    elif (yearly := _yearly(index, settings)) is not None:
        months, values = yearly
    else:
        frame, read = read_index(index, settings=settings)
        months = (12 * frame["month"].dt.year + frame["month"].dt.month - 1).to_numpy()
        values, notices = frame["value"].to_numpy(), list(read)
    if len(months) < 2:
        raise InputError("The index needs a value for at least two months or years.")
    return months, np.log(values), notices


def _yearly(index: Source, settings: Input) -> tuple[Ints, Floats] | None:
    """A table of years and values, each value holding for twelve months; None for any other."""
    table = read_table(index, settings=settings, label="index")
    if len(table.columns) != 2 or not matches(table.text(table.columns[0]), r"[12]\d{3}").all():
        return None
    side, column = table.columns
    years, values = table.numbers(side).astype(np.int64), table.numbers(column)
    twice = np.bincount(years)[years] > 1
    table.refuse(table.faults(~(values > 0) | twice, column, "give each year one positive value"))
    order = np.argsort(years)
    return np.add.outer(12 * years[order], _YEAR_MONTHS).ravel(), np.repeat(values[order], 12)
