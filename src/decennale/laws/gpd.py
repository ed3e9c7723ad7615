"""The generalized Pareto law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from decennale.laws.arrays import Floats
from decennale.laws.law import Law, elementwise, log_density, require_positive


@dataclass(frozen=True)
class GeneralizedPareto(Law):
    """Law of the excess over a threshold. A negative shape bounds it at scale / -shape."""

    shape: float
    scale: float

    name = "gpd"

    def __post_init__(self) -> None:
        require_positive(scale=self.scale)
        if not math.isfinite(self.shape):
            raise ValueError(f"shape must be finite, not {self.shape}")

    @property
    def tail_index(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._hazard(x))

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return np.exp(-self._hazard(x))

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        hazard = self._hazard(x)
        return np.where(hazard < np.inf, -math.log(self.scale) - (1 + self.shape) * hazard, -np.inf)

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self._amount(-np.log1p(-p))

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return self._amount(-np.log(q))

    def _moment(self, k: float) -> float:
        if k == 1:
            return self.scale / (1 - self.shape)
        if abs(self.shape) < 1e-9:
            return float(self.scale**k * special.gamma(k + 1))
        rest = 1 / self.shape - k if self.shape > 0 else 1 - 1 / self.shape
        return float(k * (self.scale / abs(self.shape)) ** k * special.beta(k, rest))

    def _limited_mean(self, caps: Floats) -> Floats:
        hazard = self._hazard(caps)
        if self.shape == 1:
            return self.scale * hazard
        return self.scale * np.expm1((self.shape - 1) * hazard) / (self.shape - 1)

    def _hazard(self, x: Floats) -> Floats:
        """Minus the logarithm of the survival function."""
        if self.shape == 0:
            return x / self.scale
        return np.log1p(np.maximum(self.shape * x / self.scale, -1.0)) / self.shape

    def _amount(self, hazard: Floats) -> Floats:
        if self.shape == 0:
            return self.scale * hazard
        return self.scale * np.expm1(self.shape * hazard) / self.shape
