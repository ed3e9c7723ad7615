import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

from decennale.reports.kit import formats


@pytest.mark.parametrize(
    ("form", "value", "english", "french"),
    [
        (formats.AMOUNT, -1234567.4, "-1,234,567", "-1 234 567"),
        (formats.AMOUNT, -0.3, "0", "0"),
        (formats.CENTS, 1234.5, "1,234.50", "1 234,50"),
        (formats.CHANGE, 12, "+12", "+12"),
        (formats.CHANGE, 0.2, "0", "0"),
        (formats.PERCENT, 0.1234, "12.3%", "12,3 %"),
        (formats.FACTOR, np.float64(1.5), "1.500", "1,500"),
        (formats.NUMBER, 0.0123456, "0.01235", "0,01235"),
        (formats.NUMBER, 1234567.8, "1,234,568", "1 234 568"),
        (formats.YEAR, np.int64(2024), "2024", "2024"),
        (formats.YEAR, 2024.0, "2024", "2024"),
        (formats.DATE, dt.date(2024, 2, 1), "2024-02-01", "01/02/2024"),
        (formats.LABEL, "premium", "Premium", "Primes"),
        (formats.TEXT, "premium", "premium", "premium"),
        (formats.AMOUNT, math.inf, "infinite", "infini"),
        *((formats.AMOUNT, gap, "–", "–") for gap in (None, math.nan, pd.NA, pd.NaT)),
    ],
)
def test_each_language_has_its_format(form, value, english, french):
    assert form(value, "en") == english
    assert form(value, "fr").replace("\u202f", " ") == french
