"""The triangle methods on a file of the user's."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.errors import EstimationError, InputError
from decennale.intake.assumptions import read_assumptions
from decennale.intake.formats.tables import Source
from decennale.intake.triangles.reader import read_triangle
from decennale.notices import Notice, notice
from decennale.triangles.analysis import Analysis, analyse
from decennale.triangles.findings import to_notices
from decennale.triangles.triangle import Triangle, accumulate

_HISTOGRAM_BINS = 40


@dataclass(frozen=True, eq=False)
class TriangleStudy:
    """``reserves`` is chain-ladder with ``tail``, which is 1 unless one was asked for."""

    source: str
    column: str
    incremental: bool
    seed: int
    triangle: Triangle
    tail: float
    reserves: pd.DataFrame
    analysis: Analysis
    histogram: pd.DataFrame
    notices: tuple[Notice, ...]


def study_triangle(
    source: Source,
    *,
    origin: str | None = None,
    development: str | None = None,
    value: str | None = None,
    incremental: bool = False,
    premium: str | None = None,
    premium_file: Source | None = None,
    loss_ratio: float | None = None,
    tail: float | Literal["fit"] | None = None,
    seed: int = 1,
    assumptions: Assumptions | str | Path | None = None,
) -> TriangleStudy:
    """Read a triangle from a file or a frame, and run every method that its data allows."""
    given_tail = None if tail == "fit" else tail
    for option, number in (("--tail", given_tail), ("--loss-ratio", loss_ratio)):
        if number is not None and not 0 < number < 1e9:
            raise InputError(f"{option}: {number} is refused. Give a positive number.")
    if loss_ratio is not None and premium is None and premium_file is None:
        raise InputError("--loss-ratio needs premiums. Give --premium or --premium-file too.")
    file = read_triangle(
        source,
        settings=read_assumptions(assumptions).input,
        origin=origin,
        development=development,
        value=value,
        incremental=incremental,
        premium=premium,
        premium_file=premium_file,
    )
    values = accumulate(file.values) if incremental else file.values
    triangle = Triangle(file.origins, values, file.first_age, file.period)
    analysis = analyse(
        triangle, seed=seed, exposure=file.premiums, prior=loss_ratio, tail=given_tail
    )
    applied = 1.0 if tail is None else analysis.tail
    if math.isnan(applied):
        raise EstimationError(
            f"{file.name}: the tail fit failed, since the late factors do not come down to 1 from "
            "above. Give a factor, as in --tail 1.05, or leave --tail out."
        )
    notices = [*file.notices, *to_notices({None: analysis.findings})]
    if not incremental and _looks_incremental(triangle):
        notices.insert(0, notice("triangle_looks_incremental"))
    if applied != 1:
        notices.append(notice("triangle_tail_applied", tail=applied))
    return TriangleStudy(
        source=file.name,
        column=file.column,
        incremental=incremental,
        seed=seed,
        triangle=triangle,
        tail=applied,
        reserves=_reserves(analysis, applied),
        analysis=analysis,
        histogram=_histogram(analysis),
        notices=tuple(notices),
    )


def _looks_incremental(triangle: Triangle) -> bool:
    """The oldest origins end far below their peak, as balances seldom do."""
    oldest = np.nan_to_num(triangle.values[triangle.reached == triangle.reached.max()]).sum(axis=0)
    return bool(oldest.max() > 0 and oldest[-1] < oldest.max() / 4)


def _reserves(analysis: Analysis, tail: float) -> pd.DataFrame:
    rows = analysis.methods[analysis.methods["method"] == "chain_ladder"]
    return rows[["origin", "latest"]].assign(
        ultimate=rows["ultimate"] * tail,
        reserve=rows["reserve"] + rows["ultimate"] * (tail - 1),
        mack_std_error=rows["std_error"] * tail,
        one_year_std_error=rows["one_year_std_error"] * tail,
    )


def _histogram(analysis: Analysis) -> pd.DataFrame:
    """Empty when the bootstrap gives no total, or always the same one."""
    totals = analysis.simulated
    if not totals.size or np.isclose(totals.min(), totals.max(), rtol=1e-6):
        return pd.DataFrame(columns=["low", "high", "share"])
    counts, edges = np.histogram(totals, _HISTOGRAM_BINS)
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "share": counts / totals.size})
