"""The effect of one dimension with another held fixed, and the effect of the site's age."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.estimator import Prior, fit_level
from decennale.parallel import blocks

LEAST_VARIANCE = 1e-6  # of a claim's reading: keeps the precision of identical claims finite
_MOST_AGE_BANDS = 12
_CLAIMS_AN_AGE_BAND = 100
_WIDE_VARIANCE = 4.0  # of a band's effect: says nothing, but keeps confounded bands solvable
_SCALING_ROUNDS = 30
_CLUSTERS_AT_A_TIME = 50_000  # bounds the memory of their scores
_DIAGONAL_SHARE = 0.1  # kept in a sandwich covariance, whose narrowest directions are partly luck
# Age may matter much more than a year of the calendar does.
_AGE_PRIOR = Prior(trend_chance=0.3, trend_size=0.04, negligible=0.02)


def group_means(group: Ints, values: Floats, weights: Floats) -> Floats:
    """The weighted mean of ``values`` in each group; 0 where a group has no weight."""
    total = np.bincount(group, weights)
    return np.asarray(np.bincount(group, weights * values) / np.where(total > 0, total, 1))


def quantile_bands(values: Floats, count: int, weights: Floats | None = None) -> Ints:
    """Each value's band, from 0, among at most ``count`` of about equal weight. None is empty."""
    levels = np.arange(1, count) / count
    edges = np.quantile(values, levels, weights=weights, method="inverted_cdf")
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]


def band_effects(
    response: Floats, precision: Floats, band: Ints, held: Ints
) -> tuple[Floats, Floats]:
    """Weighted least squares of ``response = effect[band] + other[held] + error``.

    Args:
        response: One value for each claim.
        precision: One over its variance.
        band: The dimension whose effects are wanted, numbered from 0 with no gap.
        held: The dimension that is held fixed, numbered from 0.

    Returns:
        The effects, whose weighted mean is 0, and their covariance. That includes the error of
        the mean, so it is diagonal where the two dimensions are balanced.
    """
    shape = int(held.max()) + 1, int(band.max()) + 1
    cell = np.ravel_multi_index((held, band), shape)
    weight, total = (
        np.bincount(cell, x, shape[0] * shape[1]).reshape(shape)
        for x in (precision, precision * response)
    )
    # The normal equations, with the held effects solved out.
    mix = weight / np.maximum(weight.sum(axis=1, keepdims=True), 1e-300)
    information = np.diag(weight.sum(axis=0) + 1 / _WIDE_VARIANCE) - weight.T @ mix
    score = total.sum(axis=0) - total.sum(axis=1) @ mix
    centring = np.eye(shape[1]) - weight.sum(axis=0) / weight.sum()
    spread = centring @ np.linalg.inv(information)
    return spread @ score, spread @ centring.T + 1 / weight.sum()


def yearly_effects(
    back: Ints, response: Floats, precision: Floats, held: Ints
) -> tuple[Floats, Floats, Floats]:
    """:func:`band_effects` by whole years ``back`` from the valuation, after each one's middle."""
    years, year = np.unique(-back.astype(np.int64), return_inverse=True)
    return years.astype(float) - 0.5, *band_effects(response, precision, year, held)


