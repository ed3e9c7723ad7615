"""What the projection needs from any frequency model."""

from abc import ABC, abstractmethod

import numpy as np

from decennale.laws.arrays import Floats, Ints


class Arrivals(ABC):
    """The law of each contract's future reports, given its history. Arrays only."""

    @abstractmethod
    def expected(self, rows: slice, months: int) -> Floats:
        """Expected reports of those contracts in each twelfth of a year after the valuation."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """One scenario: each report's contract, and its time in years after the valuation."""
