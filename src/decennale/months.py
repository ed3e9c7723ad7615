"""Time as the model counts it: months since year zero, and ages in years of 365.25 days."""

import calendar
import datetime as dt

DAYS_A_YEAR = 365.25
DAYS_A_MONTH = DAYS_A_YEAR / 12


def month_number(day: dt.date) -> int:
    return 12 * day.year + day.month - 1


def month_position(day: dt.date) -> float:
    """The end of ``day`` on the scale of :func:`month_number`: whole at a month's end."""
    return month_number(day) + day.day / calendar.monthrange(day.year, day.month)[1]


def month_label(number: int) -> str:
    return f"{number // 12}-{number % 12 + 1:02}"
