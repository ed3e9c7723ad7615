"""Steps of age on the model's clock, and what the book has lived of each."""

import math

import numpy as np

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.learning.frequency.cover import COVER_YEARS
from decennale.learning.frequency.histories import Histories

_CLAIMS_A_STEP = 150
_SHORTEST_HISTORY = 2.5  # years
# Contracts that must have reached an age, or a third of a tiny book. With fewer, the rate at that
# age cannot be told from their own quality.
_FEWEST_CONTRACTS, _AMPLE_CONTRACTS = 12, 200
_MONTHLY_SHARE = 0.25  # of all claims in one year of age, for it to be cut in months
_AFTER_COVER = np.array([0.25, 0.5])  # cuts in the year after the cover, when reports fade fast


def _reached(ages: Floats) -> float:
    """The age that enough contracts have reached: one in a hundred, within bounds."""
    enough = np.clip(len(ages) // 100, _FEWEST_CONTRACTS, _AMPLE_CONTRACTS)
    return float(np.sort(ages)[-min(int(enough), len(ages) // 3 + 1)])


def seen_age(histories: Histories) -> float:
    """The age on the model's clock past which the book says too little.

    Raises:
        EstimationError: If the cover is decennial and the contracts are too young to tell of it.
    """
    watched = histories.observed > histories.entry
    oldest = _reached(histories.observed[watched])
    if histories.cover.decennial and oldest < _SHORTEST_HISTORY:
        raise EstimationError(
            f"The oldest contracts are {oldest:.1f} years old. Decennial claims have barely begun "
            f"at that age, so the rest of the cover cannot be estimated. Load at least "
            f"{_SHORTEST_HISTORY} years of history, or give cover_end if the cover is shorter."
        )
    return _reached((histories.observed - histories.works)[watched])


def age_edges(histories: Histories, seen: float) -> Floats:
    """Years of age, cut in halves, quarters or months where claims are dense.

    The works are one step, unless they hold many claims.

    Args:
        histories: The book.
        seen: Its :func:`seen_age`.

    Returns:
        The edges of the steps, in whole months. The first step also holds every earlier age.
    """
    cover, times = histories.cover, histories.watched.clock_times
    last = max(math.ceil((histories.end - histories.works).max()), 1)
    first = min(math.floor(np.sort(times)[:_CLAIMS_A_STEP][-1]), 0)
    years = np.arange(first, last)
    claims = np.histogram(times, np.append(years, last))[0]
    parts = np.ones(len(years), dtype=int)
    for count in (2, 4):
        parts[claims >= count * _CLAIMS_A_STEP] = count
    parts[(claims >= 12 * _CLAIMS_A_STEP) & (claims >= _MONTHLY_SHARE * claims.sum())] = 12
    # Few contracts have lived the last year seen, and none the later ones.
    parts[years >= max(1, round(seen) - 1)] = 1
    edges = [year + np.arange(count) / count for year, count in zip(years, parts, strict=True)]
    if cover.works:
        edges.append(np.array([min(-round(12 * cover.usual_works) / 12, first - 0.5)]))
        edges.append(COVER_YEARS + _AFTER_COVER[last - COVER_YEARS > _AFTER_COVER])
    return np.unique(np.concatenate([*edges, [last]]))


def experience(histories: Histories, edges: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The reports and the contract-years that were watched in each step.

    Args:
        histories: The book.
        edges: Of the steps.
        weights: What a year of each contract counts for.
    """
    inner = edges[1:-1]
    entry, observed = histories.entry - histories.works, histories.observed - histories.works
    lived = [weights @ (np.minimum(observed, edge) - np.minimum(entry, edge)) for edge in inner]
    step = np.searchsorted(inner, histories.watched.clock_times, side="right")
    reports = np.bincount(step, minlength=len(edges) - 1).astype(float)
    return reports, np.diff([0, *lived, weights @ (observed - entry)])
