"""A body below a threshold and a tail above it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from decennale.laws.arrays import Floats
from decennale.laws.law import Law, elementwise, log_density, require_positive
from decennale.laws.shifted import Shifted
from decennale.laws.truncated import Truncated


@dataclass(frozen=True)
class Spliced(Law):
    """With probability ``tail_share``, threshold plus a draw of ``tail``; else one of ``body``."""

    body: Law
    tail: Law
    threshold: float
    tail_share: float

    name = "spliced"

    def __post_init__(self) -> None:
        require_positive(threshold=self.threshold)
        if not 0 < self.tail_share < 1:
            raise ValueError(f"tail_share must be between 0 and 1, not {self.tail_share}")
        if self.body.sf(self.threshold) > 0:
            raise ValueError("the body must end at the threshold: truncate it there")

    @property
    def tail_index(self) -> float:
        return self.tail.tail_index

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        share = self.tail_share
        return (1 - share) * self.body.cdf(x) + share * self.tail.cdf(x - self.threshold)

    @elementwise
    def sf(self, x: Floats) -> Floats:
        share = self.tail_share
        return (1 - share) * self.body.sf(x) + share * self.tail.sf(x - self.threshold)

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        return np.where(
            x <= self.threshold,
            math.log1p(-self.tail_share) + self.body.logpdf(x),
            math.log(self.tail_share) + self.tail.logpdf(x - self.threshold),
        )

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self._quantile(p, 1 - p)

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self._quantile(1 - q, q)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        p, q = np.asarray(p), np.asarray(q)
        large = q < self.tail_share
        amounts = np.empty(p.shape)
        amounts[large] = self.threshold + self.tail.isf(q[large] / self.tail_share)
        amounts[~large] = self.body.ppf(np.minimum(p[~large] / (1 - self.tail_share), 1.0))
        return amounts

    def _moment(self, k: float) -> float:
        large = Shifted(self.tail, self.threshold).moment(k)
        return (1 - self.tail_share) * self.body.moment(k) + self.tail_share * large

    def _limited_mean(self, caps: Floats) -> Floats:
        large = Shifted(self.tail, self.threshold).limited_mean(caps)
        return (1 - self.tail_share) * self.body.limited_mean(caps) + self.tail_share * large


def own_weight_splice(body: Law, tail: Law, threshold: float, *, lower: float = 0.0) -> Spliced:
    """The tail takes the weight that the whole ``body`` law leaves above the threshold."""
    share = float(body.sf(threshold) / body.sf(lower))
    return Spliced(Truncated(body, lower, threshold), tail, threshold, share)


def continuous_splice(body: Law, tail: Law, threshold: float, *, lower: float = 0.0) -> Spliced:
    """The tail takes the weight that makes the density continuous at the threshold."""
    below = Truncated(body, lower, threshold)
    share = float(special.expit(below.logpdf(threshold) - tail.logpdf(0.0)))
    return Spliced(below, tail, threshold, share)
