"""The triangle methods that stand beside a run's contract-level reserve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from decennale.notices import Notice, notice
from decennale.triangles.analysis import Analysis, analyse
from decennale.triangles.bootstrap import Bootstraps, bootstrap_each
from decennale.triangles.findings import to_notices
from decennale.triangles.indexed import PriceLevels
from decennale.triangles.pattern import fit_pattern
from decennale.triangles.priors import Exposure, aligned, mature_ratio
from decennale.triangles.selection import Selection, is_diagonal
from decennale.triangles.triangle import Triangle

Basis = Literal["doc_year", "report_year", "occurrence_year"]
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
    - ``factors``: basis, measure, from_months, to_months, factor, to_ultimate, developed, sigma,
      average.
    - ``link_ratios``: basis, measure, origin, from_months, to_months, ratio, used.
    - ``parameters``: basis, measure, tail, and the ratio to exposure of each exposure method.
    """

    detail: pd.DataFrame
    methods: pd.DataFrame
    factors: pd.DataFrame
    link_ratios: pd.DataFrame
    parameters: pd.DataFrame
    notices: tuple[Notice, ...]


def compare_methods(
    triangles: Mapping[Key, Triangle],
    *,
    premium_by_doc_year: Exposure | None,
    seed: int,
    prior_loss_ratio: float | None = None,
    selections: Mapping[Measure, Selection] | None = None,
    prices: PriceLevels | None = None,
    bootstraps: Bootstraps = bootstrap_each,
) -> MethodComparison:
    """Run every method on each triangle. An origin that stands at zero has a chain-ladder of zero.

    Args:
        triangles: Those of one basis have the same origins. A recourse triangle that is absent or
            empty counts as no recourse.
        premium_by_doc_year: Or any other measure of volume.
        seed: Of the bootstrap.
        prior_loss_ratio: Bornhuetter-Ferguson's gross prior. Recourse keeps the proportion to
            payments that it has on mature years.
        selections: By measure. Excluded origins and imposed factors are those of DOC years, so
            the other bases take only the last diagonals, the average and the excluded diagonals.
        prices: Adds chain-ladder in constant euros, on payments and on recourse.
        bootstraps: Draws the replicates; a run first looks for them in its store.

    Returns:
        The tables of all triangles, and their notices.

    Raises:
        ValueError: If there is no triangle.
    """
    if not triangles:
        raise ValueError("there is no triangle to compare methods on")
    kept = {key: t for key, t in triangles.items() if key[1] != "recourse" or not t.is_empty}
    chosen = {key: _selection(key, selections or {}) for key in triangles}
    fitted = {key: (t, fit_pattern(t, chosen[key])) for key, t in (kept or triangles).items()}
    fitted = {key: pair for key, pair in fitted.items() if pair[1].steps}
    replicates = dict(zip(fitted, bootstraps(list(fitted.values()), seed), strict=True))
    analyses = {}
    for key, triangle in (kept or triangles).items():
        basis, measure = key
        exposure = premium_by_doc_year if basis == "doc_year" else None
        prior = prior_loss_ratio
        if key == _RECOURSE and prior is not None and exposure is not None:
            prior *= _recovery_rate(triangles, chosen, exposure)
        analyses[key] = analyse(
            triangle,
            seed=seed,
            exposure=exposure,
            prior=prior,
            selection=chosen[key],
            prices=None if measure == "incurred" else prices,
            zero_stays=True,
            replicates=replicates.get(key),
        )
    parameters = {
        key: pd.DataFrame([{"tail": found.tail, **found.ratios}]) for key, found in analyses.items()
    }
    findings = {_name(key): found.findings for key, found in analyses.items()}
    return MethodComparison(
        detail=_stacked({key: found.methods for key, found in analyses.items()}),
        methods=_by_doc_year(analyses),
        factors=_stacked({key: found.factors for key, found in analyses.items()}),
        link_ratios=_stacked({key: found.link_ratios for key, found in analyses.items()}),
        parameters=_stacked(parameters),
        notices=to_notices(findings),
    )


def _name(key: Key) -> Notice | None:
    basis, measure = key
    return notice(f"triangle_name_{measure}", basis=notice(f"triangle_name_{basis}"))


def _selection(key: Key, selections: Mapping[Measure, Selection]) -> Selection:
    basis, measure = key
    given = selections.get(measure, Selection())
    if basis == "doc_year":
        return given
    return replace(given, exclude=tuple(filter(is_diagonal, given.exclude)), factors={})


def _recovery_rate(
    triangles: Mapping[Key, Triangle], chosen: Mapping[Key, Selection], exposure: Exposure
) -> float:
    if _PAID not in triangles:
        return math.nan

    def ratio(key: Key) -> float:
        triangle = triangles[key]
        pattern = fit_pattern(triangle, chosen[key])
        return mature_ratio(triangle, pattern, aligned(exposure, triangle))

    return ratio(_RECOURSE) / paid if (paid := ratio(_PAID)) else math.nan


def _stacked(frames: Mapping[Key, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(frames, names=["basis", "measure"])
    return stacked.reset_index(["basis", "measure"]).reset_index(drop=True)


def _by_doc_year(analyses: Mapping[Key, Analysis]) -> pd.DataFrame:
    if _PAID not in analyses:
        return pd.DataFrame(columns=_METHOD_COLUMNS)

    def figures(key: Key, method: str, column: str = "reserve") -> pd.Series:
        rows = analyses[key].methods
        return rows[rows["method"] == method].set_index("origin")[column]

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
