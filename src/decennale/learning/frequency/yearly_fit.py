"""What ``glm`` and ``cart_glm`` share: one model for each development year with enough claims."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from decennale.assumptions.model import Frequency
from decennale.laws.arrays import Floats
from decennale.learning.calendar.level import Level
from decennale.learning.design import Term
from decennale.learning.frequency.development import Years, age_curve, development_years
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.unseen import age_steps
from decennale.learning.frequency.yearly import Band, Regression, YearlyModel
from decennale.learning.trees import Tree
from decennale.notices import notice

# Of the priors on the intercept and the two past counts: they only settle what data leaves open.
DEVIATIONS = np.array([10.0, 1.0, 1.0])

_CLAIMS_A_BAND = 100
_HEADROOM = 2  # past claims count up to this many times the most seen


@dataclass(frozen=True)
class BandFit:
    """``means`` are the fitted claims of the years it was fitted on."""

    count: Regression
    occurrence: Regression | None
    means: Floats
    converged: bool


def _first_years(claims: Floats) -> list[int]:
    """Pool each thin year with the next, and a thin end with the years before it."""
    starts, held = [0], 0.0
    for year, count in enumerate(claims):
        held += count
        if held >= _CLAIMS_A_BAND and claims[year + 1 :].sum() >= _CLAIMS_A_BAND:
            starts.append(year + 1)
            held = 0.0
    return starts


def _level_errors(years: Years, means: Floats, seen: float) -> Floats:
    """From the residuals, so that overdispersion counts, and never below the Poisson error."""
    level = np.minimum(years.year, max(round(seen) - 1, 0))
    claims = np.maximum(np.bincount(level, years.claims), 1)
    squares = np.bincount(level, (years.claims - means) ** 2)
    return np.asarray(np.sqrt(np.maximum(squares, claims)) / claims)


def fit_by_year(
    histories: Histories,
    groups: Tree,
    settings: Frequency,
    terms: tuple[Term, ...],
    fit_band: Callable[[Years, Floats], BandFit],
    level: Level | None,
) -> YearlyModel:
    """Pool the development years into bands, and fit each.

    Args:
        histories: The book.
        groups: Its frequency groups.
        settings: The ``[frequency]`` table.
        terms: The rating effects that ``fit_band`` uses.
        fit_band: It is given a band's years and their design: intercept and past claims.
        level: The calendar's, as an offset.

    Returns:
        The model.
    """
    steps = age_steps(histories, groups, settings.unseen_ages)
    curve = age_curve(steps)
    years = development_years(histories, curve, level, future=False)
    claims = np.bincount(years.year, years.claims).astype(float)
    starts = _first_years(claims)
    bands, pooled, means, converged = [], [], np.zeros(len(years)), True
    for start, stop in zip(starts, [*starts[1:], len(claims)], strict=True):
        rows = (years.year >= start) & (years.year < stop)
        some = years.take(rows)
        caps = _HEADROOM * int(some.last.max()), _HEADROOM * int(some.total.max())
        found = fit_band(some, some.design(*caps))
        bands.append(Band(start, *caps, found.count, found.occurrence))
        means[rows], converged = found.means, converged and found.converged
        if stop > start + 1:
            pooled.append(f"{start}–{stop - 1}")
    notices = [] if converged else [notice("frequency_not_converged", model=settings.model)]
    if pooled:
        notices.append(notice("years_pooled", years=", ".join(pooled), claims=_CLAIMS_A_BAND))
    errors = _level_errors(years, means, steps.seen + histories.cover.usual_works)
    return YearlyModel(
        name=settings.model,
        groups=groups,
        seen_age=steps.seen,
        notices=tuple(notices),
        cover=histories.cover,
        level=level,
        unseen_rule=steps.rule,
        curve=curve,
        terms=terms,
        bands=tuple(bands),
        level_errors=errors,
    )
