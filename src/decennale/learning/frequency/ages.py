"""Steps of age, and the extension of a profile to ages that the book has not reached."""

from dataclasses import dataclass

import numpy as np

from decennale.assumptions.french import Psnem
from decennale.errors import EstimationError
from decennale.laws.arrays import Floats, Ints
from decennale.learning.frequency.histories import Histories

_CLAIMS_A_STEP = 150
_SHORTEST_HISTORY = 2.5


@dataclass(frozen=True)
class AgeSteps:
    """Step ``j`` has the level of parameter ``parameter[j]``, times ``extension[j]``."""

    edges: Floats
    parameter: Ints
    extension: Floats

    @property
    def parameters(self) -> int:
        return int(self.parameter[-1]) + 1


def seen_age(histories: Histories) -> float:
    """The age that enough contracts have reached: one in a hundred, up to 200."""
    enough = int(np.clip(len(histories) // 100, 1, 200))
    seen = float(np.sort(histories.observed)[-enough])
    is_decennial = not histories.dated_cover or np.median(histories.end) >= 10
    if is_decennial and seen < min(_SHORTEST_HISTORY, histories.end.max()):
        raise EstimationError(
            f"The oldest contracts are {seen:.1f} years old. Decennial claims have barely begun "
            f"at that age, so the rest of the cover cannot be estimated. Load at least "
            f"{_SHORTEST_HISTORY} years of history, or give cover_end if the cover is shorter."
        )
    return seen


def extension_shape(ages: Floats, *, dated_cover: bool) -> Floats:
    """The relative claim rate assumed at unseen ages.

    It is flat within a dated cover. Otherwise it is the yearly fall of the statutory share of
    premium b_n, which the inventory of year n sees around age n.
    """
    if dated_cover:
        return np.ones_like(ages)
    fall = -np.diff([1, *Psnem().b, 0, 0])
    return np.asarray(np.interp(ages, np.arange(len(fall)), fall)).clip(min=0.005)


def age_steps(histories: Histories, seen: float) -> AgeSteps:
    """Years of age, cut in halves, quarters or months where claims are dense."""
    years = int(np.ceil(histories.end.max()))
    claims = np.bincount(histories.times.astype(int), minlength=years)[:years]
    parts = np.ones(years, dtype=int)
    for count in (2, 4):
        parts[claims >= count * _CLAIMS_A_STEP] = count
    parts[(claims >= 12 * _CLAIMS_A_STEP) & (claims >= 0.25 * claims.sum())] = 12
    # What is extended should be a whole year's level, not one season's.
    parts[max(1, round(seen) - 1) :] = 1
    edges = np.concatenate([year + np.arange(n) / n for year, n in enumerate(parts)] + [[years]])
    middle = (edges[:-1] + edges[1:]) / 2
    last = max(0, int((middle <= seen).sum()) - 1)
    shape = extension_shape(middle, dated_cover=histories.dated_cover)
    step = np.arange(len(middle))
    return AgeSteps(edges, np.minimum(step, last), np.where(step > last, shape / shape[last], 1))
