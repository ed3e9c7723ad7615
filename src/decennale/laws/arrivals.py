"""What the projection needs from any frequency model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.uniforms import uniforms

_USUAL_COPIES = 4


class Arrivals(ABC):
    """The law of each contract's future reports, given its history. Arrays only."""

    @abstractmethod
    def expected(self, rows: slice, months: int) -> Floats:
        """Expected reports of those contracts in each twelfth of a year after the valuation."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """One scenario: each report's contract, and its time in years after the valuation."""

    def unscaled(self, months: int) -> tuple["Arrivals", Floats]:
        """The same law as plainer arrivals, and a factor on each month's reports."""
        return self, np.ones(months)


@dataclass(frozen=True)
class ScaledArrivals(Arrivals):
    """Other arrivals times ``factors[month]``; the last factor holds for all later months."""

    arrivals: Arrivals
    factors: Floats

    def expected(self, rows: slice, months: int) -> Floats:
        return self.arrivals.expected(rows, months) * self.unscaled(months)[1]

    def unscaled(self, months: int) -> tuple[Arrivals, Floats]:
        return self.arrivals, self.factors[np.minimum(np.arange(months), len(self.factors) - 1)]

    def draw(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        return _resampled(rng, *self.arrivals.draw(rng), self.factors)


@compiled
def _resampled(
    rng: np.random.Generator, contract: Ints, time: Floats, factors: Floats
) -> tuple[Ints, Floats]:
    """Keep each report as many times as its factor, rounded at random so as to keep the mean."""
    copies, levels = np.empty(len(time), dtype=np.int64), uniforms(rng, len(time))
    for j in range(len(time)):
        copies[j] = int(factors[np.uint64(min(int(12 * time[j]), len(factors) - 1))] + levels[j])
    kept = repeated(copies)
    times = np.empty(len(kept))
    for j in range(len(kept)):
        report = np.uint64(kept[j])
        kept[j], times[j] = contract[report], time[report]
    return kept, times


@compiled
def repeated(copies: Ints) -> Ints:
    """Each position of ``copies``, as many times as it says: ``np.repeat(arange(n), copies)``.

    The usual few copies are written whether or not they are wanted, and then written over. That
    is several times quicker than a loop whose random length the processor cannot foresee.
    """
    positions, filled = np.empty(copies.sum() + _USUAL_COPIES, dtype=np.int64), 0
    for position in range(len(copies)):
        for copy in range(_USUAL_COPIES):
            positions[np.uint64(filled + copy)] = position
        for copy in range(_USUAL_COPIES, copies[position]):
            positions[filled + copy] = position
        filled += copies[position]
    return positions[:filled]
