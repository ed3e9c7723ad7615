"""A law given by a table, as kernel estimators produce."""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.laws.law import Law, elementwise, log_density


@dataclass(frozen=True, eq=False)
class Tabulated(Law):
    """The survival function falls in straight lines from one at the first amount to zero."""

    amounts: Floats
    survival: Floats

    name = "tabulated"

    def __post_init__(self) -> None:
        if self.amounts[0] < 0 or not np.all(np.diff(self.amounts) > 0):
            raise ValueError("amounts must rise, from zero or more")
        falls = np.all(np.diff(self.survival) <= 0)
        if not (falls and self.survival[0] == 1 and self.survival[-1] == 0):
            raise ValueError("survival must fall from one to zero")

    @elementwise
    def cdf(self, x: Floats) -> Floats:
        return 1 - self.sf(x)

    @elementwise
    def sf(self, x: Floats) -> Floats:
        return np.interp(x, self.amounts, self.survival)

    @log_density
    def logpdf(self, x: Floats) -> Floats:
        density = -np.diff(self.survival) / np.diff(self.amounts)
        inside = (x >= self.amounts[0]) & (x <= self.amounts[-1])
        return np.asarray(np.log(density[self._cell(x)] * inside))

    @elementwise
    def ppf(self, p: Floats) -> Floats:
        return self.isf(1 - p)

    @elementwise
    def isf(self, q: Floats) -> Floats:
        return np.interp(-q, -self.survival, self.amounts)

    def _moment(self, k: float) -> float:
        averages = np.diff(self.amounts ** (k + 1)) / np.diff(self.amounts) / (k + 1)
        return float(-np.diff(self.survival) @ averages)

    def _limited_mean(self, caps: Floats) -> Floats:
        x, survival = self.amounts, self.survival
        totals = np.cumsum(np.append(x[0], np.diff(x) * (survival[:-1] + survival[1:]) / 2))
        cell, reach = self._cell(caps), np.minimum(caps, x[-1])
        return np.asarray(totals[cell] + (reach - x[cell]) * (survival[cell] + self.sf(reach)) / 2)

    def _cell(self, x: Floats) -> Ints:
        return np.clip(np.searchsorted(self.amounts, x) - 1, 0, len(self.amounts) - 2)
