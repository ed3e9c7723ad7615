"""A triangle file, long or wide, as a grid of origins by ages."""

import dataclasses

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.raw import Numbers
from decennale.intake.formats.tables import Source, read_table
from decennale.intake.triangles.columns import (
    DEVELOPMENT,
    ORIGIN,
    PREMIUM,
    VALUE,
    Cells,
    find_cells,
    read_premiums,
)
from decennale.intake.triangles.periods import Months, Origins, read_ages, read_origins
from decennale.notices import Notice, notice

MOST_PERIODS = 360


@dataclasses.dataclass(frozen=True, eq=False)
class TriangleFile:
    """``values`` are cumulative or incremental as in the file, and NaN in the future only."""

    name: str
    column: str
    origins: tuple[int | str, ...]
    values: Numbers
    first_age: int
    period: int
    premiums: dict[int | str, float] | None
    notices: tuple[Notice, ...]


def read_triangle(
    source: Source,
    *,
    settings: Input,
    origin: str | None = None,
    development: str | None = None,
    value: str | None = None,
    incremental: bool = False,
    premium: str | None = None,
    premium_file: Source | None = None,
) -> TriangleFile:
    """``premium`` names a column of ``premium_file`` if there is one, else of the triangle."""
    given = [name for name in (origin, development, value, premium) if name]
    table = read_table(source, settings=settings, expected=[*given, *ORIGIN, *DEVELOPMENT, *VALUE])
    own_premium = premium if premium_file is None else None
    cells = find_cells(
        table, origin=origin, development=development, value=value, premium=own_premium
    )
    if not cells.developments:
        raise InputError(f"{table.name}: the triangle holds no amount.")
    origins = read_origins(
        cells.origins, lambda at: table.where(cells.rows[at], cells.origin_column), settings
    )
    of_cells = dataclasses.replace(origins, starts=origins.starts[: len(cells.amounts)])
    ages = read_ages(cells.developments, of_cells, cells.where, settings)
    grid = _Grid(table.name, cells, origins, ages, incremental=incremental)
    notices = [*table.notices, *cells.notices, *grid.notices]

    premiums = None
    if premium_file is not None:
        table = read_table(premium_file, settings=settings, expected=[*given, *ORIGIN, *PREMIUM])
        notices += table.notices
    if premium or premium_file is not None:
        premiums = read_premiums(
            table, origin=cells.origin_column, premium=premium, settings=settings
        )
        if not premiums.keys() & set(grid.names):
            raise InputError(
                f"{table.name}: no premium is for an origin of the triangle, which runs from "
                f"{grid.names[0]} to {grid.names[-1]}. Write the origins alike in both."
            )
    return TriangleFile(
        grid.file,
        cells.value_column,
        grid.names,
        grid.values,
        grid.first_age,
        origins.period,
        premiums,
        tuple(notices),
    )


