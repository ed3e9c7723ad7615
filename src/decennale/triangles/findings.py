"""What a reader must know before trusting a triangle's figures, in few notices."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Bools, Floats
from decennale.notices import Notice, notice
from decennale.triangles.pattern import Pattern
from decennale.triangles.triangle import Triangle

_HIGH_LEVERAGE = 50


@dataclass(frozen=True)
class Finding:
    """The code of a message after its ``triangle_``, and the origins concerned."""

    code: str
    origins: str = ""


def review(
    triangle: Triangle,
    pattern: Pattern,
    *,
    tail: float,
    volumes: Floats | None,
    errors: Floats,
    draws: Floats,
) -> tuple[Finding, ...]:
    to_ultimate = pattern.at_latest(pattern.to_ultimate, triangle)
    has_reserve, has_amount = np.isfinite(to_ultimate), triangle.latest != 0
    is_open = triangle.reached < pattern.steps
    before, after = pattern.pairs(triangle)
    # A rise from zero matters only in a step that some amount has yet to go through.
    in_use = (pattern.ahead(triangle) & (has_reserve & has_amount)[:, None]).any(axis=0)
    by_origin = {
        "no_factor": ~has_reserve,
        "nothing_to_multiply": ~has_amount & (to_ultimate > 1),
        "leverage": has_amount & (to_ultimate > _HIGH_LEVERAGE),
        "empty_oldest": triangle.reached > pattern.steps,
        "part_period": (triangle.reached == 0) & (triangle.first_age < triangle.period),
        "no_variance": has_reserve & np.isnan(errors),
        "no_bootstrap": has_reserve & np.isnan(draws[0]),
        "no_exposure": is_open & (False if volumes is None else np.isnan(volumes)),
    }
    found = [Finding(code, _spans(triangle, at)) for code, at in by_origin.items() if at.any()]
    whole = {
        "from_zero": ((before == 0) & (after != 0) & in_use).any(),
        "no_tail": math.isnan(tail),
        "complete": not is_open.any(),
    }
    return (*found, *(Finding(code) for code, holds in whole.items() if holds))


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