def poisson_effects(
    amounts: Floats, volumes: Floats, band: Ints, held: Sequence[Ints], *, clusters: Ints
) -> tuple[Floats, Floats]:
    """Quasi-Poisson fit of ``amount = volume x exp(effect[band]) x a factor for each of held``.

    Args:
        amounts: One for each row. Every band must have some.
        volumes: Its exposure.
        band: The dimension whose effects are wanted, numbered from 0 with no gap.
        held: The dimensions that are held fixed, each numbered from 0.
        clusters: Rows of one cluster may depend on each other. A claim that is recovered this year
            is not recovered the next, so runs of years are far surer than single ones.

    Returns:
        The log effects, whose weighted mean is 0, and their sandwich covariance. That includes
        the error of the mean.
    """
    groups = (*held, band)
    shape = tuple(int(group.max()) + 1 for group in groups)
    cell = np.ravel_multi_index(groups, shape)
    actual, exposure = (
        np.bincount(cell, x, np.prod(shape)).reshape(shape) for x in (amounts, volumes)
    )
    # Iterative proportional fitting: each dimension in turn is scaled to its actual totals.
    rate, effects = np.ones(shape), np.ones(shape[-1])
    for axis in list(range(len(shape))) * _SCALING_ROUNDS:
        others = tuple(other for other in range(len(shape)) if other != axis)
        expected = (rate * exposure).sum(others, keepdims=True)
        step = actual.sum(others, keepdims=True) / np.maximum(expected, 1e-12)
        rate *= step
        if axis == len(held):
            effects *= step.ravel()
    fitted = rate.ravel()[cell] * volumes

    # The rows of a cell share one row of the design: an indicator for each dimension.
    cells, places = np.arange(rate.size), np.unravel_index(np.arange(rate.size), shape)
    design = sparse.hstack(
        [sparse.csr_array((np.ones(rate.size), (cells, place))) for place in places]
    ).tocsr()
    information = (design.T @ (design * (rate * exposure).reshape(-1, 1))).toarray()
    squares = np.zeros(information.shape)
    for some in blocks(int(clusters.max()) + 1, _CLUSTERS_AT_A_TIME):
        rows = np.flatnonzero((clusters >= some.start) & (clusters < some.stop))
        residuals = amounts[rows] - fitted[rows], (clusters[rows] - some.start, cell[rows])
        scores = sparse.csr_array(residuals, shape=(some.stop - some.start, rate.size)) @ design
        squares += (scores.T @ scores).toarray()
    shares = np.bincount(band, fitted) / fitted.sum()
    # How the centred effects, and then their mean, move with each parameter's score.
    moves = (np.eye(shape[-1]) - shares) @ np.linalg.pinv(information, 1e-10, True)[-shape[-1] :]
    moves[:, -shape[-1] :] += 1 / fitted.sum()
    covariance = moves @ squares @ moves.T
    covariance += _DIAGONAL_SHARE * (np.diag(np.diag(covariance)) - covariance)
    return np.log(effects) - shares @ np.log(effects), covariance


@dataclass(frozen=True)
class AgeEffect:
    """A factor that depends on the years from the DOC to the report. By default, none.

    Attributes:
        ages: The mean age in each band.
        observed: The log effect seen in each band, with the calendar held fixed.
        logs: The same after shrinkage. Ages between two bands are interpolated.
        slope: The yearly change of the log effect at the oldest ages.
        slope_error: Its standard error.
    """

    ages: Floats = field(default_factory=lambda: np.zeros(0))
    observed: Floats = field(default_factory=lambda: np.zeros(0))
    logs: Floats = field(default_factory=lambda: np.zeros(0))
    slope: float = 0.0
    slope_error: float = 0.0

    def at(self, ages: Floats) -> Floats:
        """The factor at those ages. The slope runs past the bands for as long as they span."""
        if not len(self.ages):
            return np.ones(np.shape(ages))
        span = self.ages[-1] - self.ages[0]
        beyond = np.clip(ages - np.clip(ages, self.ages[0], self.ages[-1]), -span, span)
        return np.asarray(np.exp(np.interp(ages, self.ages, self.logs) + self.slope * beyond))


def age_bands(ages: Floats) -> Ints:
    """Bands of age that hold equal numbers of claims."""
    return quantile_bands(ages, int(np.clip(len(ages) // _CLAIMS_AN_AGE_BAND, 1, _MOST_AGE_BANDS)))


def shrunk_age_effect(ages: Floats, logs: Floats, covariance: Floats) -> AgeEffect:
    """Shrink the log effects of bands of mean ``ages``, as a level is shrunk along the calendar."""
    if len(ages) < 2:
        return AgeEffect()
    found = fit_level(ages, logs, covariance, now=float(ages[-1]), prior=_AGE_PRIOR)
    # What would be a year's passing noise is here a lasting feature of that age.
    shrunk = found.today + found.smoothed + found.noise
    return AgeEffect(ages, logs, shrunk, found.slope, found.learned_error)
