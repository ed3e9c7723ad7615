"""How figures are written in English and in French."""

import datetime as dt
import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np
import pandas as pd

from decennale.notices import Language, format_number
from decennale.reports.kit.labels import label, label_or_text

MISSING = "–"


@dataclass(frozen=True)
class Format:
    """A way to write a value: ``AMOUNT(1234.5, "fr")``.

    ``digits`` counts decimals, or significant digits for the kind ``significant``. ``text`` is
    written as it stands, and a ``label`` is translated where a label of that name exists.
    """

    kind: Literal["fixed", "percent", "significant", "date", "text", "label"]
    digits: int = 0
    signed: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("fixed", "percent", "significant")

    def __call__(self, value: object, lang: Language) -> str:
        if isinstance(value, str):
            return value if self.kind == "text" else label_or_text(value, lang)
        if pd.isna(value):
            return MISSING
        if isinstance(value, bool | np.bool_):
            return label("yes" if value else "no", lang)
        if isinstance(value, dt.date):
            return _date(value, lang)
        if isinstance(value, Real):
            return self._number(value, lang)
        return str(value)

    def _number(self, value: Real, lang: Language) -> str:
        number = float(value)
        if math.isinf(number):
            return label("infinite" if number > 0 else "minus_infinite", lang)
        if not self.is_numeric:
            return (
                str(value) if isinstance(value, Integral) else format_number(number, "z.15g", lang)
            )
        if self.kind == "percent":
            spec = f",.{self.digits}%"
        elif self.kind == "fixed":
            spec = f",.{self.digits}f"
        else:
            spec = ",.0f" if 10 ** (self.digits - 1) <= abs(number) < 1e15 else f",.{self.digits}g"
        sign = "+" if self.signed and format(abs(number), spec).strip("0.%") else ""
        return format_number(number, f"{sign}z{spec}", lang)


AMOUNT = Format("fixed")
CENTS = Format("fixed", 2)
CHANGE = Format("fixed", signed=True)
COUNT = Format("fixed")
DECIMAL = Format("fixed", 1)
FACTOR = Format("fixed", 3)
NUMBER = Format("significant", 4)
PERCENT = Format("percent", 1)
PERCENT_CHANGE = Format("percent", 1, signed=True)
DATE = Format("date")
TEXT = Format("text")
LABEL = Format("label")
YEAR = Format("label")  # no thousands separator, and the row named "total" is translated


def _date(value: dt.date, lang: Language) -> str:
    day = f"{value:%d/%m/%Y}" if lang == "fr" else f"{value:%Y-%m-%d}"
    has_time = isinstance(value, dt.datetime) and value.time() != dt.time()
    return f"{day} {value:%H:%M}" if has_time else day
