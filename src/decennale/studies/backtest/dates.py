"""The past days on which a backtest values the book."""

import datetime as dt
from collections.abc import Sequence

from decennale.errors import InputError
from decennale.projection.arguments import as_date

YEAR_ENDS = 3  # each costs a run, and they share most of their actuals
# The last valuation needs about a year of actuals. An extract of 31 December may record nothing in
# its last days, or date everything to the first of the month.
_FEWEST_DAYS = 330


def year_ends(until: dt.date) -> list[dt.date]:
    """The last few 31 Decembers that about a year separates from ``until``, oldest first."""
    last = (until - dt.timedelta(_FEWEST_DAYS - 1)).year - 1
    return [dt.date(year, 12, 31) for year in range(last - YEAR_ENDS + 1, last + 1)]


def given(as_of: Sequence[dt.date | str] | dt.date | str, until: dt.date) -> list[dt.date]:
    """Read the user's valuations.

    Args:
        as_of: one day or several.
        until: the last day of the actuals.

    Returns:
        Each day once, oldest first.

    Raises:
        InputError: there is none, or one is unreadable or not before ``until``.
    """
    several = [as_of] if isinstance(as_of, str | dt.date) else as_of
    days = sorted({as_date(day, "--as-of") for day in several})
    if not days:
        raise InputError(
            "A backtest needs a past valuation. Give one or more dates, or leave as_of out."
        )
    if days[-1] >= until:
        raise InputError(
            f"--until {until} is not after --as-of {days[-1]}, which leaves nothing to predict. "
            "Give an earlier valuation or a later end."
        )
    return days
