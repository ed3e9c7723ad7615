"""The interface that every frequency model follows."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import Arrivals, ScaledArrivals
from decennale.learning.calendar.level import Level
from decennale.learning.frequency.cover import Cover
from decennale.learning.frequency.histories import Histories
from decennale.learning.trees import Tree
from decennale.notices import Notice


@dataclass(frozen=True)
class FrequencyModel(ABC):
    """The law of each contract's reports. A format 1 store holds none of the optional fields.

    Attributes:
        name: As in the assumptions.
        groups: Sorts contracts by frequency.
        seen_age: Later ages, on the model's clock, are extrapolated.
        notices: What the fit simplified or found doubtful.
        cover: The rules that build the histories which the model reads.
        level: The claim rate by calendar time. The other parameters are at today's level.
        unseen_rule: How ages past ``seen_age`` are extrapolated, in words.
    """

    name: str
    groups: Tree
    seen_age: float
    notices: tuple[Notice, ...]
    cover: Cover | None = field(default=None, kw_only=True)
    level: Level | None = field(default=None, kw_only=True)
    unseen_rule: Notice | None = field(default=None, kw_only=True)

    def arrivals(self, histories: Histories) -> Arrivals:
        """The future of these contracts, which may be later or other than those of the fit.

        The level goes on along its trend. The reports that incomplete last months still lack
        come in the first month.
        """
        months = max(math.ceil(12 * (histories.end - histories.age).max()), 2)
        factors = np.ones(months)
        if self.level:
            factors = self.level.at(histories.now + (np.arange(months) + 0.5) / 12)
        factors[0] *= 1 + histories.record.missing_months
        arrivals = self.steady_arrivals(histories)
        return arrivals if (factors == 1).all() else ScaledArrivals(arrivals, factors)

    @abstractmethod
    def steady_arrivals(self, histories: Histories) -> Arrivals:
        """The future of these contracts if the level stayed where it was at the fit."""

    @abstractmethod
    def estimation_error(self, histories: Histories, cohort: Ints, months: int) -> Floats:
        """Covariance between cohorts of the log of the reports expected within ``months``.

        It leaves out the errors of today's level and of its trend, which ``level`` holds.

        Args:
            histories: The contracts.
            cohort: The number of each one's cohort, from 0.
            months: The horizon.
        """


def running_sample(histories: Histories, cohort: Ints, size: int) -> Ints:
    """The rows of up to ``size`` evenly spaced running contracts of each cohort."""
    running = np.flatnonzero(histories.age < histories.end)
    members = (running[cohort[running] == number] for number in range(cohort.max() + 1))
    return np.concatenate([rows[:: len(rows) // size + 1] for rows in members])
