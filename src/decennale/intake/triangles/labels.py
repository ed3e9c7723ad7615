"""What one label on a triangle's side means: an age, a named period, or the years before."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from decennale.intake.formats.dates import readings
from decennale.intake.formats.names import fold

Style = Literal["calendar", "fiscal", "relative", "numbered"]

YEAR_N = 2000  # any year can stand for the N of N-5

_YEAR = re.compile(r"(?:[a-z]{1,2}[ _]?|[a-z]+\.? )?([12])[ ,.]?([901]\d\d)(?:[.,]0+)?")
_SHORT_YEAR = re.compile(r"(?:fy|ay|uy) ?'?(\d\d)")
_FISCAL = re.compile(r"(?:[a-z]+\.? ?)?([12][901]\d\d) ?[-/_–] ?(\d\d|\d{4})")
_RELATIVE = re.compile(r"(?:[a-z]+ )?[nay](?: ?([-+–−]) ?(\d\d?))?")
_PARTS = (
    re.compile(r"(?P<year>\d{4})[-/ ]?(?P<kind>[qtsh])(?P<part>[1-4])"),
    re.compile(r"(?P<kind>[qtsh])(?P<part>[1-4])[-/ ]?(?P<year>\d{4})"),
    re.compile(r"(?P<part>[1-4])(?P<kind>[qtsh])[-/ ]?(?P<year>\d{4})"),
)
_AGE = re.compile(
    r"(?:(?:dev[a-z]*|age|lag|year|annee|an|delai|period[e]?|mois|month|d[yp]|[adjmnvxy])[ ._+]*)?"
    r"(\d{1,3}(?:[.,]\d+)?) ?(?:m|months?|mois|y|years?|ans?|(?:e|er|ere|eme) annee)?"
)
_PRIOR = re.compile(
    r"^[<≤]|(?<![a-z])(prior|before|earlier|older|previous|pre|avant|ante?|anterieure?s?"
    r"|precedente?s?|jusqu)(?![a-z])|(et|and|&) ?(-|moins|less)$"
)


@dataclass(frozen=True)
class Period:
    """``start`` counts months from January of year 0. A fiscal year is put at its first year."""

    start: int
    months: int
    style: Style = "calendar"


def age_of(label: str) -> float | None:
    """The number in a label such as 12, dev 3, 18 mois or N+1, in a unit still to be found."""
    text = _plain(label)
    if text in ("n", "a"):  # before N+1, N+2
        return 0.0
    found = None if _calendar_period(text) else _AGE.fullmatch(text)
    return float(found[1].replace(",", ".")) if found else None


def periods_of(labels: Collection[str]) -> list[Period | None]:
    """The period that each of some distinct labels names; None for a date or anything else.

    They are read together, since 2004-05 is a fiscal year beside 2005-06 and a month beside
    2004-06, and N is an age beside N+1 and a year beside N-1.
    """
    texts = [_plain(label) for label in labels]
    fiscal = [_fiscal_year(text) for text in texts]
    paired = [year for text, year in zip(texts, fiscal, strict=True) if _FISCAL.fullmatch(text)]
    if paired and None not in paired and not (len(texts) == 1 and _is_date(texts[0])):
        return fiscal
    relative = [_relative_year(text) for text in texts]
    if any(year and year.start < 12 * YEAR_N for year in relative):
        return relative
    return [_calendar_period(text) for text in texts]


def is_prior(label: str) -> bool:
    """Whether a label gathers the earliest origins, as "Prior" or "2014 et antérieurs" do."""
    return bool(_PRIOR.search(_plain(label)))


def is_development(label: str) -> bool:
    """Whether a header could name a column of a wide triangle."""
    return age_of(label) is not None or bool(periods_of([label])[0]) or _is_date(label)


def _plain(label: str) -> str:
    return fold(label).strip()


def _is_date(label: str) -> bool:
    days = readings(pa.array([label]), origin=None, months=True).by_order.values()
    return any(not np.isnat(day[0]) for day in days)


def _calendar_period(text: str) -> Period | None:
    for pattern in _PARTS:
        if found := pattern.fullmatch(text):
            length = 3 if found["kind"] in "qt" else 6
            offset = (int(found["part"]) - 1) * length
            return Period(12 * int(found["year"]) + offset, length) if offset < 12 else None
    if found := _SHORT_YEAR.fullmatch(text):
        return Period(12 * (int(found[1]) + (1900 if int(found[1]) >= 70 else 2000)), 12)
    found = _YEAR.fullmatch(text)
    is_month = found and text[0].isalpha() and _is_date(text)
    return Period(12 * int(found[1] + found[2]), 12) if found and not is_month else None


def _fiscal_year(text: str) -> Period | None:
    found = _FISCAL.fullmatch(text)
    follows = found and str(int(found[1]) + 1).endswith(found[2])
    return Period(12 * int(found[1]), 12, "fiscal") if found and follows else None


def _relative_year(text: str) -> Period | None:
    if not (found := _RELATIVE.fullmatch(text)):
        return None
    years = int(found[2] or 0) * (1 if found[1] == "+" else -1)
    return Period(12 * (YEAR_N + years), 12, "relative")