class _Grid:
    """Cells put in their places, on the diagonals that are whole periods before the last one."""

    def __init__(
        self, file: str, cells: Cells, origins: Origins, ages: Months, *, incremental: bool
    ) -> None:
        self.file, self.notices = file, list[Notice]()
        self._cells, self._period, self._incremental = cells, origins.period, incremental
        starts = origins.starts[: len(ages)]
        ends = starts + ages
        self._refuse((ages <= 0) & (cells.amounts != 0), "this amount is dated before its origin")
        kept = (ages > 0) & ~self._padding(starts, ends)
        if not kept.any():
            raise InputError(f"{file}: every amount is dated before its origin.")
        self._check_repeats(starts, ages)
        last, first = int(ends[kept].max()), int(origins.starts.min())
        kept &= self._on_diagonals(ends, kept, last)

        period = self._period
        self.first_age = (last - first - 1) % period + 1
        if (last - first) / period > MOST_PERIODS:
            raise InputError(
                f"{file}: the triangle spans more than {MOST_PERIODS} periods, which is the limit. "
                "Check the earliest origin and the latest development, or use longer periods."
            )
        rows, columns = (starts[kept] - first) // period, -((self.first_age - ages[kept]) // period)
        youngest = origins.starts[origins.starts < last].max()
        reached = (last - first - 1) // period - np.arange((youngest - first) // period + 1)
        self.names = tuple(origins.name(first + period * row) for row in range(len(reached)))
        shape = (len(reached), columns.max() + 1)
        sums, is_given = np.zeros(shape), np.zeros(shape, bool)
        np.add.at(sums, (rows, columns), cells.amounts[kept])
        is_given[rows, columns] = True
        is_past = np.arange(shape[1]) <= reached[:, None]
        self._check_gaps(is_past & ~is_given, np.asarray(is_given.any(axis=1)))
        self.values = np.where(is_past, sums, np.nan)

    def _refuse(self, wrong: Mask, reason: str) -> None:
        if wrong.any():
            raise InputError(f"{self._cells.where(int(wrong.argmax()))}: {reason}. Correct it.")

    def _padding(self, starts: Months, ends: Months) -> Mask:
        """The zeros with which a spreadsheet fills the future of a square."""
        amounts = self._cells.amounts
        corner = max(ends[starts == starts.min()].max(), ends[starts == starts.max()].min())
        last = max(ends[amounts != 0].max(initial=0), ends[starts == starts.max()].min())
        padding = ends > last
        is_square = len(set(pd.Series(ends - starts).groupby(starts).max())) == 1
        if not (is_square and padding.any() and last <= corner):
            return np.zeros(len(ends), np.bool_)
        self.notices.append(notice("triangle_padding", cells=int(padding.sum())))
        return np.asarray(padding)

    def _check_repeats(self, starts: Months, ages: Months) -> None:
        repeated = pd.DataFrame({"start": starts, "age": ages}).duplicated().to_numpy()
        if not self._incremental:
            self._refuse(
                repeated, "this origin and development come twice; a file holds one triangle"
            )
        elif repeated.any():
            self.notices.append(notice("triangle_summed", cells=int(repeated.sum())))

    def _on_diagonals(self, ends: Months, kept: Mask, last: int) -> Mask:
        """Finer movements are added up to these diagonals, and finer balances are left out."""
        period, valuations = self._period, np.unique(ends[kept])
        if len(valuations) > 2 and np.gcd.reduce(np.diff(valuations)) > period:
            raise InputError(
                f"{self.file}: development goes in longer steps than the origins. Group the "
                "origins into periods of the same length."
            )
        is_on: Mask = (last - ends) % period == 0
        if is_on[kept].all():
            return is_on
        if not np.isin(np.arange(last, valuations[0], -period), valuations).all():
            raise InputError(
                f"{self._cells.where(int((kept & (ends == last)).argmax()))}: the last diagonal is "
                "not a full period after the others, so their factors do not apply to it. Cut "
                "every diagonal at the same time of year (6, 18, 30 months at 30 June), or leave "
                "the last one out."
            )
        self.notices.append(notice("triangle_regrouped", months=period))
        return is_on | self._incremental

    def _check_gaps(self, gaps: Mask, has_cells: Mask) -> None:
        if not has_cells.all():
            absent = ", ".join(str(self.names[row]) for row in np.flatnonzero(~has_cells))
            self.notices.append(notice("triangle_absent_origins", origins=absent))
        gaps = gaps & has_cells[:, None]
        if gaps.any() and self._incremental:
            self.notices.append(notice("triangle_no_movement", cells=int(gaps.sum())))
        elif gaps.any():
            row, column = np.argwhere(gaps)[0]
            raise InputError(
                f"{self.file}: origin {self.names[row]} has no amount at "
                f"{self.first_age + column * self._period} months, which is before the last "
                f"diagonal or on it (cells missing: {gaps.sum()}). Repeat the previous amount "
                "where nothing moved and write 0 where nothing had begun, or give --incremental "
                "if the amounts are movements."
            )
