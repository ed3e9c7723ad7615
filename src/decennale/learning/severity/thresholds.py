"""Choosing the threshold above which amounts follow a generalized Pareto law."""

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


def choose_threshold(
    x: ArrayLike, *, weights: ArrayLike | None = None, method: str | None = None
) -> ThresholdChoice:
    """The threshold of positive amounts by one of :data:`METHODS`."""
    return threshold_of(Sample.of(x, weights), method=method)


def threshold_of(
    sample: Sample, *, method: str | None = None, lower: float = 0.0
) -> ThresholdChoice:
    """:func:`choose_threshold` on a prepared sample, seen from ``lower`` upwards."""
    method = DEFAULT_METHOD if method is None else method
    if method not in METHODS:
        raise InputError(f"{method!r} is not a threshold method. Use one of {', '.join(METHODS)}.")
    admissible = cuts(sample)[0]
    threshold = admissible[0] if len(admissible) == 1 else METHODS[method].choose(sample, lower)
    if threshold is None:
        raise EstimationError(
            f"The {method} method accepts no threshold on these amounts. Use another method, or "
            "give the threshold yourself."
        )
    return threshold_at(sample, float(threshold), method)


def threshold_at(sample: Sample, threshold: float, method: str) -> ThresholdChoice:
    """Count what a threshold leaves above it, and warn if that is little."""
    count = len(sample.excesses(threshold))
    thin = count < WANTED_EXCEEDANCES
    notices = (notice("tail_few_exceedances", count=count, threshold=threshold),) if thin else ()
    return ThresholdChoice(threshold, method, count, notices)


def side_by_side(sample: Sample, used: ThresholdChoice, *, lower: float) -> pd.DataFrame:
    """Each method's threshold and the tail that follows from it; NaN where it finds none."""
    rows = []
    for method in dict.fromkeys([used.method, *METHODS]):
        row: dict[str, object] = {"method": method}
        with suppress(EstimationError):
            is_used = method == used.method
            threshold = (
                used if is_used else threshold_of(sample, method=method, lower=lower)
            ).threshold
            tail = fit_excesses(sample.excesses(threshold))
            row |= {"threshold": threshold, "exceedances": tail.exceedances}
            row |= {
                "shape": tail.law.shape,
                "shape_error": tail.shape_error,
                "scale": tail.law.scale,
            }
            beyond = 0.001 / float(sample.sf(threshold))
            row["q999"] = (
                threshold + tail.law.isf(beyond) if beyond < 1 else sample.quantile(0.999).item()
            )
        rows.append(row)
    return pd.DataFrame(rows)
