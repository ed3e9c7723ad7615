"""A cumulative triangle, in which zero and not yet observed are different things."""

import calendar
import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints

Origin = int | str


@dataclass(frozen=True, eq=False)
class Triangle:
    """One row for each origin, oldest first; NaN after the last diagonal and nowhere else.

    Origins and diagonals are both ``period`` months apart. ``first_age`` is the age of the first
    column, in months from the start of the origin.
    """

    origins: tuple[Origin, ...]
    values: Floats
    first_age: float = 12
    period: int = 12

    @classmethod
    def from_movements(
        cls, movements: pd.DataFrame, *, origins: Iterable[int], valuation: dt.date
    ) -> Self:
        """Add up the columns ``origin`` (a year), ``development`` and ``amount``.

        Diagonals are the anniversaries of ``valuation``. A movement's ``development`` is the year
        of the first anniversary on or after its date, minus its origin: 0 in the first column.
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
        days = calendar.monthrange(valuation.year, valuation.month)[1]
        first_age = valuation.month - 1 + valuation.day / days
        return cls(tuple(years.tolist()), accumulate(increments), first_age)

    @property
    def ages(self) -> Floats:
        """In months."""
        return self.first_age + self.period * np.arange(self.values.shape[1], dtype=np.float64)

    @property
    def reached(self) -> Ints:
        """The column of each origin's latest value."""
        return np.asarray(np.isfinite(self.values).sum(axis=1) - 1, dtype=np.int64)

    @property
    def latest(self) -> Floats:
        return self.values[np.arange(len(self.origins)), self.reached]

    @property
    def increments(self) -> Floats:
        return np.diff(self.values, axis=1, prepend=0.0)

    @property
    def is_empty(self) -> bool:
        return not np.nan_to_num(self.values).any()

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
