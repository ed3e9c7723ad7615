"""What a reader must know before trusting a triangle's figures, in few notices."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Bools, Floats
from decennale.notices import Notice, notice
from decennale.triangles.pattern import Pattern
from decennale.triangles.selection import Selection
from decennale.triangles.triangle import Triangle

_HIGH_LEVERAGE = 50
# On the published triangles the two standard errors are within a factor of 1.5 of each other.
_ERRORS_APART = 2.0


@dataclass(frozen=True)
class Finding:
    """The code of a message after its ``triangle_``, and the origins or ages concerned."""

    code: str
    origins: str = ""


def review(
    triangle: Triangle, pattern: Pattern, *, has_reserve: Bools, tail: float, volumes: Floats | None
) -> list[Finding]:
    """What weakens the reserves.

    Args:
        triangle: The data.
        pattern: Its factors.
        has_reserve: By origin, whether chain-ladder gives a figure.
        tail: The tail factor; NaN if its fit failed.
        volumes: The exposure by origin, if any was given.

    Returns:
        The findings that hold.
    """
    to_ultimate = pattern.at_latest(pattern.to_ultimate, triangle)
    has_amount, is_open = triangle.latest != 0, triangle.reached < pattern.steps
    # A rise from zero matters only in a step that some amount has yet to go through.
    in_use = (pattern.ahead(triangle) & (has_reserve & has_amount)[:, None]).any(axis=0)
    from_zero = ((pattern.starts == 0) & (pattern.ends != 0) & in_use).any()
    by_origin = {
        "no_factor": ~has_reserve,
        "nothing_to_multiply": has_reserve & ~has_amount & ~(to_ultimate <= 1),
        "leverage": has_amount & (to_ultimate > _HIGH_LEVERAGE),
        "empty_oldest": triangle.reached > pattern.steps,
        "part_period": (triangle.reached == 0) & (triangle.first_age < triangle.period),
        "no_exposure": is_open & (False if volumes is None else np.isnan(volumes)),
        "late_history": (triangle.first_known > 0) & ~triangle.opens_on_estimate,
        "late_movements": triangle.opens_on_estimate,
    }
    whole = {
        "simple_from_zero" if pattern.is_simple else "from_zero": from_zero,
        "no_tail": math.isnan(tail),
        "complete": not is_open.any(),
    }
    return _found(triangle, by_origin, whole)


def review_errors(
    triangle: Triangle, has_reserve: Bools, mack: Floats, draws: Floats
) -> list[Finding]:
    """What weakens the standard errors.

    Args:
        triangle: The data.
        has_reserve: By origin, whether chain-ladder gives a figure.
        mack: Mack's error by origin, then that of the total.
        draws: The bootstrap's reserves, by replicate and origin.

    Returns:
        The findings that hold.
    """
    by_origin = {
        "no_variance": has_reserve & np.isnan(mack[:-1]),
        "no_bootstrap": has_reserve & np.isnan(draws[0]),
    }
    low, high = np.sort([mack[-1], draws.sum(axis=1).std()])
    rounding = 1e-6 * np.abs(triangle.latest).sum()
    return _found(triangle, by_origin, {"errors_apart": high > _ERRORS_APART * low + rounding})


def review_selection(triangle: Triangle, pattern: Pattern, selection: Selection) -> list[Finding]:
    """The parts of ``selection`` that name nothing, and the steps that it leaves with no ratio."""
    seen = triangle.has_step[:, : pattern.steps] & (triangle.latest != 0)[:, None]
    is_free = np.isnan(selection.imposed(triangle)[: pattern.steps])
    emptied = np.flatnonzero(seen.any(axis=0) & ~(seen & pattern.kept).any(axis=0) & is_free)
    ages = triangle.ages.round(2)
    named = {
        "unmatched": selection.unmatched(triangle),
        "no_ratio_left": [f"{ages[step]:g}–{ages[step + 1]:g}" for step in emptied],
    }
    return [Finding(code, ", ".join(names)) for code, names in named.items() if names]


def _found(
    triangle: Triangle, by_origin: Mapping[str, Bools], whole: Mapping[str, object]
) -> list[Finding]:
    return [
        *(Finding(code, _spans(triangle, at)) for code, at in by_origin.items() if at.any()),
        *(Finding(code) for code, holds in whole.items() if holds),
    ]


def _spans(triangle: Triangle, chosen: Bools) -> str:
    """The chosen origins, with each unbroken run as its first and last."""
    runs = itertools.groupby(zip(chosen, triangle.origins, strict=True), key=lambda pair: pair[0])
    names = [[str(origin) for _, origin in run] for is_chosen, run in runs if is_chosen]
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in names)


def to_notices(findings: Mapping[Notice | None, Sequence[Finding]]) -> tuple[Notice, ...]:
    """One notice for each kind of finding. The keys name the triangles, if there are several."""
    places: dict[str, list[Notice]] = {}
    for name, found in findings.items():
        for finding in found:
            origins = Notice("", finding.origins, finding.origins)
            place = _joined([name, origins] if name else [origins], ", ", ", ")
            places.setdefault(finding.code, []).append(place)
    notices = []
    for code, parts in places.items():
        where = _joined(parts, "; ", "\u202f; ")
        bracket = Notice("", f" ({where.en})", f" ({where.fr})") if where.en else where
        notices.append(notice(f"triangle_{code}", where=bracket))
    return tuple(notices)


def _joined(parts: Iterable[Notice], en: str, fr: str) -> Notice:
    kept = [part for part in parts if part.en]
    return Notice("", en.join(part.en for part in kept), fr.join(part.fr for part in kept))
