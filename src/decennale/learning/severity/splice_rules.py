"""Automatic thresholds that fit the whole sample, with a lognormal or a Weibull body."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from decennale.errors import EstimationError
from decennale.laws.families import Family, Lognormal, Weibull
from decennale.laws.families.family import Free
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.spliced import own_weight_splice
from decennale.learning.severity.candidates import candidates
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.search import search
from decennale.learning.severity.splice import estimate_splice

Loss = Callable[[type[Family], Sample, float], float]

_SPACED = 300
_NODES = 400


def maximum_likelihood(sample: Sample, lower: float) -> float | None:
    """The threshold as a parameter of the likelihood, with a free weight (Barde, 3.9.1)."""

    def loss(family: type[Family], points: Sample, threshold: float) -> float:
        form, found = estimate_splice(family, points, threshold, join="free", lower=lower)
        return -points.log_likelihood(form.law(found.free))

    return _best_threshold(sample, loss)


def maximum_spacings(sample: Sample, lower: float) -> float | None:
    """The maximum product of spacings, with the body's own weight (Doucet 2014, 5.6).

    A repeated amount counts by its density. So do all but the largest 300 amounts: their
    spacings are so narrow that they are the density times a constant.
    """
    first = np.flatnonzero((np.diff(sample.x, prepend=0.0) > 0) & ~sample.censored)
    edges = np.append(lower, sample.x[first])[-_SPACED - 1 :]
    spaced = first[-_SPACED:]
    if edges[0] == edges[1]:
        edges, spaced = edges[1:], spaced[1:]
    weights = np.append(sample.weights[spaced], 1.0)
    others = sample[np.delete(np.arange(len(sample)), spaced)]

    def loss(family: type[Family], points: Sample, threshold: float) -> float:
        rest = others.compact_around(threshold)
        form, found = estimate_splice(family, points, threshold, join="own", lower=lower)

        def moran(free: Free) -> float:
            law = form.law(free)
            spacings = -np.diff(law.sf(edges), append=0.0)
            total = weights @ np.log(spacings) + rest.log_likelihood(law)
            return -float(total + rest.total * math.log(sample.unit)) / sample.total

        return search(moran, [found.free], form.bounds).loss

    return _best_threshold(sample, loss)


def minimum_distance(sample: Sample, lower: float) -> float | None:
    """The least weighted gap between distribution functions (Deprey and Godzinski 2007, 4.4.2).

    The body keeps its own weight and the density is continuous. Their weight 1 / (1 + x^2)
    depends on the currency, so x is counted in units of the ninth decile.
    """
    reach = sample.x[int(0.9 * len(sample))] - lower
    nodes = lower + reach * np.tan((np.arange(_NODES) + 0.5) / _NODES * math.pi / 2)
    nodes = nodes[nodes < sample.x[-1]] if sample.censored[-1] else nodes
    observed = sample.sf(nodes)

    def loss(family: type[Family], points: Sample, threshold: float) -> float:
        form, found = estimate_splice(family, points, threshold, join="own", lower=lower)

        def gap(free: Free) -> float:
            body = family.from_free(free[:-1], form.unit)
            scale = float(body.sf(threshold)) / math.exp(body.logpdf(threshold))
            tail = GeneralizedPareto(free[-1], scale)
            fitted = own_weight_splice(body, tail, threshold, lower=lower).sf(nodes)
            return math.log(np.mean((fitted - observed) ** 2)) / 100

        return search(gap, [found.free[:-1]], form.bounds[:-1]).loss

    return _best_threshold(sample, loss)


def _best_threshold(sample: Sample, loss: Loss) -> float | None:
    losses = []
    for threshold in candidates(sample, 24).tolist():
        points = sample.compact_around(threshold)
        for family in (Lognormal, Weibull):
            # A candidate at which no law can be built is simply out of the running.
            with suppress(EstimationError, ValueError):
                losses.append((loss(family, points, threshold), threshold))
    return min(losses)[1] if losses else None
