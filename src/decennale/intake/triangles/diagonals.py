"""Which cells lie in the past, and on which diagonals."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.errors import InputError
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.raw import Numbers
from decennale.intake.triangles.periods import Ages, Months, Origins, Where, months_to_anniversary
from decennale.notices import Notice, notice

_LISTING = "For a listing of dated payments, give --incremental and --as-of."


@dataclass(frozen=True)
class Past:
    """The cells up to the last diagonal. Months are counted from January of year 0.

    Attributes:
        origins: Of each cell kept.
        ends: The month at whose start each is valued.
        amounts: Of each.
        last: The same month for the last diagonal.
        notices: What was left out or regrouped.
    """

    origins: Origins
    ends: Months
    amounts: Numbers
    last: int
    notices: tuple[Notice, ...]


def cut_past(
    file: str,
    origins: Origins,
    ages: Ages,
    amounts: Numbers,
    where: Where,
    *,
    incremental: bool,
    as_of: dt.date | None,
) -> Past:
    """Find the last diagonal, and keep what lies on it or whole periods before it.

    Args:
        file: For messages.
        origins: Of each filled cell.
        ages: Of each.
        amounts: Of each.
        where: The place of each, for messages.
        incremental: Whether the amounts are movements. Those between two diagonals then count in
            the later one, while balances between two diagonals are left out.
        as_of: The last diagonal; by default the latest in the file.

    Returns:
        The cells kept.

    Raises:
        InputError: If an amount precedes its origin, or the diagonals are not a period apart.
    """
    starts, ends = origins.starts, origins.starts + ages.months
    if (early := (ages.months <= 0) & (amounts != 0)).any():
        raise InputError(
            f"{where(int(early.argmax()))}: this amount is dated before its origin. Correct it."
        )
    padding = _padding(origins, ends, amounts)
    notices = [notice("triangle_padding", cells=int(padding.sum()))] if padding.any() else []
    kept = (ages.months > 0) & ~padding
    is_listing = False
    if as_of is not None:
        if origins.style in ("numbered", "relative"):
            raise InputError(f"{file}: --as-of needs origins that are years, months or dates.")
        last = 12 * as_of.year + as_of.month
        is_listing = incremental and _is_listing(ages, ends, last, origins.period)
        if ages.days is not None and ages.are_any_days:
            ends = months_to_anniversary(ages.days, as_of)
        elif (as_of + dt.timedelta(days=1)).day != 1:
            raise _off_diagonal(file, as_of)
        if (later := kept & (ends > last)).any():
            notices.append(notice("triangle_after_as_of", cells=int(later.sum()), date=as_of))
        kept &= ~later
    if not kept.any():
        raise InputError(f"{file}: every amount is dated before its origin, or after --as-of.")
    latest = int(ends[kept].max())
    if as_of is None:
        last = latest
    elif not is_listing and ((last - latest) % origins.period if incremental else last != latest):
        raise _off_diagonal(file, as_of)
    elif last - latest >= origins.period:
        notices.append(notice("triangle_silent_diagonal", date=as_of))

    is_on = (last - ends) % origins.period == 0
    if not is_listing:
        place = where(int((kept & (ends == latest)).argmax()))
        _check_diagonals(file, place, np.unique(ends[kept]), origins.period, ages.are_any_days)
        if not is_on[kept].all():
            notices.append(notice("triangle_regrouped", months=origins.period))
    kept &= (is_on | incremental) & (starts < last)
    ends = ends + (last - ends) % origins.period
    return Past(origins[kept], ends[kept], amounts[kept], last, tuple(notices))


def _is_listing(ages: Ages, ends: Months, last: int, period: int) -> bool:
    """Whether movements are dated finely enough to be cut at any anniversary of ``last``.

    Year ends followed by one June are not: they are diagonals, of which the last is short.
    """
    if ages.are_any_days:
        return True
    grain = np.gcd(np.gcd.reduce(ends - ends.min()), period)
    is_fine = len(np.unique(ends % period)) > 2 or grain == period == 1
    return bool(ages.are_calendar and is_fine and (last - ends.min()) % grain == 0)


def _off_diagonal(file: str, as_of: dt.date) -> InputError:
    return InputError(
        f"{file}: no diagonal ends on {as_of}. Give --as-of the last day of one, or leave it out. "
        "Only movements with their own dates, read with --incremental, can be cut on any day."
    )


def _padding(origins: Origins, ends: Months, amounts: Numbers) -> Mask:
    """The zeros with which a spreadsheet fills the future of a square."""
    starts = origins.starts
    youngest = ends[starts == starts.max()].min()
    corner = max(ends[starts == starts.min()].max(), youngest)
    last = max(ends[amounts != 0].max(initial=0), youngest)
    is_square = len(set(pd.Series(ends - starts).groupby(starts).max())) == 1
    return np.asarray((ends > last) & (is_square and last <= corner))


def _check_diagonals(file: str, place: str, ends: Months, period: int, any_days: bool) -> None:
    """``ends`` are the distinct valuations, and ``place`` is that of a cell on the last."""
    if len(ends) > 2 and np.gcd.reduce(np.diff(ends)) > period:
        raise InputError(
            f"{file}: development goes in longer steps than the origins. Group the "
            "origins into periods of the same length."
        )
    is_regular = not ((ends[-1] - ends) % period).any()
    if not (is_regular or np.isin(np.arange(ends[-1], ends[0], -period), ends).all()):
        advice = (
            "Cut every diagonal at the same time of year (6, 18, 30 months at 30 June), or leave "
            "the last one out."
        )
        raise InputError(
            f"{place}: the last diagonal is not a full period after the others, so their factors "
            f"do not apply to it. {_LISTING if any_days else advice}"
        )
