"""A law moved up by a fixed amount."""

import math
from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats
from decennale.laws.law import Law, elementwise, log_density


@dataclass(frozen=True)
class Shifted(Law):
    """``start`` plus a draw of ``excess``."""

    excess: Law
    start: float

    name = "shifted"

    @property
    def tail_index(self) -> float:
        return self.excess.tail_index

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return self.excess.cdf(x - self.start)

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return self.excess.sf(x - self.start)

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        return self.excess.logpdf(x - self.start)

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self.start + self.excess.ppf(p)

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self.start + self.excess.isf(q)

    def _moment(self, k: float) -> float:
        if k != int(k):
            return super()._moment(k)
        return math.pow(self.start, k) + sum(
            math.comb(int(k), j) * math.pow(self.start, k - j) * self.excess.moment(j)
            for j in range(1, int(k) + 1)
        )

    def _limited_mean(self, caps: Floats) -> Floats:
        return np.minimum(caps, self.start) + self.excess.limited_mean(caps - self.start)
