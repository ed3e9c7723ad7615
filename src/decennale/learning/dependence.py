"""Fit copulas on weighted ranks and keep the one nearest the empirical copula.

The method is that of Geron (2021), sections 7.4.3 and 7.5.2, with weights.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from decennale.errors import InputError
from decennale.laws.arrays import Floats
from decennale.laws.copulas.bivariate import COPULAS, Copula, Independence
from decennale.laws.copulas.library import has_copulae, library_logpdf
from decennale.laws.copulas.nested import NESTED_FAMILIES, NestedCopula
from decennale.learning.dependence_ranks import (
    EmpiricalCopula,
    effective_size,
    empirical_copula,
    thin,
    usable_rows,
    weighted_ranks,
)
from decennale.notices import Notice, notice

__all__ = [
    "Candidate",
    "CopulaSelection",
    "NestedSelection",
    "select_copula",
    "select_nested",
    "weighted_ranks",
]

_FITTED_POINTS = 4000
_FEWEST_ROWS = 10
_THIN_ROWS = 100
_POOR_DISTANCE = 0.015
_ROUNDING = 1e-6  # in a mean log-density: more than this between two libraries is a fault


@dataclass(frozen=True)
class Candidate:
    """One fitted family. ``distance`` is the root mean square gap to the empirical copula.

    Beyond 4,000 distinct rows, the log-likelihood is estimated from that many.
    ``recomputed`` is the same log-likelihood by the copulae library, where it gives one.
    """

    family: str
    parameters: dict[str, float]
    log_likelihood: float
    distance: float
    recomputed: float | None = None


@dataclass(frozen=True)
class CopulaSelection:
    """The copula kept, and every family tried, nearest first."""

    copula: Copula
    candidates: tuple[Candidate, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class NestedSelection:
    """The nested copula kept, and every family tried, nearest first."""

    copula: NestedCopula
    candidates: tuple[Candidate, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class _Sample:
    ranks: Floats  # variables x thinned rows
    shares: Floats
    total_weight: float
    size: float
    empirical: EmpiricalCopula

    def mean(self, logpdf: Callable[..., Floats], variables: Sequence[int]) -> float:
        return float(self.shares @ logpdf(*(self.ranks[variable] for variable in variables)))


def select_copula(
    x: ArrayLike, y: ArrayLike, *, weights: ArrayLike | None = None, family: str | None = None
) -> CopulaSelection:
    """Join payment and lifetime. ``family`` imposes the choice; the others are still shown."""
    _check_family(family, COPULAS, "copula")
    subject = notice("copula_of_pair")
    columns, mass = usable_rows((x, y), weights)
    if refusal := _refusal(columns, subject):
        return CopulaSelection(Independence(), (), (refusal,))
    sample = _prepare(columns, mass)
    fits = {name: _fit_pair(kind, sample) for name, kind in COPULAS.items()}
    candidates = _nearest_first(
        Candidate(
            name,
            asdict(fit),
            sample.total_weight * sample.mean(fit.logpdf, (0, 1)),
            sample.empirical.distance(fit.cdf),
            _recomputed(fit, sample),
        )
        for name, fit in fits.items()
    )
    kept = candidates[family or next(iter(candidates))]
    notices = [*_doubts(sample, kept, subject), *_second_opinion(sample, candidates.values())]
    return CopulaSelection(fits[kept.family], tuple(candidates.values()), tuple(notices))


def select_nested(
    paid: ArrayLike,
    recourse: ArrayLike,
    lifetime: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    family: str | None = None,
) -> NestedSelection:
    """Join payment and recourse inside, lifetime outside. ``family`` imposes the choice."""
    _check_family(family, NESTED_FAMILIES, "nested copula")
    subject = notice("copula_of_triple")
    columns, mass = usable_rows((paid, recourse, lifetime), weights)
    if refusal := _refusal(columns, subject):
        return NestedSelection(NestedCopula.independence(), (), (refusal,))
    sample = _prepare(columns, mass)
    varying = np.flatnonzero(np.ptp(columns, axis=1)).tolist()
    notices = [] if len(varying) == 3 else [notice("copula_one_constant", subject=subject)]
    spearman = _spearman(sample)
    negative = spearman < -max(0.05, 2 / math.sqrt(sample.size))
    if negative.any():
        notices.append(notice("copula_negative", subject=subject, spearman=float(spearman.min())))
    if len(varying) == 3 and negative[:2, 2].all():
        # No family can follow such a lifetime. Left in, it would favour those that offset the
        # misfit by weakening the link between payment and recourse, which matters far more.
        sample, varying = _prepare(columns * [[1], [1], [0]], mass), [0, 1]
    fits = {name: _fit_nested(name, sample, varying) for name in NESTED_FAMILIES}
    candidates = _nearest_first(
        Candidate(
            name,
            {"inner": fit.inner, "outer": fit.outer},
            sample.total_weight * score,
            sample.empirical.distance(fit.cdf),
        )
        for name, (fit, score) in fits.items()
    )
    kept = candidates[family or next(iter(candidates))]
    notices.extend(_doubts(sample, kept, subject))
    return NestedSelection(fits[kept.family][0], tuple(candidates.values()), tuple(notices))


def _recomputed(copula: Copula, sample: _Sample) -> float | None:
    found = library_logpdf(copula, sample.ranks[0], sample.ranks[1])
    return None if found is None else sample.total_weight * float(sample.shares @ found)


def _second_opinion(sample: _Sample, candidates: Iterable[Candidate]) -> Iterator[Notice]:
    if not has_copulae():
        yield notice("copulae_missing")
    for row in candidates:
        ours, theirs = row.log_likelihood, row.recomputed
        if theirs is not None and abs(theirs - ours) > _ROUNDING * sample.total_weight:
            yield notice("copulae_disagrees", family=row.family, ours=ours, theirs=theirs)


def _check_family(family: str | None, families: Collection[str], label: str) -> None:
    if family is not None and family not in families:
        raise InputError(f"Unknown {label} family {family!r}. Use one of: {', '.join(families)}.")


def _refusal(columns: Floats, subject: Notice) -> Notice | None:
    if (rows := columns.shape[1]) < _FEWEST_ROWS:
        return notice("copula_too_few", subject=subject, rows=rows)
    if np.count_nonzero(np.ptp(columns, axis=1)) < 2:
        return notice("copula_constant", subject=subject)
    return None


def _prepare(columns: Floats, weights: Floats) -> _Sample:
    ranks = np.stack([weighted_ranks(column, weights) for column in columns])
    rows, shares = thin(ranks, weights, _FITTED_POINTS)
    empirical = empirical_copula(ranks, weights)
    return _Sample(ranks[:, rows], shares, float(weights.sum()), effective_size(weights), empirical)


def _maximise(score: Callable[[float], float], low: float, high: float) -> float:
    """Search on the asinh scale, where weak and very strong dependence are equally well spread."""
    found = scipy.optimize.minimize_scalar(
        lambda z: -score(math.sinh(z)), bounds=np.arcsinh([low, high]), options={"xatol": 1e-4}
    )
    return math.sinh(found.x)


def _fit_pair(kind: type[Copula], sample: _Sample) -> Copula:
    """One parameter at a time: Student's two are nearly orthogonal, so two rounds are enough."""
    bounds = kind.bounds
    build: Callable[..., Copula] = kind
    values = [math.sinh(np.arcsinh(bound).mean()) for bound in bounds]
    for index in (0,) if len(bounds) == 1 else (0, 1, 0, 1):

        def score(value: float, index: int = index) -> float:
            return sample.mean(build(*values[:index], value, *values[index + 1 :]).logpdf, (0, 1))

        values[index] = _maximise(score, *bounds[index])
    return build(*values)


