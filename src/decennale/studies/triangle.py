"""The triangle methods on a file of the user's."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import pandas as pd

from decennale.assumptions.triangles import Average
from decennale.display import Glance, Shown
from decennale.errors import EstimationError, InputError
from decennale.intake.assumptions import GivenAssumptions, read_assumptions
from decennale.intake.formats.tables import Source
from decennale.intake.triangles.factors import read_factors
from decennale.intake.triangles.reader import TriangleFile, read_triangle
from decennale.intake.triangles.segments import Segment
from decennale.notices import Notice, notice
from decennale.triangles.analysis import Analysis, analyse
from decennale.triangles.findings import to_notices
from decennale.triangles.selection import Selection
from decennale.triangles.triangle import Triangle

_HISTOGRAM_BINS = 40


@dataclass(frozen=True, eq=False, repr=False)
class TriangleStudy(Shown):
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
    selection: Selection = field(default_factory=Selection)
    as_of: dt.date | None = None
    where: Segment = field(default_factory=dict)

    def _glance(self) -> Glance:
        total = self.reserves["reserve"].iloc[-1]
        headline = f"{self.column} of {self.source}: chain-ladder reserve {total:,.0f}"
        return Glance(headline, self.reserves, self.notices)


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
    assumptions: GivenAssumptions = None,
    as_of: dt.date | str | None = None,
    where: Segment | None = None,
    last: int | None = None,
    average: Average = "weighted",
    exclude: Sequence[str] = (),
    factors: Source | Mapping[float, float] | None = None,
) -> TriangleStudy:
    """Read a triangle, and run every method that its data allows.

    Args:
        source: A file or a frame, long or wide.
        origin: The column of origins, where its name does not make it plain.
        development: Likewise, for the ages or calendar periods of a long file.
        value: Likewise, for its amounts.
        incremental: Whether the amounts are movements rather than running totals.
        premium: The column of premiums, in ``premium_file`` if given, else in ``source``.
        premium_file: Premiums by origin. Premiums add Bornhuetter-Ferguson and Cape Cod.
        loss_ratio: Bornhuetter-Ferguson's prior; by default that of the mature origins.
        tail: A tail factor for ``reserves``, or ``"fit"``.
        seed: Of the bootstrap.
        assumptions: Of which ``[input]`` applies.
        as_of: The date of the last diagonal; later amounts are left out.
        where: For some columns, the value to keep, or several, or ``"*"`` to add up all.
        last: Average the ratios of this many of the last diagonals only.
        average: ``"weighted"`` by volume, or ``"simple"``.
        exclude: Ratios to leave out: ``"2019:12"`` is that of origin 2019 from 12 months,
            ``"2019:*"`` all of its ratios, ``"diagonal:2020"`` those that end in 2020.
        factors: Imposed factors by the age in months at which they start, or a table of them.

    Returns:
        The triangle, the figures of each method, and the notices.

    Raises:
        InputError: If the file or an option cannot be used as it stands.
        EstimationError: If a fitted tail is asked for and the factors support none.
    """
    given_tail = None if tail == "fit" else tail
    for option, number in (("--tail", given_tail), ("--loss-ratio", loss_ratio)):
        if number is not None and not 0 < number < 1e9:
            raise InputError(f"{option}: {number} is refused. Give a positive number.")
    if loss_ratio is not None and premium is None and premium_file is None:
        raise InputError("--loss-ratio needs premiums. Give --premium or --premium-file too.")
    settings, day = read_assumptions(assumptions).input, _date(as_of)
    file = read_triangle(
        source,
        settings=settings,
        origin=origin,
        development=development,
        value=value,
        incremental=incremental,
        premium=premium,
        premium_file=premium_file,
        as_of=day,
        where=where,
    )
    triangle = _triangle(file, incremental)
    if factors is not None and not isinstance(factors, Mapping):
        factors = read_factors(factors, ages=triangle.ages[:-1].tolist(), settings=settings)
    excluded = (exclude,) if isinstance(exclude, str) else tuple(exclude)
    selection = Selection(last, average, excluded, factors or {})
    _check(selection, triangle)
    analysis = analyse(
        triangle,
        seed=seed,
        exposure=file.premiums,
        prior=loss_ratio,
        tail=given_tail,
        selection=selection,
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
        selection=selection,
        as_of=day,
        where=where or {},
    )


def _date(as_of: dt.date | str | None) -> dt.date | None:
    if isinstance(as_of, dt.datetime):
        return as_of.date()
    try:
        return dt.date.fromisoformat(as_of) if isinstance(as_of, str) else as_of
    except ValueError:
        raise InputError(f"--as-of: {as_of!r} is refused. Write it as 2024-12-31.") from None


def _triangle(file: TriangleFile, incremental: bool) -> Triangle:
    read = Triangle(file.origins, file.values, file.first_age, file.period, file.diagonals)
    return read.adding_up(file.values, read.first_known) if incremental else read


def _check(selection: Selection, triangle: Triangle) -> None:
    if selection.last is not None and selection.last < 1:
        raise InputError(f"--last: {selection.last} is refused. Give 1 diagonal or more.")
    if selection.average not in get_args(Average):
        raise InputError(f"--average: {selection.average!r} is refused. Give weighted or simple.")
    if not all(0 < factor < math.inf for factor in selection.factors.values()):
        raise InputError("--factors: a factor must be above zero.")
    if unmatched := selection.unmatched(triangle):
        oldest, age = triangle.origins[0], triangle.ages[0]
        raise InputError(
            f"{unmatched[0]!r} names no link ratio of this triangle. Write {oldest}:{age:g} for "
            f"the ratio of origin {oldest} that starts at {age:g} months, {oldest}:* for all its "
            f"ratios, or diagonal:{triangle.diagonal_name(triangle.last_diagonal)} for those that "
            f"end in that period. Ages are in months: "
            f"{', '.join(f'{age:g}' for age in triangle.ages[:-1][:12])}."
        )


def _looks_incremental(triangle: Triangle) -> bool:
    """The oldest origins end far below their peak, as balances seldom do."""
    oldest = np.nan_to_num(triangle.values[triangle.reached == triangle.reached.max()]).sum(axis=0)
    return bool(oldest.max() > 0 and oldest[-1] < oldest.max() / 4)


def _reserves(analysis: Analysis, tail: float) -> pd.DataFrame:
    by_method = dict(list(analysis.methods.groupby("method")))
    rows = by_method["chain_ladder"]
    with_tail = rows if tail == 1 else by_method.get("chain_ladder_tail", rows)
    return rows[["origin", "latest"]].assign(
        ultimate=with_tail["ultimate"].to_numpy(),
        reserve=with_tail["reserve"].to_numpy(),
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
