"""The triangle methods that stand beside a run's contract-level reserve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from decennale.notices import Notice, notice
from decennale.triangles.analysis import Analysis, analyse
from decennale.triangles.findings import to_notices
from decennale.triangles.pattern import fit_pattern
from decennale.triangles.priors import PRIORS, Exposure, aligned, mature_ratio
from decennale.triangles.triangle import Triangle

Basis = Literal["doc_year", "report_year"]
Measure = Literal["paid", "recourse", "incurred"]
Key = tuple[Basis, Measure]

_PAID: Key = ("doc_year", "paid")
_RECOURSE: Key = ("doc_year", "recourse")
_INCURRED: Key = ("doc_year", "incurred")
_METHOD_COLUMNS = ["doc_year", "method", "reserve_gross", "reserve_recourse", "reserve_net"]


@dataclass(frozen=True, eq=False)
class MethodComparison:
    """Tidy frames. A figure that does not exist is NaN, and so is any total that needs it.

    - ``detail``: basis, measure, method, origin, latest, ultimate, reserve, std_error,
      one_year_std_error and the bootstrap's quantiles. On incurred, the reserve is what comes on
      top of the case reserves.
    - ``methods``: doc_year, method, reserve_gross, reserve_recourse, reserve_net.
    - ``factors``: basis, measure, from_months, to_months, factor, to_ultimate, developed, sigma.
    - ``parameters``: basis, measure, tail, and the ratio to exposure of each exposure method.
    """

    detail: pd.DataFrame
    methods: pd.DataFrame
    factors: pd.DataFrame
    parameters: pd.DataFrame
    notices: tuple[Notice, ...]


def compare_methods(
    triangles: Mapping[Key, Triangle],
    *,
    premium_by_doc_year: Exposure | None,
    seed: int,
    prior_loss_ratio: float | None = None,
) -> MethodComparison:
    """Run every method on each triangle; those of one basis must have the same origins.

    Any measure of volume can stand for the premium. ``prior_loss_ratio`` is Bornhuetter-Ferguson's
    gross prior; recourse keeps the proportion to payments that it has on mature years. A recourse
    triangle that is absent or empty counts as no recourse.
    """
    if not triangles:
        raise ValueError("there is no triangle to compare methods on")
    kept = {key: t for key, t in triangles.items() if key[1] != "recourse" or not t.is_empty}
    analyses = {}
    for key, triangle in (kept or triangles).items():
        exposure = premium_by_doc_year if key[0] == "doc_year" else None
        prior = prior_loss_ratio
        if key == _RECOURSE and prior is not None and exposure is not None:
            prior *= _recovery_rate(triangles, exposure)
        analyses[key] = analyse(triangle, seed=seed, exposure=exposure, prior=prior)
    parameters = {
        key: pd.DataFrame([{"tail": found.tail, **found.ratios}]) for key, found in analyses.items()
    }
    by_doc = (found.methods for (basis, _), found in analyses.items() if basis == "doc_year")
    zeroed = any(_nothing_to_multiply(rows).any() for rows in by_doc)
    return MethodComparison(
        detail=_stacked({key: found.methods for key, found in analyses.items()}),
        methods=_by_doc_year(analyses),
        factors=_stacked({key: found.factors for key, found in analyses.items()}),
        parameters=_stacked(parameters),
        notices=to_notices(
            {
                notice(
                    f"triangle_name_{measure}", basis=notice(f"triangle_name_{basis}")
                ): a.findings
                for (basis, measure), a in analyses.items()
            }
        )
        + ((notice("triangle_zero_counted"),) if zeroed else ()),
    )


def _recovery_rate(triangles: Mapping[Key, Triangle], exposure: Exposure) -> float:
    if _PAID not in triangles:
        return math.nan
    recourse, paid = (
        mature_ratio(triangle, fit_pattern(triangle), aligned(exposure, triangle))
        for triangle in (triangles[_RECOURSE], triangles[_PAID])
    )
    return recourse / paid if paid else math.nan


def _stacked(frames: Mapping[Key, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(frames, names=["basis", "measure"])
    return stacked.reset_index(["basis", "measure"]).reset_index(drop=True)


def _nothing_to_multiply(rows: pd.DataFrame) -> pd.Series:
    """Origins at zero that lack a factor. Beside a run they count as zero, as for any factor."""
    multiplies = ~rows["method"].isin(list(PRIORS)) & rows["reserve"].notna().any()
    return multiplies & rows["reserve"].isna() & (rows["latest"] == 0)


def _by_doc_year(analyses: Mapping[Key, Analysis]) -> pd.DataFrame:
    if _PAID not in analyses:
        return pd.DataFrame(columns=_METHOD_COLUMNS)

    def figures(key: Key, method: str, column: str = "reserve") -> pd.Series:
        rows = analyses[key].methods
        rows = rows[rows["method"] == method].set_index("origin")
        if not (empty := _nothing_to_multiply(rows)).any():
            return rows[column]
        found = rows[column].mask(empty, 0.0)
        found["total"] = found.iloc[:-1].sum(skipna=False)
        return found

    gross = {
        method: figures(_PAID, method) for method in analyses[_PAID].methods["method"].unique()
    }
    if _INCURRED in analyses:
        paid = figures(_PAID, "chain_ladder", "latest")
        ultimate = figures(_INCURRED, "chain_ladder", "ultimate").reindex(paid.index)
        gross["chain_ladder_incurred"] = ultimate - paid
    tables = []
    for method, reserve in gross.items():
        recourse = np.zeros(len(reserve))
        if _RECOURSE in analyses:
            recourse = figures(_RECOURSE, method.removesuffix("_incurred")).reindex(reserve.index)
        columns = [reserve.index, method, reserve, recourse, reserve - recourse]
        tables.append(pd.DataFrame(dict(zip(_METHOD_COLUMNS, columns, strict=True))))
    return pd.concat(tables, ignore_index=True)
