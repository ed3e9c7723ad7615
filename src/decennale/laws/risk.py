"""Risk measures of a law or of equally likely scenarios (Barde, section 1.7).

A measure that does not exist is ``math.inf``.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from decennale.laws.arrays import Floats
from decennale.laws.law import Law
from decennale.laws.quantile_integrals import LOG_UNIFORM, SCORES, layer_moment, mean_quantile

LEVELS = (0.9, 0.95, 0.99, 0.995)
_HAZARD_POWERS = (0.9, 0.75)
_WANG_SHIFTS = (0.25, 0.5)
_GINI_LOADING = 0.25
_LOWEST_POWER = 0.25


@dataclass(frozen=True)
class RiskRow:
    """``parameter`` is a level, or else the power, the shift or the retention of the measure."""

    measure: str
    parameter: float
    value: float


class Risk(ABC):
    """The measures of one amount, whose moments exist below the order ``tail_index``."""

    @property
    @abstractmethod
    def tail_index(self) -> float: ...

    def value_at_risk(self, level: float) -> float:
        """The least amount that is not exceeded with probability ``level``."""
        check_level(level)
        return self._quantile(level)

    def tail_value_at_risk(self, level: float) -> float:
        """The mean of the values at risk above ``level``."""
        start = self.value_at_risk(level)
        return start + self.stop_loss(start) / (1 - level)

    def tail_median(self, level: float) -> float:
        check_level(level)
        return self._quantile((1 + level) / 2)

    def stop_loss(self, retention: float) -> float:
        """The mean of what exceeds ``retention``."""
        return self._stop_loss(retention) if self.tail_index > 1 else math.inf

    def proportional_hazards(self, power: float) -> float:
        """The mean once the survival function is raised to ``power``."""
        if not _LOWEST_POWER <= power <= 1:
            raise ValueError(f"power must lie between {_LOWEST_POWER} and 1, not {power}")
        return self._proportional_hazards(power) if power * self.tail_index > 1 else math.inf

    def wang(self, shift: float) -> float:
        """The mean once every normal score is moved up by ``shift``."""
        if not 0 <= shift <= 5:
            raise ValueError(f"shift must lie between 0 and 5, not {shift}")
        return self._wang(shift) if self.tail_index > 1 else math.inf

    def gini_shortfall(self, level: float, *, loading: float = _GINI_LOADING) -> float:
        """TVaR plus ``loading`` times the mean gap between two outcomes beyond ``level``."""
        if not 0 <= loading <= 0.5:
            raise ValueError(f"loading must lie between 0 and 0.5 to be coherent, not {loading}")
        tail_mean = self.tail_value_at_risk(level)
        if tail_mean == math.inf:
            return math.inf
        return tail_mean + 2 * loading * (self._larger_of_two(level) - tail_mean)

    def rows(self, levels: Sequence[float]) -> tuple[RiskRow, ...]:
        """Every measure. The stop-loss retentions are the values at risk."""
        retentions = list(dict.fromkeys(self.value_at_risk(level) for level in levels))
        table: dict[str, tuple[Callable[[float], float], Sequence[float]]] = {
            "var": (self.value_at_risk, levels),
            "tvar": (self.tail_value_at_risk, levels),
            "tail_median": (self.tail_median, levels),
            "gini_shortfall": (self.gini_shortfall, levels),
            "proportional_hazards": (self.proportional_hazards, _HAZARD_POWERS),
            "wang": (self.wang, _WANG_SHIFTS),
            "stop_loss": (self.stop_loss, retentions),
        }
        return tuple(
            RiskRow(name, parameter, measure(parameter))
            for name, (measure, parameters) in table.items()
            for parameter in parameters
        )

    @abstractmethod
    def _quantile(self, level: float) -> float: ...

    @abstractmethod
    def _stop_loss(self, retention: float) -> float: ...

    @abstractmethod
    def _proportional_hazards(self, power: float) -> float: ...

    @abstractmethod
    def _wang(self, shift: float) -> float: ...

    @abstractmethod
    def _larger_of_two(self, level: float) -> float:
        """The mean of the larger of two independent outcomes beyond ``level``."""


class LawRisk(Risk):
    """Risk measures of a law."""

    def __init__(self, law: Law) -> None:
        self._law = law

    @property
    def tail_index(self) -> float:
        return self._law.tail_index

    def _quantile(self, level: float) -> float:
        return float(self._law.ppf(level))

    def _stop_loss(self, retention: float) -> float:
        if retention <= 0:
            return self._law.mean() - retention
        return layer_moment(self._law, retention, math.inf, 1)

    def _proportional_hazards(self, power: float) -> float:
        return mean_quantile(self._law, LOG_UNIFORM / power)

    def _wang(self, shift: float) -> float:
        return mean_quantile(self._law, log_ndtr(-SCORES - shift))

    def _larger_of_two(self, level: float) -> float:
        # log(1 - sqrt(p)), written so as to keep its digits when p is nearly 1.
        rarer = LOG_UNIFORM - np.log1p(np.sqrt(ndtr(SCORES)))
        return mean_quantile(self._law, math.log1p(-level) + rarer)


class ScenarioRisk(Risk):
    """Risk measures of equally likely scenarios, of either sign.

    A sample always has a mean, even when its law has none: give that law's ``tail_index`` so that
    measures which do not exist come out infinite.
    """

    def __init__(self, scenarios: ArrayLike, *, tail_index: float = math.inf) -> None:
        values = np.asarray(scenarios, dtype=np.float64)
        if values.ndim != 1 or not values.size or not np.isfinite(values).all():
            raise ValueError("scenarios must be one or more finite amounts in a single column")
        self._sorted = np.sort(values)
        self._tail_index = tail_index

    @property
    def tail_index(self) -> float:
        return self._tail_index

    def _quantile(self, level: float) -> float:
        # Rounding keeps 100 * 0.55 = 55.00000000000001 from taking the 56th scenario.
        rank = math.ceil(round(level * len(self._sorted), 6))
        return float(self._sorted[max(rank, 1) - 1])

    def _stop_loss(self, retention: float) -> float:
        return float(np.maximum(self._sorted - retention, 0).mean())

    def _proportional_hazards(self, power: float) -> float:
        return self._distorted_mean(lambda chance: chance**power)

    def _wang(self, shift: float) -> float:
        return self._distorted_mean(lambda chance: ndtr(ndtri(chance) + shift))

    def _larger_of_two(self, level: float) -> float:
        return self._distorted_mean(lambda chance: 1 - np.maximum(1 - chance / (1 - level), 0) ** 2)

    def _distorted_mean(self, distortion: Callable[[Floats], Floats]) -> float:
        count = len(self._sorted)
        chances = np.arange(count - 1, 0, -1) / count
        return float(self._sorted[0] + distortion(chances) @ np.diff(self._sorted))


def check_level(level: float) -> None:
    if not 0 <= level < 1:
        raise ValueError(f"a level is at least 0 and below 1 (0.995 for 99.5%), not {level}")


def law_risk_measures(law: Law, *, levels: Sequence[float] = LEVELS) -> tuple[RiskRow, ...]:
    """The whole set of measures of a law."""
    return LawRisk(law).rows(levels)


def scenario_risk_measures(
    scenarios: ArrayLike, *, levels: Sequence[float] = LEVELS, tail_index: float = math.inf
) -> tuple[RiskRow, ...]:
    """The whole set of measures of equally likely scenarios."""
    return ScenarioRisk(scenarios, tail_index=tail_index).rows(levels)
