"""Array types and the calendar. Time is counted in days since 1 January 1970."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Wholes = NDArray[np.int64]
Flags = NDArray[np.bool_]

YEAR = 365.25


def day_of(when: date) -> int:
    return when.toordinal() - date(1970, 1, 1).toordinal()


def month_of(days: Wholes | int) -> Wholes:
    """Months since January 1970."""
    return np.asarray(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def year_of(days: Wholes) -> Wholes:
    return 1970 + month_of(days) // 12


def dates(days: Wholes, *, shown: Flags | bool = True) -> NDArray[np.datetime64]:
    """A column of dates, empty where it is not shown."""
    column = days.astype("datetime64[D]").astype("datetime64[ns]")
    return np.where(shown, column, np.datetime64("NaT", "ns"))
