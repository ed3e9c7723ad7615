"""Every method on one triangle."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.triangles.bootstrap import bootstrap_reserves
from decennale.triangles.findings import Finding, review
from decennale.triangles.library import Projector
from decennale.triangles.mack import mack_errors
from decennale.triangles.pattern import Pattern, fit_pattern
from decennale.triangles.priors import PRIORS, Exposure, aligned
from decennale.triangles.triangle import Triangle

_QUANTILES = {"reserve_p05": 0.05, "reserve_p50": 0.5, "reserve_p95": 0.95, "reserve_p995": 0.995}
_FIGURES = ["latest", "ultimate", "reserve", "std_error", "one_year_std_error", *_QUANTILES]
_LATE_STEPS = 3
_LARGEST_TAIL = 2.0


@dataclass(frozen=True, eq=False)
class Analysis:
    """``methods`` has a row for each method and origin, and a total for each method.

    Chain-ladder is always there; another method that gives no figure at all is left out.
    ``ratios`` holds the expected ultimate for a unit of exposure that each method used, and
    ``simulated`` the bootstrap's total reserves.
    """

    methods: pd.DataFrame
    factors: pd.DataFrame
    tail: float
    ratios: dict[str, float]
    simulated: Floats
    findings: tuple[Finding, ...]


def analyse(
    triangle: Triangle,
    *,
    seed: int,
    exposure: Exposure | None = None,
    prior: float | None = None,
    tail: float | None = None,
) -> Analysis:
    """``prior`` replaces Bornhuetter-Ferguson's estimated ratio, and ``tail`` the fitted tail."""
    pattern = fit_pattern(triangle)
    errors = mack_errors(triangle, pattern)
    factors = _factors(triangle, pattern, errors.sigma)
    if not pattern.steps:
        nothing = _rows(triangle, "chain_ladder", np.full(len(triangle.origins), np.nan))
        return Analysis(nothing, factors, math.nan, {}, np.empty(0), (Finding("no_development"),))

    projector = Projector(triangle, pattern)
    plain = projector.chain_ladder()
    tail = _fitted_tail(pattern, projector) if tail is None else tail
    tables = [
        _rows(triangle, "chain_ladder", plain).assign(
            std_error=errors.to_ultimate, one_year_std_error=errors.one_year
        ),
        _rows(triangle, "chain_ladder_tail", plain * tail + triangle.latest * (tail - 1)),
    ]
    ratios = {}
    volumes = None if exposure is None else aligned(exposure, triangle)
    if volumes is not None:
        ratios = {method: rule(triangle, pattern, volumes) for method, rule in PRIORS.items()}
        ratios |= {} if prior is None else {"bornhuetter_ferguson": prior}
        ratios = {method: ratio for method, ratio in ratios.items() if math.isfinite(ratio)}
        for method, ratio in ratios.items():
            tables.append(_rows(triangle, method, projector.bornhuetter_ferguson(ratio * volumes)))

    draws = bootstrap_reserves(triangle, pattern, seed=seed)
    tables.append(_bootstrap_rows(triangle, draws))
    totals = draws.sum(axis=1)
    findings = review(
        triangle, pattern, tail=tail, volumes=volumes, errors=errors.to_ultimate[:-1], draws=draws
    )
    methods = pd.concat([t for t in tables if t["reserve"].notna().any()], ignore_index=True)
    return Analysis(methods, factors, tail, ratios, totals[np.isfinite(totals)], findings)


def _fitted_tail(pattern: Pattern, projector: Projector) -> float:
    """NaN unless the factors are seen to come down to one from above."""
    late = pattern.factors[-_LATE_STEPS:]
    if len(late) == _LATE_STEPS and (late == 1).all():
        return 1.0
    # The curve is fitted to the factors above one only, so it cannot see amounts that fall.
    if (pattern.factors > 1.00001).sum() < _LATE_STEPS or not late.prod() > 1:
        return math.nan
    tail, slope = projector.exponential_tail()
    return tail if slope < 0 and tail <= _LARGEST_TAIL else math.nan


def _rows(triangle: Triangle, method: str, reserves: Floats) -> pd.DataFrame:
    latest, reserve = (np.append(column, column.sum()) for column in (triangle.latest, reserves))
    rows = pd.DataFrame({"method": method, "origin": [*triangle.origins, "total"]})
    rows = rows.assign(latest=latest, ultimate=latest + reserve, reserve=reserve)
    return rows.reindex(columns=["method", "origin", *_FIGURES])


def _bootstrap_rows(triangle: Triangle, draws: Floats) -> pd.DataFrame:
    with_total = np.column_stack([draws, draws.sum(axis=1)])
    quantiles = np.quantile(with_total, list(_QUANTILES.values()), axis=0)
    return _rows(triangle, "bootstrap", draws.mean(axis=0)).assign(
        std_error=with_total.std(axis=0), **dict(zip(_QUANTILES, quantiles, strict=True))
    )


def _factors(triangle: Triangle, pattern: Pattern, sigma: Floats) -> pd.DataFrame:
    """A row for each step of the triangle; empty for those that only empty origins have made."""
    ages = triangle.ages.round(2)
    ages = ages.astype(int) if (ages % 1 == 0).all() else ages
    fitted = pd.DataFrame(
        {
            "factor": pattern.factors,
            "to_ultimate": pattern.to_ultimate[:-1],
            "developed": pattern.developed[:-1],
            "sigma": sigma,
        }
    )
    return pd.DataFrame({"from_months": ages[:-1], "to_months": ages[1:]}).join(fitted)
