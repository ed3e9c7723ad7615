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
    """All that was seen to emerge, over the part of ``volumes`` used up meanwhile; or NaN."""
    amounts, shares = _seen(triangle, pattern)
    return _ratio(amounts, volumes * shares)


def mature_ratio(triangle: Triangle, pattern: Pattern, volumes: Floats) -> float:
    """Chain-ladder's ultimate over ``volumes``, on the origins at least three quarters developed.

    An origin that opens on an estimate weighs as the part of it that was seen. NaN if none is
    mature.
    """
    amounts, shares = _seen(triangle, pattern)
    is_mature = pattern.at_latest(pattern.developed, triangle) >= MATURE
    to_ultimate = pattern.at_latest(pattern.to_ultimate, triangle)
    weights = np.where(triangle.opens_on_estimate, shares * to_ultimate, 1.0)
    return _ratio(amounts * to_ultimate, np.where(is_mature, volumes * weights, np.nan))


def _seen(triangle: Triangle, pattern: Pattern) -> tuple[Floats, Floats]:
    """By origin, the amount to date and the share developed, less any estimated opening."""
    first, is_estimate = triangle.first_known, triangle.opens_on_estimate
    openings = np.where(is_estimate, triangle.values[np.arange(len(first)), first], 0.0)
    unseen = np.where(is_estimate, pattern.developed[np.minimum(first, pattern.steps)], 0.0)
    return triangle.latest - openings, pattern.at_latest(pattern.developed, triangle) - unseen


def _ratio(amounts: Floats, volumes: Floats) -> float:
    known = np.isfinite(amounts) & np.isfinite(volumes)
    volume = volumes[known].sum()
    return float(amounts[known].sum() / volume) if volume > 0 else math.nan


PRIORS = {"bornhuetter_ferguson": mature_ratio, "cape_cod": cape_cod_ratio}
