"""The arguments that runs and studies share."""

import datetime as dt
from collections.abc import Callable

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.assumptions import GivenAssumptions, read_assumptions
from decennale.sql.extracts import Extract

# Hears the stage under way, and how many of how many steps are done (0 of 0 if not counted).
Progress = Callable[[str, int, int], None]


def as_date(day: dt.date | str, option: str) -> dt.date:
    try:
        parsed = dt.date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError as error:
        raise InputError(f"{option}: {day!r} is not a date. Write it as 2024-12-31.") from error
    return dt.date(parsed.year, parsed.month, parsed.day)


def assumptions_for(extract: Extract, given: GivenAssumptions) -> Assumptions:
    """Those given, else those that the extract was loaded with."""
    return extract.assumptions if given is None else read_assumptions(given)
