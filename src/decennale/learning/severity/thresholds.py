"""Choosing the threshold above which amounts follow a generalized Pareto law."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd
from numpy.typing import ArrayLike

from decennale.errors import EstimationError, InputError
from decennale.learning.severity import splice_rules, tail_rules
from decennale.learning.severity.candidates import WANTED_EXCEEDANCES, cuts
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import fit_excesses
from decennale.notices import Notice, notice


@dataclass(frozen=True)
class Method:
    """``choose`` takes the sample and its deductible, and gives None if it finds nothing.

    A ``quick`` method takes a few tenths of a second at most on 100,000 amounts.
    """

    choose: Callable[[Sample, float], float | None]
    quick: bool


METHODS = {
    "power_rule": Method(tail_rules.power_rule, quick=True),
    "normality": Method(tail_rules.normal_differences, quick=True),
    "ks": Method(tail_rules.minimum_ks, quick=True),
    "double_bootstrap": Method(tail_rules.double_bootstrap, quick=False),
    "spacings": Method(splice_rules.maximum_spacings, quick=False),
    "distance": Method(splice_rules.minimum_distance, quick=False),
    "likelihood": Method(splice_rules.maximum_likelihood, quick=False),
}
DEFAULT_METHOD = "power_rule"


@dataclass(frozen=True)
class ThresholdChoice:
    threshold: float
    method: str
    exceedances: int
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class ThresholdRule:
    """One of :data:`METHODS`, or a ``given`` threshold, for amounts seen from ``lower`` upwards."""

    method: str | None = None
    given: float | None = None
    lower: float = 0.0

    def __post_init__(self) -> None:
        if self.method is not None and self.method not in METHODS:
            raise InputError(
                f"{self.method!r} is not a threshold method. Use one of {', '.join(METHODS)}."
            )
        if self.given is not None and not self.lower <= self.given < math.inf:
            raise InputError(f"The threshold must be {self.lower:g} or more, not {self.given:g}.")

    def choose(self, sample: Sample) -> ThresholdChoice:
        method = "given" if self.given is not None else self.method or DEFAULT_METHOD
        threshold = self._find(method, sample) if self.given is None else self.given
        count = len(sample.excesses(threshold))
        thin = notice("tail_few_exceedances", count=count, threshold=threshold)
        return ThresholdChoice(threshold, method, count, (thin,) * (count < WANTED_EXCEEDANCES))

    def _find(self, method: str, sample: Sample) -> float:
        admissible = cuts(sample)[0]
        if len(admissible) == 1:
            return float(admissible[0])
        threshold = METHODS[method].choose(sample, self.lower)
        if threshold is None:
            raise EstimationError(
                f"The {method} method accepts no threshold on these amounts. Use another method, "
                "or give the threshold yourself."
            )
        return threshold


def choose_threshold(
    x: ArrayLike, *, weights: ArrayLike | None = None, method: str | None = None
) -> ThresholdChoice:
    """The threshold of positive amounts by one of :data:`METHODS`."""
    return ThresholdRule(method).choose(Sample.of(x, weights))


def side_by_side(sample: Sample, used: ThresholdChoice, *, lower: float) -> pd.DataFrame:
    """Each method's threshold and the tail that follows from it; NaN where it finds none."""
    rows = []
    for method in dict.fromkeys([used.method, *METHODS]):
        row: dict[str, object] = {"method": method}
        with suppress(EstimationError):
            is_used = method == used.method
            choice = used if is_used else ThresholdRule(method, lower=lower).choose(sample)
            row |= _consequences(sample, choice.threshold)
        rows.append(row)
    return pd.DataFrame(rows)


def _consequences(sample: Sample, threshold: float) -> dict[str, float]:
    tail = fit_excesses(sample.excesses(threshold))
    beyond = 0.001 / float(sample.sf(threshold))
    return {
        "threshold": threshold,
        "exceedances": tail.exceedances,
        "shape": tail.law.shape,
        "shape_error": tail.shape_error,
        "scale": tail.law.scale,
        "q999": float(threshold + tail.law.isf(beyond) if beyond < 1 else sample.quantile(0.999)),
    }
