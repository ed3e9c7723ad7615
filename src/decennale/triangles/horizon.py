"""What a triangle method expects over a limited time, to be held against what then happened."""

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.triangles.pattern import fit_pattern
from decennale.triangles.priors import PRIORS, Exposure, aligned
from decennale.triangles.triangle import Triangle


def predict_until(
    triangle: Triangle, method: str, *, years: float, exposure: Exposure | None = None
) -> pd.Series:
    """By origin, the amount expected in the ``years`` that follow the last diagonal.

    ``method`` is ``chain_ladder``, ``bornhuetter_ferguson`` or ``cape_cod``. Development is linear
    within a period and stops at the triangle's last age. NaN marks an origin that lacks its
    exposure, or a factor within the horizon.
    """
    if years < 0 or method not in ("chain_ladder", *PRIORS):
        raise ValueError(f"cannot predict {years} years ahead by {method}")
    pattern = fit_pattern(triangle)
    if not pattern.steps:
        path = np.full((len(triangle.origins), 1), np.nan)
    elif method == "chain_ladder":
        path = pattern.completed(triangle)
    else:
        volumes = aligned({} if exposure is None else exposure, triangle)
        path = np.outer(volumes * PRIORS[method](triangle, pattern, volumes), pattern.developed)
    start = np.minimum(triangle.reached, pattern.steps).astype(np.float64)
    end = np.minimum(start + years * 12 / triangle.period, pattern.steps)
    amounts = _along(path, end) - _along(path, start)
    if pattern.steps:
        amounts[end == start] = 0.0
    return pd.Series(amounts, index=pd.Index(triangle.origins, name="origin"), name=method)


def _along(path: Floats, position: Floats) -> Floats:
    rows = np.arange(len(path))
    low, high = (path[rows, edge(position).astype(int)] for edge in (np.floor, np.ceil))
    return np.asarray(low + position % 1 * (high - low))
