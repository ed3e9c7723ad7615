"""Every method on one triangle."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.triangles.bootstrap import bootstrap_reserves
from decennale.triangles.findings import Finding, review, review_errors, review_selection
from decennale.triangles.indexed import PriceLevels, indexed_reserves
from decennale.triangles.mack import mack_errors
from decennale.triangles.pattern import Pattern, fit_pattern
from decennale.triangles.priors import PRIORS, Exposure, aligned
from decennale.triangles.selection import Selection
from decennale.triangles.tail import fit_tail
from decennale.triangles.triangle import Triangle

_QUANTILES = {"reserve_p05": 0.05, "reserve_p50": 0.5, "reserve_p95": 0.95, "reserve_p995": 0.995}
_FIGURES = ["latest", "ultimate", "reserve", "std_error", "one_year_std_error", *_QUANTILES]


@dataclass(frozen=True, eq=False)
class Analysis:
    """The figures of every method.

    Attributes:
        methods: A row for each method and origin, and a total for each method. Chain-ladder is
            always there; another method that gives no figure at all is left out.
        factors: A row for each step.
        tail: The factor of ``chain_ladder_tail``; NaN if the fit failed.
        ratios: The expected ultimate for a unit of exposure that each exposure method used.
        simulated: The bootstrap's total reserves.
        findings: What a reader must know.
        link_ratios: A row for each observed step of each origin, and whether it is ``used``.
    """

    methods: pd.DataFrame
    factors: pd.DataFrame
    tail: float
    ratios: dict[str, float]
    simulated: Floats
    findings: tuple[Finding, ...]
    link_ratios: pd.DataFrame


def analyse(
    triangle: Triangle,
    *,
    seed: int,
    exposure: Exposure | None = None,
    prior: float | None = None,
    tail: float | None = None,
    selection: Selection | None = None,
    prices: PriceLevels | None = None,
    zero_stays: bool = False,
    replicates: Floats | None = None,
) -> Analysis:
    """Run every method that the data allows, all on the same selected factors.

    Args:
        triangle: The data.
        seed: Of the bootstrap.
        exposure: By origin; adds Bornhuetter-Ferguson and Cape Cod.
        prior: Replaces Bornhuetter-Ferguson's estimated ratio.
        tail: Replaces the fitted tail.
        selection: The actuary's choices; by default every ratio, weighted by volume.
        prices: Adds chain-ladder in constant euros.
        zero_stays: Whether an origin at zero that lacks a factor gets the reserve of zero that
            any factor would give it, rather than no figure.
        replicates: The bootstrap of this selection and seed, if it is at hand.

    Returns:
        The figures, NaN where one does not exist, and the findings.
    """
    selection = selection or Selection()
    pattern = fit_pattern(triangle, selection)
    errors = mack_errors(triangle, pattern)
    factors, link_ratios = _factors(triangle, pattern, errors.sigma), _ratios(triangle, selection)
    if not pattern.steps:
        nothing = _rows(triangle, "chain_ladder", np.full(len(triangle.origins), np.nan))
        findings: tuple[Finding, ...] = (Finding("no_development"),)
        return Analysis(nothing, factors, math.nan, {}, np.empty(0), findings, link_ratios)

    to_ultimate = pattern.at_latest(pattern.to_ultimate, triangle)
    zeroed = np.isnan(to_ultimate) & (triangle.latest == 0) & zero_stays
    ultimates = np.where(zeroed, 0.0, triangle.latest * to_ultimate)
    has_reserve = np.isfinite(ultimates)
    has_row = np.append(has_reserve, has_reserve.all())
    mack, one_year = (np.where(has_row, e, np.nan) for e in (errors.to_ultimate, errors.one_year))
    tail = fit_tail(pattern.factors) if tail is None else tail
    tables = [
        _rows(triangle, "chain_ladder", ultimates - triangle.latest).assign(
            std_error=mack, one_year_std_error=one_year
        ),
        _rows(triangle, "chain_ladder_tail", ultimates * tail - triangle.latest),
    ]
    if prices is not None:
        indexed = np.where(zeroed, 0.0, indexed_reserves(triangle, prices, selection))
        tables.append(_rows(triangle, "chain_ladder_constant_euros", indexed))

    ratios = {}
    volumes = None if exposure is None else aligned(exposure, triangle)
    if volumes is not None:
        ratios = {method: rule(triangle, pattern, volumes) for method, rule in PRIORS.items()}
        ratios |= {} if prior is None else {"bornhuetter_ferguson": prior}
        ratios = {method: ratio for method, ratio in ratios.items() if math.isfinite(ratio)}
        to_come = 1 - pattern.at_latest(pattern.developed, triangle)
        unearned = np.where(triangle.reached < pattern.steps, volumes * to_come, 0.0)
        tables += [_rows(triangle, method, ratio * unearned) for method, ratio in ratios.items()]

    if replicates is None:
        replicates = bootstrap_reserves(triangle, pattern, seed=seed)
    draws = np.where(has_reserve, replicates, np.nan)
    tables.append(_bootstrap_rows(triangle, draws))
    totals = draws.sum(axis=1)
    findings = (
        *review(triangle, pattern, has_reserve=has_reserve, tail=tail, volumes=volumes),
        *review_errors(triangle, has_reserve, mack, draws),
        *review_selection(triangle, pattern, selection),
    )
    methods = pd.concat([t for t in tables if t["reserve"].notna().any()], ignore_index=True)
    simulated = totals[np.isfinite(totals)]
    return Analysis(methods, factors, tail, ratios, simulated, findings, link_ratios)


def _rows(triangle: Triangle, method: str, reserves: Floats) -> pd.DataFrame:
    latest, reserve = (np.append(column, column.sum()) for column in (triangle.recorded, reserves))
    figures: dict[str, object] = dict.fromkeys(_FIGURES, np.nan)
    figures |= {"latest": latest, "ultimate": latest + reserve, "reserve": reserve}
    return pd.DataFrame({"method": method, "origin": [*triangle.origins, "total"], **figures})


def _bootstrap_rows(triangle: Triangle, draws: Floats) -> pd.DataFrame:
    with_total = np.column_stack([draws, draws.sum(axis=1)])
    quantiles = np.quantile(with_total, list(_QUANTILES.values()), axis=0)
    return _rows(triangle, "bootstrap", draws.mean(axis=0)).assign(
        std_error=with_total.std(axis=0), **dict(zip(_QUANTILES, quantiles, strict=True))
    )


def _steps(triangle: Triangle) -> pd.DataFrame:
    ages = triangle.ages.round(2)
    ages = ages.astype(int) if (ages % 1 == 0).all() else ages
    return pd.DataFrame({"from_months": ages[:-1], "to_months": ages[1:]})


def _factors(triangle: Triangle, pattern: Pattern, sigma: Floats) -> pd.DataFrame:
    """A row for each step of the triangle; empty for those that only empty origins have made."""
    fitted = {
        "factor": pattern.factors,
        "to_ultimate": pattern.to_ultimate[:-1],
        "developed": pattern.developed[:-1],
        "sigma": sigma,
        "average": pattern.averages,
    }
    return _steps(triangle).join(pd.DataFrame(fitted))


def _ratios(triangle: Triangle, selection: Selection) -> pd.DataFrame:
    rows, steps = np.nonzero(triangle.has_step)
    table = _steps(triangle).iloc[steps].reset_index(drop=True)
    table.insert(0, "origin", [triangle.origins[row] for row in rows])
    return table.assign(
        ratio=triangle.link_ratios[rows, steps + 1], used=selection.kept(triangle)[rows, steps]
    )