def _fit_nested(family: str, sample: _Sample, varying: list[int]) -> tuple[NestedCopula, float]:
    """The fit and its mean log-density. A constant column leaves one pair to learn from."""
    generator = NESTED_FAMILIES[family]
    low, high = generator.bounds

    def pair_score(theta: float) -> float:
        return sample.mean(generator(theta).logpdf, varying[:2])

    first = _maximise(pair_score, low, high)
    if len(varying) == 2:
        return NestedCopula(family, first, first if 2 in varying else low), pair_score(first)
    origin = math.asinh(low)

    def copula(point: Floats) -> NestedCopula:
        """From asinh(outer) and the step up to asinh(inner), so that the order is a mere bound."""
        outer, inner = np.clip(np.sinh(np.cumsum(point)), low, high).tolist()
        return NestedCopula(family, inner, outer)

    span = math.asinh(first) - origin
    found = scipy.optimize.minimize(
        lambda point: -sample.mean(copula(point).logpdf, varying),
        [origin + 0.2 * span, 0.8 * span],
        method="SLSQP",
        bounds=[(origin, math.asinh(high)), (0, math.asinh(high) - origin)],
        constraints={"type": "ineq", "fun": lambda point: math.asinh(high) - point.sum()},
        options={"ftol": 1e-8},
    )
    return copula(found.x), -float(found.fun)


def _nearest_first(candidates: Iterable[Candidate]) -> dict[str, Candidate]:
    return {row.family: row for row in sorted(candidates, key=lambda row: row.distance)}


def _spearman(sample: _Sample) -> Floats:
    covariance = np.cov(sample.ranks, aweights=sample.shares, ddof=0)
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
    return np.asarray(covariance / np.outer(spread, spread))


def _doubts(sample: _Sample, kept: Candidate, subject: Notice) -> Iterator[Notice]:
    if sample.size < _THIN_ROWS:
        yield notice("copula_thin", subject=subject, rows=round(sample.size))
    # The true copula itself lies about 0.2 / sqrt(n) from the empirical one.
    if kept.distance > _POOR_DISTANCE + 0.4 / math.sqrt(sample.size):
        yield notice("copula_poor", subject=subject, family=kept.family, distance=kept.distance)
