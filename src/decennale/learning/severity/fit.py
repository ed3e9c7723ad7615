"""Maximum likelihood for one family, and the choice among several."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
from numpy.typing import ArrayLike

from decennale.errors import EstimationError, InputError
from decennale.laws.families import FAMILIES, Family
from decennale.laws.families.family import Free
from decennale.laws.law import Law
from decennale.laws.truncated import range_mass, truncate
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.search import Bounds, Optimum, search

_DISTANCE_POINTS = 2000
_LEAST_MASS = 1e-200


@dataclass(frozen=True)
class LawFit:
    """A fitted law. Weights count as relative: the likelihood scales them to average one.

    ``free`` is where the search ended, with one number for each parameter.
    """

    family: str
    law: Law
    log_likelihood: float
    free: tuple[float, ...]
    aic: float
    bic: float
    distance: float
    converged: bool


@dataclass(frozen=True)
class Selection:
    """Fits by rising distance, and why each other family could not be fitted."""

    best: LawFit
    fits: tuple[LawFit, ...]
    failures: dict[str, str]


def fit_law(
    family: str,
    x: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    lower: float = 0.0,
    upper: float = math.inf,
    censored: ArrayLike | None = None,
) -> LawFit:
    """Fit a family to positive amounts that could only be seen from ``lower`` to ``upper``."""
    return fit_sample(family, Sample.of(x, weights, censored), lower=lower, upper=upper)


def select_law(
    families: Iterable[str],
    x: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    lower: float = 0.0,
    upper: float = math.inf,
) -> Selection:
    """Fit each family and keep the nearest to the empirical law (Geron 2021, 7.2.4.2)."""
    sample = Sample.of(x, weights)
    fits, failures = [], {}
    for family in families:
        try:
            fits.append(fit_sample(family, sample, lower=lower, upper=upper))
        except EstimationError as error:
            failures[family] = str(error)
    if not fits:
        reasons = "; ".join(f"{family}: {reason}" for family, reason in failures.items())
        raise EstimationError(f"No law can be fitted to these {len(sample)} amounts ({reasons}).")
    fits.sort(key=lambda fit: fit.distance)
    return Selection(fits[0], tuple(fits), failures)


def fit_sample(
    family: str, sample: Sample, *, lower: float = 0.0, upper: float = math.inf, near: Free = ()
) -> LawFit:
    """:func:`fit_law` on a prepared sample. A resample starts ``near`` the fit that it is from."""
    whole, found = estimate(family_named(family), sample, lower=lower, upper=upper, near=near)
    return score(family, truncate(whole, lower, upper), sample, found)


def family_named(name: str) -> type[Family]:
    if name not in FAMILIES:
        hint = "".join(f" Did you mean {near!r}?" for near in get_close_matches(name, FAMILIES, 1))
        raise InputError(f"{name!r} is not a law. The laws are {', '.join(FAMILIES)}.{hint}")
    return FAMILIES[name]


def estimate(
    family: type[Family],
    sample: Sample,
    *,
    lower: float = 0.0,
    upper: float = math.inf,
    near: Free = (),
) -> tuple[Family, Optimum]:
    """The most likely law of the family, before truncation, and where the search ended."""
    if sample.distinct < len(family.bounds):
        raise EstimationError(
            f"it needs {len(family.bounds)} distinct uncensored amounts and has {sample.distinct}"
        )
    if sample.x[0] < lower or sample.x[-1] > upper:
        raise ValueError(f"amounts must lie between {lower} and {upper}")
    points, unit = sample.compact, sample.unit
    cut_floors = upper < math.inf and points.censored.any()

    def loss(free: Free) -> float:
        law: Law = family.from_free(free, unit)
        mass = range_mass(law, lower, upper)
        if mass < _LEAST_MASS:
            return math.inf
        if cut_floors:
            law, mass = truncate(law, lower, upper), 1.0
        return math.log(mass / unit) - points.log_likelihood(law) / points.total

    starts = [near[: len(family.bounds)]] if near else family.starts(max(sample.spread, 1e-3))
    found = search_family(family, loss, starts, family.bounds)
    return family.from_free(found.free, unit), found


def search_family(
    family: type[Family], loss: Callable[[Free], float], starts: list[Free], bounds: Bounds
) -> Optimum:
    """Search numbers that begin with the family's own, keeping the first whole if it must be."""
    found = search(loss, starts, bounds)
    if not family.first_is_whole:
        return found

    def pinned(whole: float) -> Optimum:
        rest = search(lambda free: loss((whole, *free)), [found.free[1:]], bounds[1:])
        return Optimum((whole, *rest.free), rest.loss, rest.converged)

    neighbours = sorted({math.floor(found.free[0]), math.ceil(found.free[0])})
    return min((pinned(float(whole)) for whole in neighbours), key=lambda found: found.loss)


def score(family: str, law: Law, sample: Sample, found: Optimum) -> LawFit:
    """Measure a fitted law against its sample."""
    likelihood, parameters = sample.log_likelihood(law), len(found.free)
    return LawFit(
        family=family,
        law=law,
        log_likelihood=likelihood,
        free=found.free,
        aic=2 * parameters - 2 * likelihood,
        bic=parameters * math.log(len(sample)) - 2 * likelihood,
        distance=_distance(law, sample),
        converged=found.converged,
    )


def _distance(law: Law, sample: Sample) -> float:
    """Mean squared gap to the empirical distribution function.

    It is read halfway up each step: the top of a heap would favour laws that are too cheap.
    """
    amounts, after = sample.steps
    before = np.append(1.0, after[:-1])
    rows, mass = np.arange(len(amounts)), sample.masses
    if len(amounts) > _DISTANCE_POINTS:
        levels = (np.arange(_DISTANCE_POINTS) + 0.5) / _DISTANCE_POINTS * (1 - after[-1])
        rows, mass = np.searchsorted(1 - after, levels), np.ones(_DISTANCE_POINTS)
    gaps = law.cdf(amounts[rows]) - (1 - (before[rows] + after[rows]) / 2)
    return float(np.average(gaps**2, weights=mass))
