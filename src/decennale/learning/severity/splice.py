"""Maximum likelihood for a body spliced to a generalized Pareto tail."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from decennale.errors import EstimationError
from decennale.laws.families import Family
from decennale.laws.families.family import LOG_SCALE, Free
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.spliced import Spliced, continuous_splice, own_weight_splice
from decennale.laws.truncated import Truncated
from decennale.learning.severity.fit import LawFit, estimate, family_named, score, search_family
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.search import Bounds, Optimum
from decennale.learning.severity.tail import SHAPE_RANGE, estimate_tail

Join = Literal["free", "own", "continuous"]


@dataclass(frozen=True)
class SpliceForm:
    """The spliced laws of one body, join and threshold, as a function of free numbers.

    These are the body's own, the tail's shape and log scale, and, if the join is free, the log
    odds of the tail.
    """

    family: type[Family]
    join: Join
    threshold: float
    lower: float
    unit: float

    @property
    def bounds(self) -> Bounds:
        share = [(-20.0, 20.0)] if self.join == "free" else []
        return [*self.family.bounds, SHAPE_RANGE, LOG_SCALE, *share]

    def law(self, free: Free) -> Spliced:
        size = len(self.family.bounds)
        body = self.family.from_free(free[:size], self.unit)
        tail = GeneralizedPareto(free[size], self.threshold * math.exp(free[size + 1]))
        if self.join == "free":
            below = Truncated(body, self.lower, self.threshold)
            return Spliced(below, tail, self.threshold, float(special.expit(free[-1])))
        splice = own_weight_splice if self.join == "own" else continuous_splice
        return splice(body, tail, self.threshold, lower=self.lower)


def fit_splice(
    family: str,
    x: ArrayLike,
    threshold: float,
    *,
    join: Join = "free",
    weights: ArrayLike | None = None,
    lower: float = 0.0,
    censored: ArrayLike | None = None,
) -> LawFit:
    """Fit a body below the threshold and a generalized Pareto tail above it.

    The tail's weight is a parameter (``free``), what the body's law leaves above the threshold
    (``own``), or what makes the density ``continuous``.
    """
    return splice_sample(family, Sample.of(x, weights, censored), threshold, join=join, lower=lower)


def splice_sample(
    family: str, sample: Sample, threshold: float, *, join: Join, lower: float, near: Free = ()
) -> LawFit:
    """:func:`fit_splice` on a prepared sample. The threshold is not counted as a parameter."""
    points = sample.compact_around(threshold)
    form, found = estimate_splice(
        family_named(family), points, threshold, join=join, lower=lower, near=near
    )
    try:
        law = form.law(found.free)
    except ValueError as error:
        raise EstimationError("its body leaves no weight for a tail") from error
    return score(family, law, sample, found)


def estimate_splice(
    family: type[Family],
    sample: Sample,
    threshold: float,
    *,
    join: Join,
    lower: float,
    near: Free = (),
) -> tuple[SpliceForm, Optimum]:
    """The likelihood splits into body and tail unless continuity or censoring ties them."""
    tail = estimate_tail(sample.excesses(threshold))
    if join == "own":
        body = sample.capped(threshold)
        _, found = estimate(family, body, lower=lower, near=near)
    else:
        body = sample[(sample.x <= threshold) & ~sample.censored]
        _, found = estimate(family, body, lower=lower, upper=threshold, near=near)
    form = SpliceForm(family, join, threshold, lower, body.unit)
    share = [float(special.logit(sample.sf(threshold)))] if join == "free" else []
    start = (*found.free, tail.shape, math.log(tail.scale / threshold), *share)
    censored_body = np.any(sample.censored & (sample.x <= threshold))
    if join == "own" or (join == "free" and not censored_body):
        return form, replace(found, free=start)

    def loss(free: Free) -> float:
        return -sample.log_likelihood(form.law(free)) / sample.total - math.log(form.unit)

    return form, search_family(family, loss, [start], form.bounds)
