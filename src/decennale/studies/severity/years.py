"""Fits year by year, and fits on early years scored on later ones (Doucet 2014, chapter 6)."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.laws.law import Law
from decennale.laws.shifted import Shifted
from decennale.learning.severity.candidates import LEAST_EXCEEDANCES
from decennale.learning.severity.goodness import ks_distance
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import fit_excesses
from decennale.learning.severity.thresholds import ThresholdRule
from decennale.studies.severity.rivals import Recipe, Rivals

_LEVELS = {"q90": 0.9, "q95": 0.95, "q99": 0.99}


@dataclass(frozen=True)
class OutOfTime:
    """``scores`` holds KS, and each other figure's relative error on its ``observed`` value."""

    first_test_year: int
    trained_on: int
    tested_on: int
    threshold: float
    observed: dict[str, float]
    scores: pd.DataFrame
    failures: dict[Recipe, str]


def out_of_time(early: Rivals, later: Sample, first_test_year: int) -> OutOfTime:
    """Score quantiles, KS, and the mean excess over the later years' ninth decile."""
    if min(early.sample.distinct, later.distinct) < LEAST_EXCEEDANCES:
        raise EstimationError(f"Each period needs {LEAST_EXCEEDANCES} distinct amounts.")
    levels = list(_LEVELS.values())
    observed = dict(zip(_LEVELS, later.quantile(levels).tolist(), strict=True))
    start = observed["q90"]
    # Where a limit hides the largest losses, the excess can only be compared up to it.
    end = float(later.x[-1]) if later.hidden_share > 1e-12 else math.inf
    observed["mean_excess"] = _mean_excess(later, start, end)
    rows = []
    for recipe, fit in early.fits.items():
        predicted = [*fit.law.ppf(levels), _mean_excess(fit.law, start, end)]
        errors = np.array(predicted) / list(observed.values()) - 1
        ks = ks_distance(fit.law, later)
        rows.append({**asdict(recipe), "ks": ks, **dict(zip(observed, errors, strict=True))})
    scores = pd.DataFrame(rows).sort_values("ks", kind="stable", ignore_index=True)
    sizes = len(early.sample), len(later)
    return OutOfTime(first_test_year, *sizes, early.threshold, observed, scores, early.failures)


def _mean_excess(law: Law | Sample, start: float, end: float) -> float:
    if math.isnan(start) or not law.sf(start) > 1e-9:
        return math.nan
    return float((law.limited_mean(end) - law.limited_mean(start)) / law.sf(start))


def by_year(samples: dict[int, Sample], recipe: Recipe | None, rule: ThresholdRule) -> pd.DataFrame:
    """The threshold, the tail and the chosen law of each year (Barde, 3.9).

    A year with too few large amounts keeps its counts and has NaN for the rest.
    """
    rows = []
    for year, sample in samples.items():
        row = {"year": year, "losses": len(sample), "median": float(sample.quantile(0.5))}
        with suppress(EstimationError):
            choice = rule.choose(sample)
            row |= {"threshold": choice.threshold, "exceedances": choice.exceedances}
            if choice.exceedances >= LEAST_EXCEEDANCES:
                tail = fit_excesses(sample.excesses(choice.threshold))
                margin = 1.96 * tail.shape_error
                row |= {"shape": tail.law.shape, "scale": tail.law.scale}
                row |= {"shape_low": tail.law.shape - margin, "shape_high": tail.law.shape + margin}
                if recipe is not None:
                    law = recipe.fit(sample, choice.threshold, rule.lower).law
                    row |= {"q99": float(law.ppf(0.99)), "ks": ks_distance(law, sample)}
        rows.append(row)
    counts = ["year", "losses", "median", "threshold", "exceedances"]
    return pd.DataFrame(
        rows, columns=[*counts, "shape", "shape_low", "shape_high", "scale", "q99", "ks"]
    )


def exceedances_by_year(
    part: Callable[[int, int], Sample],
    years: Sequence[int],
    amounts: Sequence[float],
    recipe: Recipe | None,
    rule: ThresholdRule,
) -> pd.DataFrame:
    """Each year's losses above some amounts, predicted from the year before (Barde, 3.9.3).

    Args:
        part: Gives the losses from one year to another, inclusive.
        years: Those that have losses, rising.
        amounts: To be exceeded.
        recipe: The law, fitted again each time; None for a tail alone.
        rule: For each fit's threshold.

    Returns:
        A row for each year but the first, and each amount. Where the year before is too thin, the
        law is fitted on all the years from ``fitted_from``; where they are too, it is NaN.
    """
    rows = []
    for before, year in pairwise(years):
        actual, predicted, since = part(year, year), np.full(len(amounts), np.nan), math.nan
        for first in dict.fromkeys([before, years[0]]):
            with suppress(EstimationError):
                predicted, since = _chances(part(first, before), amounts, recipe, rule), first
                break
        for amount, chance, share in zip(amounts, predicted, actual.sf(amounts), strict=True):
            counts = len(actual) * chance, len(actual) * share
            rows.append((amount, year, since, len(actual), chance, share, *counts))
    names = ["amount", "year", "fitted_from", "losses", "predicted_share", "actual_share"]
    table = pd.DataFrame(rows, columns=[*names, "predicted", "actual"])
    return table.sort_values(["amount", "year"], ignore_index=True)


def _chances(
    sample: Sample, amounts: Sequence[float], recipe: Recipe | None, rule: ThresholdRule
) -> Floats:
    choice = rule.choose(sample)
    if choice.exceedances < LEAST_EXCEEDANCES:
        raise EstimationError("too few losses exceed the threshold")
    if recipe is not None:
        return recipe.fit(sample, choice.threshold, rule.lower).law.sf(amounts)
    tail = Shifted(fit_excesses(sample.excesses(choice.threshold)).law, choice.threshold)
    return sample.sf(np.minimum(amounts, choice.threshold)) * tail.sf(amounts)
