"""The time of day in a column of dates, and the zone that it may carry."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from decennale.intake.formats.dates import NEVER, Dates
from decennale.intake.formats.grid import Mask, as_mask

_CLOCK = (
    r"(?i)(?:^|[T :])(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|(?P<hours>[-+]\d\d):?(?P<minutes>\d\d)?)?$"
)
_SAS_DAY = r"(?i)^\d\d?[a-z]{3}\d+:"  # 31DEC2024:23:59:59, whose year must not pass for an hour
_FRACTION = r"^\d{5}(?P<fraction>[.,]\d+)$"  # of a day, in an Excel serial
_HOUR, _DAY = 3600, 86_400
HOME_ZONE = "Europe/Paris"
_MIDNIGHTS_OVERSEAS = (20 * _HOUR, 21 * _HOUR)  # in UTC: Réunion and Mayotte


@dataclass(frozen=True)
class Clocks:
    """For each cell, in seconds: the time since midnight, and how far its zone is ahead of UTC.

    Either is NaN where the cell does not give it.
    """

    time: NDArray[np.float64]
    offset: NDArray[np.float64]

    def days_in(self, zone: str, days: Dates) -> Dates:
        """The ``days``, as written in the cells, moved to ``zone`` where a cell has a zone."""
        zoned = ~np.isnan(self.offset) & ~np.isnat(days) & (days != NEVER)
        since_midnight = (self.time - self.offset)[zoned].astype("timedelta64[s]")
        instants = pd.DatetimeIndex(days[zoned].astype("datetime64[s]") + since_midnight, tz="UTC")
        local = days.copy()
        local[zoned] = instants.tz_convert(zone).tz_localize(None).to_numpy()
        return local

    def times_in(self, zone: str, days: Dates) -> NDArray[np.float64]:
        """Seconds since the midnight that starts each of the ``days`` in ``zone``."""
        noons = pd.DatetimeIndex(days.astype("datetime64[s]") + np.timedelta64(12, "h"))
        ahead = (noons - noons.tz_localize(zone).tz_convert(None)).total_seconds().to_numpy()
        return np.where(np.isnan(self.offset), self.time, (self.time - self.offset + ahead) % _DAY)

    def doubtful(self, days: Dates) -> Mask:
        """Cells in UTC that probably fall on the next day where the business is done.

        A column with other offsets is in local time already, and 23:59 on every cell is a way
        of writing the end of the day.
        """
        zoned = ~np.isnan(self.offset) & (days != NEVER)
        times = self.time[zoned]
        if not zoned.any() or self.offset[zoned].any() or (times >= _DAY - 60).all():
            return np.zeros(len(days), dtype=np.bool_)
        if any((times == midnight).all() for midnight in _MIDNIGHTS_OVERSEAS):
            return np.asarray(zoned)
        return np.asarray(self.days_in(HOME_ZONE, days) > days)


def read_clocks(text: pa.Array) -> Clocks:
    """The clocks of ``text``, a column of dates, instants or times of day."""
    encoded = text.dictionary_encode()
    stamps = pc.replace_substring_regex(encoded.dictionary, _SAS_DAY, " ")
    parts = pc.extract_regex(stamps, _CLOCK)

    def number(name: str, found: pa.Array = parts) -> NDArray[np.float64]:
        """NaN where the pattern does not match, and zero where only this part is absent."""
        digits = pc.replace_substring(pc.struct_field(found, name), ",", ".")
        return np.asarray(pc.if_else(pc.equal(digits, ""), "0", digits).cast(pa.float64()))

    half = pc.utf8_lower(pc.struct_field(parts, "half"))
    hour = np.where(as_mask(pc.not_equal(half, "")), number("hour") % 12, number("hour"))
    hour += 12 * as_mask(pc.equal(half, "pm"))
    time = _HOUR * hour + 60 * number("minute") + number("second")
    time = np.fmax(time, _DAY * number("fraction", pc.extract_regex(stamps, _FRACTION)))
    ahead = _HOUR * number("hours") + np.copysign(60 * number("minutes"), number("hours"))
    offset = np.where(as_mask(pc.not_equal(pc.struct_field(parts, "zone"), "")), ahead, np.nan)
    at = np.asarray(encoded.indices.fill_null(len(stamps)))
    return Clocks(np.append(time, np.nan)[at], np.append(offset, np.nan)[at])
