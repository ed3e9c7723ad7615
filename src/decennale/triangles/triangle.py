"""A cumulative triangle, in which zero, unknown and not yet observed are different things."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.months import month_position
from decennale.triangles.openings import estimate_openings

Origin = int | str


@dataclass(frozen=True, eq=False)
class PartialHistory:
    """Movements of which the earliest were not all recorded.

    Attributes:
        movements: By origin and age, as recorded; NaN in the future.
        known_from: By origin, the first age whose movement is complete.
    """

    movements: Floats
    known_from: Ints


@dataclass(frozen=True, eq=False)
class Triangle:
    """Running totals, with a row for each origin, oldest first, and a column for each age.

    Attributes:
        origins: The name of each row.
        values: NaN after the last diagonal, and before the history starts; nowhere else.
        first_age: Of the first column, in months from the start of the origin.
        period: Months between two origins, and between two diagonals.
        diagonal_names: From the first cell's on. Left empty, they follow the origins' years.
        partial: Set where the first value of some rows is an estimate of unrecorded movements.
    """

    origins: tuple[Origin, ...]
    values: Floats
    first_age: float = 12
    period: int = 12
    diagonal_names: tuple[Origin, ...] = ()
    partial: PartialHistory | None = None

    @classmethod
    def from_movements(
        cls,
        movements: pd.DataFrame,
        *,
        origins: Iterable[int],
        valuation: dt.date,
        history_start: dt.date | None = None,
    ) -> Self:
        """Add up dated movements. Diagonals are the anniversaries of ``valuation``.

        Args:
            movements: Columns ``origin`` (a year), ``amount`` and ``development``: the year of
                the first anniversary on or after the movement, minus its origin.
            origins: Years that have a row even with no movement.
            valuation: The date of the last diagonal.
            history_start: The first day recorded. For older origins, the diagonals up to the one
                that holds it, and so any opening balance, count as missing.

        Returns:
            The triangle of running totals.

        Raises:
            ValueError: If there is no origin, or a movement lies outside the triangle.
        """
        years = np.array(sorted({*map(int, origins), *map(int, movements["origin"].unique())}))
        if not years.size or years[-1] > valuation.year:
            raise ValueError("a triangle needs an origin, and none later than its valuation")
        reached = valuation.year - years
        rows = np.searchsorted(years, movements["origin"].to_numpy(int))
        columns = movements["development"].to_numpy(int)
        if ((columns < 0) | (columns > reached[rows])).any():
            raise ValueError("a movement is dated before its origin or after the valuation")
        increments = np.zeros((len(years), reached[0] + 1))
        np.add.at(increments, (rows, columns), movements["amount"].astype(float).fillna(0.0))
        increments[np.arange(reached[0] + 1) > reached[:, None]] = np.nan
        first_age = month_position(valuation) - 12 * valuation.year
        known_from = None
        if history_start is not None:
            whole_years = int(month_position(valuation) - month_position(history_start)) // 12
            is_older = np.array([dt.date(year, 1, 1) < history_start for year in years])
            known_from = np.where(is_older, np.maximum(reached + 1 - whole_years, 0), 0)
        return cls(tuple(years.tolist()), increments, first_age).adding_up(increments, known_from)

    def adding_up(self, movements: Floats, known_from: Ints | None = None) -> Self:
        """The same origins and ages, with the running totals of ``movements`` as values.

        Args:
            movements: By origin and age; NaN in the future.
            known_from: By origin, the first age whose movement is complete. What came before
                is replaced by one estimate, in the column before it.

        Returns:
            A new triangle.
        """
        if known_from is None or not known_from.any():
            return replace(self, values=accumulate(movements), partial=None)
        ages = np.arange(movements.shape[1]) - known_from[:, None]
        known = np.where(ages < 0, np.nan, movements)
        if (np.isfinite(known[known_from > 0]).sum(axis=1) < 2).all():
            # One diagonal cannot tell an origin's size from its age's share: keep no step of it.
            is_latest = np.isnan(np.pad(movements[:, 1:], ((0, 0), (0, 1)), constant_values=np.nan))
            shown = is_latest | (known_from == 0)[:, None]
            totals = np.where(np.isnan(movements), np.nan, accumulate(np.nan_to_num(movements)))
            return replace(self, values=np.where(shown, totals, np.nan), partial=None)
        openings = estimate_openings(known, known_from)
        completed = np.select([ages < -1, ages == -1], [0.0, openings[:, None]], movements)
        values = np.where(ages < -1, np.nan, accumulate(completed))
        return replace(self, values=values, partial=PartialHistory(movements, known_from))

    def priced(self, levels: Floats) -> Self:
        """With each movement multiplied by its entry of ``levels``, by origin and age."""
        if self.partial is None:
            steps = np.diff(np.nan_to_num(self.values), axis=1, prepend=0.0) * levels
            return replace(self, values=np.where(np.isnan(self.values), np.nan, accumulate(steps)))
        return self.adding_up(self.partial.movements * levels, self.partial.known_from)

    @property
    def ages(self) -> Floats:
        """In months."""
        return self.first_age + self.period * np.arange(self.values.shape[1], dtype=np.float64)

    @property
    def first_known(self) -> Ints:
        """The column of each origin's first value."""
        return np.asarray(np.isfinite(self.values).argmax(axis=1), dtype=np.int64)

    @property
    def reached(self) -> Ints:
        """The column of each origin's latest value."""
        return np.asarray(self.first_known + np.isfinite(self.values).sum(axis=1) - 1)

    @property
    def latest(self) -> Floats:
        """Each origin's amount to date, with any estimate of its unrecorded past."""
        return self.values[np.arange(len(self.origins)), self.reached]

    @property
    def recorded(self) -> Floats:
        """Each origin's amount to date, as the data has it."""
        return self.latest if self.partial is None else np.nansum(self.partial.movements, axis=1)

    @property
    def opens_on_estimate(self) -> Bools:
        """By origin, whether its first value is an estimate."""
        if self.partial is None:
            return np.zeros(len(self.origins), np.bool_)
        return self.partial.known_from > 0

    @property
    def diagonals(self) -> Ints:
        """By origin and age, the number of the cell's diagonal; the first cell is on 0."""
        rows = np.arange(len(self.origins))
        if not self.diagonal_names:
            rows = np.array(self.origins, dtype=np.int64) - int(self.origins[0])
        return np.add.outer(rows, np.arange(self.values.shape[1]))

    @property
    def last_diagonal(self) -> int:
        return int(self.diagonals[np.isfinite(self.values)].max())

    def diagonal_name(self, number: int) -> Origin:
        """The calendar period in which a diagonal ends."""
        return self.diagonal_names[number] if self.diagonal_names else int(self.origins[0]) + number

    @property
    def increments(self) -> Floats:
        """NaN where the value or the one before it is unknown."""
        return np.diff(self.values, axis=1, prepend=0.0)

    @property
    def is_empty(self) -> bool:
        return not np.nan_to_num(self.values).any()

    @property
    def has_step(self) -> Bools:
        """By origin and step from one age to the next, whether both values are known."""
        return np.isfinite(self.increments[:, 1:])

    @property
    def link_ratios(self) -> Floats:
        """Each value over the one before it; NaN in the first column and after a zero."""
        before = np.pad(self.values[:, :-1], ((0, 0), (1, 0)))
        return self.values / np.where(before != 0, before, np.nan)

    def to_frame(self, cells: Floats | None = None) -> pd.DataFrame:
        """``origin``, then a column named by each age's months: the values, or other ``cells``."""
        names = [f"{round(age, 2):g}" for age in self.ages]
        frame = pd.DataFrame(self.values if cells is None else cells, columns=names)
        frame.insert(0, "origin", self.origins)
        return frame


def accumulate(increments: Floats) -> Floats:
    """Running totals along each row, where amounts that cancel out leave exactly zero."""
    return without_dust(increments.cumsum(axis=1), np.abs(increments).cumsum(axis=1))


def without_dust(total: Floats, turnover: Floats) -> Floats:
    """Rounding residue would otherwise pass for an amount, and be divided by."""
    return np.where(np.abs(total) <= 1e-12 * turnover, 0.0, total)
