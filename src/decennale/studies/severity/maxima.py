"""The generalized extreme value law of block maxima (Deprey and Godzinski 2007, 2.3.2)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from decennale.errors import EstimationError
from decennale.laws.arrays import Bools, Floats, Ints
from decennale.laws.families.family import Free
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.search import search

LEAST_BLOCKS = 10


@dataclass(frozen=True)
class MaximaFit:
    """``shape`` has the sign of the tail's. ``quantiles`` has columns observed and fitted."""

    shape: float
    location: float
    scale: float
    blocks: int
    quantiles: pd.DataFrame


def fit_maxima(x: Floats, blocks: Ints, *, censored: Bools) -> MaximaFit:
    """Fit the largest amount of each block; a block with a censored amount has a censored one."""
    table = pd.DataFrame({"x": x, "censored": censored}).groupby(blocks).max()
    maxima = Sample.of(table["x"], censored=table["censored"])
    if maxima.distinct < LEAST_BLOCKS:
        raise EstimationError(f"it needs {LEAST_BLOCKS} distinct uncensored block maxima")
    low, centre, high = np.quantile(maxima.steps[0], [0.25, 0.4, 0.75])
    z = (maxima.x - centre) / (high - low)

    def loss(free: Free) -> float:
        # scipy's shape has the opposite sign.
        parameters = -free[0], free[1], math.exp(free[2])
        exact = stats.genextreme.logpdf(z[~maxima.censored], *parameters).sum()
        return -float(exact + stats.genextreme.logsf(z[maxima.censored], *parameters).sum()) / len(
            z
        )

    starts = [(shape, 0.0, math.log(max(0.5, -2 * shape * z[0]))) for shape in (0.1, 0.7)]
    found = search(loss, starts, [(-0.9, 4.0), (-10.0, 10.0), (-8.0, 8.0)])
    if not found.converged:
        raise EstimationError("its likelihood has no clear maximum")
    shape, location = found.free[0], float(centre + (high - low) * found.free[1])
    scale = float(high - low) * math.exp(found.free[2])
    observed, after = maxima.steps
    fitted = stats.genextreme.isf(after + maxima.masses / 2, -shape, location, scale)
    quantiles = pd.DataFrame({"observed": observed, "fitted": fitted})
    return MaximaFit(shape, location, scale, len(maxima), quantiles)
