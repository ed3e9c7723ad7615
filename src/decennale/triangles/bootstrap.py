"""The over-dispersed Poisson bootstrap of chain-ladder (England and Verrall 2002).

A movement's mean is its origin's ultimate times its age's share, and its variance the dispersion
times that mean. The model is fitted to the ratios that the selection keeps. A simple average or
an imposed factor then moves each replicate's factor by its gap to the weighted average.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from decennale.laws.arrays import Bools, Floats
from decennale.parallel import thread_map
from decennale.triangles.pattern import Pattern
from decennale.triangles.triangle import Triangle

REPLICATES = 2_000
# A ratio whose denominator can come near zero has no mean. A replicate is set aside where a
# denominator falls under this share of the fitted one. Past _MOST_SET_ASIDE of the replicates,
# the origins that need the step get no figure.
_COLLAPSE = 0.1
_MOST_SET_ASIDE = 0.01
# Where rises and falls cancel out, the mean says nothing of the variance, and dividing by it
# would inflate the residuals without bound. The variance then rests on this share of the gross.
_LEAST_OF_GROSS = 0.5


@dataclass(frozen=True, eq=False)
class _Fit:
    """``means`` and ``scales`` are by origin and age; a variance is dispersion times scale.

    ``least_scales`` is by step, for a unit of the amount at its start.
    """

    means: Floats
    scales: Floats
    least_scales: Floats
    dispersion: float
    residuals: Floats


def bootstrap_reserves(triangle: Triangle, pattern: Pattern, *, seed: int) -> Floats:
    """Resample the past, estimate the factors again, and draw the future.

    Args:
        triangle: The data.
        pattern: Its selected factors, with at least one step.
        seed: Of the draws.

    Returns:
        The reserves by replicate and origin, process variance included; NaN for an origin that has
        no law. One that stands at zero stays there.
    """
    count = len(triangle.origins)
    weighted = replace(pattern, is_simple=False)
    weighted = replace(
        weighted, imposed=np.where(np.isnan(weighted.averages), pattern.imposed, np.nan)
    )
    if (fit := _fit(triangle, weighted)) is None:
        return np.full((1, count), np.nan)
    random = np.random.default_rng(seed)

    def resampled(age: int) -> Floats:
        """Draws go to the fitted cells alone, so that an empty cohort changes nothing."""
        cells, rows = np.zeros((REPLICATES, count)), fit.scales[:, age] > 0
        noise = random.choice(fit.residuals, (REPLICATES, rows.sum()))
        cells[:, rows] = fit.means[rows, age] + noise * np.sqrt(fit.scales[rows, age])
        return cells

    has_amount = triangle.latest != 0
    is_void = has_amount & np.isnan(
        pattern.at_latest(pattern.to_ultimate * weighted.to_ultimate, triangle)
    )
    ahead = pattern.ahead(triangle) & has_amount[:, None]
    fitted_before = (fit.means.cumsum(axis=1)[:, :-1] * pattern.kept).sum(axis=0)
    level, reserves = resampled(0), np.zeros((REPLICATES, count))
    is_sound = np.ones(REPLICATES, np.bool_)
    for step, (selected, average) in enumerate(zip(pattern.factors, weighted.factors, strict=True)):
        kept, moves = pattern.kept[:, step], ahead[:, step] & ~is_void
        increments, growth = resampled(step + 1), np.full(REPLICATES, selected - 1)
        if moves.any() and fitted_before[step]:
            before = level[:, kept].sum(axis=1)
            holds = before / fitted_before[step] > _COLLAPSE
            growth += (
                increments[:, kept].sum(axis=1) / np.where(holds, before, np.inf) + 1 - average
            )
            if holds.mean() < 1 - _MOST_SET_ASIDE:
                is_void |= moves
                moves = np.zeros_like(moves)
            else:
                is_sound &= holds
        increments[:, moves] = means = level[:, moves] * growth[:, None]
        scales = np.maximum(np.abs(means), np.abs(level[:, moves]) * fit.least_scales[step])
        reserves[:, moves] += means + _process_noise(means, scales, fit.dispersion, random)
        level += increments
    return np.where(is_void, np.nan, reserves[is_sound])


Fitted = Sequence[tuple[Triangle, Pattern]]
Bootstraps = Callable[[Fitted, int], list[Floats]]


def bootstrap_each(fitted: Fitted, seed: int) -> list[Floats]:
    """The :func:`bootstrap_reserves` of each triangle, with its pattern."""
    return list(thread_map(lambda pair: bootstrap_reserves(*pair, seed=seed), fitted))


def _fit(triangle: Triangle, pattern: Pattern) -> _Fit | None:
    """None where the cells are no more than the parameters."""
    values = triangle.values[:, : pattern.steps + 1]
    ages, reached = np.arange(pattern.steps + 1), np.minimum(triangle.reached, pattern.steps)
    # All that comes before an origin's first ratio kept is one cell: the amount that it starts on.
    opens = np.where(pattern.kept.any(axis=1), pattern.kept.argmax(axis=1), reached)[:, None]
    is_opening, is_later = ages == opens, (ages > opens) & (ages <= reached[:, None])
    observed = np.nan_to_num(np.where(is_opening, values, triangle.increments[:, : len(ages)]))
    counts = np.pad(pattern.kept, ((0, 0), (1, 0))) | is_opening

    developed = pattern.developed
    shares = np.diff(developed, prepend=0.0)
    gross, before = np.abs(pattern.ends - pattern.starts).sum(axis=0), np.abs(pattern.before)
    cancels = np.abs(pattern.after - pattern.before) < _LEAST_OF_GROSS * gross
    least_scales = cancels * _LEAST_OF_GROSS * gross / np.where(before > 0, before, np.inf)
    spreads = np.maximum(np.abs(shares), np.append(0.0, least_scales * developed[:-1]))
    shares, spreads = (
        np.nan_to_num(np.select([is_opening, is_later], [developed, by_age]))
        for by_age in (shares, spreads)
    )

    def moments(amounts: Floats, cells: Bools) -> tuple[Floats, Floats]:
        """Means and scales, if each origin's ``cells`` add up to its amount."""
        seen = (shares * cells).sum(axis=1)
        seen = np.where(seen > 0, seen, np.inf)
        peaks = np.abs((observed * cells).cumsum(axis=1)).max(axis=1)
        sizes = np.maximum(np.abs(amounts), _LEAST_OF_GROSS * peaks)
        return shares * (amounts / seen)[:, None], spreads * (sizes / seen)[:, None]

    # An excluded movement takes no part in the residuals, even through its origin's ultimate.
    means, scales = moments((observed * counts).sum(axis=1), counts)
    used = counts & (scales > 0) & ~(is_opening & triangle.opens_on_estimate[:, None])
    freedom = used.sum() - (used.any(axis=0).sum() + used.any(axis=1).sum() - 1)
    if not used.any() or freedom < 1:
        return None
    residuals = (observed - means)[used] / np.sqrt(scales[used])
    return _Fit(
        *moments(triangle.latest, is_opening | is_later),
        least_scales,
        dispersion=float((residuals**2).sum() / freedom),
        residuals=(residuals - residuals.mean()) * np.sqrt(used.sum() / freedom),
    )


def _process_noise(
    means: Floats, scales: Floats, dispersion: float, random: np.random.Generator
) -> Floats:
    """Centred gamma draws of variance ``dispersion * scales``, skewed as their means are signed."""
    if not dispersion:
        return np.zeros(means.shape)
    draws = random.gamma(scales / dispersion, dispersion)
    return np.asarray(np.copysign(1.0, means) * (draws - scales))
