"""The statutory reserve for claims not yet manifested (PSNEM), as in Geron (2021), 3.4.2."""

import datetime as dt

import numpy as np
import pandas as pd

from decennale.assumptions.french import Psnem


def statutory_psnem(cohorts: pd.DataFrame, valuation: dt.date, table: Psnem) -> pd.DataFrame:
    """max(a_n * manifested_net, b_n * premium_net) for each ``doc_year`` of ``cohorts``.

    The age n is a difference of calendar years, whatever the day. Both coefficients are zero past
    the end of the table. An unknown amount leaves the reserve unknown unless its coefficient is
    zero, and the reserve is never negative.

    Args:
        cohorts: ``doc_year``, ``manifested_net`` (A_n) and ``premium_net`` (B_n).
        valuation: The valuation date.
        table: The coefficients by age.

    Returns:
        Those three columns, with ``age``, ``a``, ``b`` and ``statutory``.

    Raises:
        ValueError: A DOC year is later than the valuation.
    """
    result = cohorts[["doc_year"]].reset_index(drop=True)
    result["age"] = age = valuation.year - result["doc_year"].astype(int)
    if (age < 0).any():
        raise ValueError("a DOC year is later than the valuation")
    for name in ("manifested_net", "premium_net"):
        result[name] = cohorts[name].astype("Float64").to_numpy(float, na_value=np.nan)
    for name, coefficients in (("a", table.a), ("b", table.b)):
        result[name] = np.append(coefficients, 0.0)[np.minimum(age, len(coefficients))]
    on_claims = (result["a"] * result["manifested_net"]).where(result["a"] > 0, 0.0)
    on_premium = (result["b"] * result["premium_net"]).where(result["b"] > 0, 0.0)
    result["statutory"] = np.maximum(on_claims, on_premium).clip(lower=0.0)
    return result
