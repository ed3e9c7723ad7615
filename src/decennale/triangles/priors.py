"""The expected ultimate for each unit of exposure, which sets the two exposure methods apart."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.triangles.pattern import Pattern
from decennale.triangles.triangle import Triangle

# By origin: premium, or any other measure of volume.
Exposure: TypeAlias = Mapping[Any, float] | pd.Series

MATURE = 0.75


def aligned(exposure: Exposure, triangle: Triangle) -> Floats:
    """NaN where it is unknown, negative, or zero for an origin that has claims."""
    given = pd.Series(exposure, dtype="Float64").reindex(list(triangle.origins))
    volumes: Floats = given.to_numpy(float, na_value=np.nan)
    return np.where((volumes > 0) | ((volumes == 0) & (triangle.latest == 0)), volumes, np.nan)


def cape_cod_ratio(triangle: Triangle, pattern: Pattern, volumes: Floats) -> float:
    """All that has emerged, over the exposure used up so far."""
    return _ratio(triangle.latest, volumes * pattern.at_latest(pattern.developed, triangle))


def mature_ratio(triangle: Triangle, pattern: Pattern, volumes: Floats) -> float:
    """Chain-ladder's ultimate over exposure, on the origins at least three quarters developed."""
    is_mature = pattern.at_latest(pattern.developed, triangle) >= MATURE
    ultimates = triangle.latest * pattern.at_latest(pattern.to_ultimate, triangle)
    return _ratio(ultimates, np.where(is_mature, volumes, np.nan))


def _ratio(amounts: Floats, volumes: Floats) -> float:
    known = np.isfinite(amounts) & np.isfinite(volumes)
    volume = volumes[known].sum()
    return float(amounts[known].sum() / volume) if volume > 0 else math.nan


PRIORS = {"bornhuetter_ferguson": mature_ratio, "cape_cod": cape_cod_ratio}
