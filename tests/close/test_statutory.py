import datetime as dt

import numpy as np
import pandas as pd
import pytest

from decennale.assumptions.french import Psnem
from decennale.close.statutory import statutory_psnem

CASES = [  # DOC year, manifested, premium, reserve at any date of 2024
    (2024, 50, 1000, 1 * 1000),
    (2023, np.nan, 900, 1 * 900),
    (2022, 400, 1000, 3.4 * 400),
    (2021, 100, 1000, 0.85 * 1000),
    (2019, 700, 1000, 1 * 700),
    (2018, -50, -10, 0),
    (2017, 300, np.nan, np.nan),
    (2011, 3000, 1000, 0.05 * 3000),
    (2010, 3000, np.nan, 0),
]


@pytest.mark.parametrize("valuation", [dt.date(2024, 12, 31), dt.date(2024, 3, 15)])
def test_the_larger_of_the_two_amounts_is_held(valuation):
    """Geron (2021), 3.4.2 and table 3.1."""
    cohorts = pd.DataFrame(CASES, columns=["doc_year", "manifested_net", "premium_net", "worked"])
    result = statutory_psnem(cohorts, valuation, Psnem())
    assert list(result["age"]) == [0, 1, 2, 3, 5, 6, 7, 13, 14]
    np.testing.assert_allclose(result["statutory"], cohorts["worked"])


def test_the_table_can_be_replaced():
    cohorts = pd.DataFrame({"doc_year": [2024, 2023], "manifested_net": 10, "premium_net": None})
    result = statutory_psnem(cohorts, dt.date(2024, 12, 31), Psnem(a=(1, 3), b=(1, 0)))
    np.testing.assert_allclose(result["statutory"], [np.nan, 30])
