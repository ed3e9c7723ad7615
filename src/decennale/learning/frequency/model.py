"""The interface that every frequency model follows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import Arrivals
from decennale.learning.frequency.histories import Histories
from decennale.learning.trees import Tree
from decennale.notices import Notice


@dataclass(frozen=True)
class FrequencyModel(ABC):
    """``groups`` sorts contracts by frequency. Ages past ``seen_age`` are extrapolated."""

    name: str
    groups: Tree
    seen_age: float
    notices: tuple[Notice, ...]

    @abstractmethod
    def arrivals(self, histories: Histories) -> Arrivals:
        """The future of these contracts, which may be later or other than those of the fit."""

    @abstractmethod
    def estimation_error(self, histories: Histories, cohort: Ints, months: int) -> Floats:
        """Covariance between cohorts of the log of the reports expected within ``months``."""
