"""Every candidate law of a study, fitted to one sample and compared."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from decennale.errors import EstimationError
from decennale.laws.families import FAMILIES
from decennale.laws.families.family import Free
from decennale.laws.law import Law
from decennale.learning.severity.fit import LawFit, fit_sample
from decennale.learning.severity.goodness import Statistics, p_values, statistics
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.splice import Join, splice_sample
from decennale.studies.severity.blends import BlendFit, empirical_body, three_laws
from decennale.studies.severity.kernels import KERNELS, KernelFit, fit_kernel

JOINS: tuple[Join, ...] = get_args(Join)
EMPIRICAL = "empirical"

AnyJoin = Join | Literal["hybrid"]
Fit = LawFit | KernelFit | BlendFit


@dataclass(frozen=True)
class Recipe:
    """A family or a kernel; with a ``join``, a body under a generalized Pareto tail."""

    estimator: str
    join: AnyJoin | None = None

    def fit(self, sample: Sample, threshold: float, lower: float, near: Free = ()) -> Fit:
        if self.estimator == EMPIRICAL:
            return empirical_body(sample, threshold)
        if self.join == "hybrid":
            splice = splice_sample(self.estimator, sample, threshold, join="own", lower=lower)
            return three_laws(splice.law, float(sample.x[-1]))
        if self.estimator in KERNELS:
            return fit_kernel(self.estimator, sample, lower=lower)
        if self.join is None:
            return fit_sample(self.estimator, sample, lower=lower, near=near)
        return splice_sample(
            self.estimator, sample, threshold, join=self.join, lower=lower, near=near
        )


RECIPES = (
    *(Recipe(family) for family in FAMILIES),
    *(Recipe(family, join) for join in JOINS for family in FAMILIES),
    *(Recipe(kernel) for kernel in KERNELS),
    Recipe(EMPIRICAL, "free"),
)


@dataclass(frozen=True)
class Rivals:
    """The fits, and the reason for each recipe that gave none."""

    sample: Sample
    threshold: float
    lower: float
    fits: dict[Recipe, Fit]
    failures: dict[Recipe, str]

    def best(self, join: AnyJoin | None) -> Recipe | None:
        """The parametric law of lowest BIC among those with this join, or with none."""
        if join == "hybrid":  # it has no BIC, so it takes the body of the splice that it comes from
            own = self.best("own")
            return own and Recipe(own.estimator, join)
        scores = {
            recipe: fit.bic
            for recipe, fit in self.fits.items()
            if recipe.join == join and isinstance(fit, LawFit)
        }
        return min(scores, key=lambda recipe: scores[recipe], default=None)


def fit_rivals(
    sample: Sample, threshold: float, *, lower: float, also: Recipe | None = None
) -> Rivals:
    """Fit each of ``RECIPES``, the best hybrid, and ``also``, to amounts seen from ``lower`` up."""
    rivals = Rivals(sample, threshold, lower, {}, {})

    def attempt(recipe: Recipe | None) -> None:
        if recipe is None or recipe in rivals.fits:
            return
        try:
            rivals.fits[recipe] = recipe.fit(sample, threshold, lower)
        except EstimationError as error:
            rivals.failures[recipe] = str(error)

    for recipe in (*RECIPES, also):
        attempt(recipe)
    attempt(rivals.best("hybrid"))
    return rivals


def compare(
    rivals: Rivals, tested: Sequence[Recipe | None], *, resamples: int, seed: int
) -> pd.DataFrame:
    """A row for each fit, by rising BIC. Only the ``tested`` ones get p-values, which are slow."""
    table = pd.DataFrame(_rows(rivals, tested, resamples, seed))
    return table.sort_values("bic", kind="stable", ignore_index=True)


def _rows(
    rivals: Rivals, tested: Sequence[Recipe | None], resamples: int, seed: int
) -> Iterator[dict[str, object]]:
    for recipe, fit in rivals.fits.items():
        found = _test(rivals, recipe, resamples, seed) if recipe in tested else None
        levels = asdict(found or Statistics(math.nan, math.nan, math.nan))
        yield {
            **asdict(recipe),
            **{name: getattr(fit, name, math.nan) for name in ("log_likelihood", "aic", "bic")},
            **asdict(statistics(fit.law, rivals.sample)),
            **{f"{name}_p_value": level for name, level in levels.items()},
            "mean": fit.law.mean(),
            "q995": float(fit.law.isf(0.005)),
        }


def _test(rivals: Rivals, recipe: Recipe, resamples: int, seed: int) -> Statistics | None:
    fit = rivals.fits[recipe]
    if not isinstance(fit, LawFit):
        return None
    law, near = fit.law, fit.free

    def refit(drawn: Sample) -> Law:
        return recipe.fit(drawn, rivals.threshold, rivals.lower, near).law

    # A resample must be large enough to hold a tail of its own.
    needed = 0 if recipe.join is None else round(50 / float(law.sf(rivals.threshold)))
    rng = np.random.default_rng([seed, RECIPES.index(recipe)])
    return p_values(law, rivals.sample, refit, resamples=resamples, rng=rng, needed=needed)
