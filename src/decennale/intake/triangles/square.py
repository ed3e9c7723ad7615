"""Cells put in a grid of origins by ages, and what each gap in it means."""

from dataclasses import dataclass

import numpy as np

from decennale.errors import InputError
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.raw import Numbers
from decennale.intake.triangles.diagonals import Past
from decennale.intake.triangles.periods import Months
from decennale.notices import Notice, notice

MOST_PERIODS = 360
# Empty first diagonals are a missing history if chance would empty them less often than this.
_BY_CHANCE = 0.01


@dataclass(frozen=True, eq=False)
class Square:
    """The amounts by origin and age: NaN in the future, and where the early history is missing.

    ``starts`` is the first month of each origin, and ``first_age`` is in months.
    """

    starts: Months
    values: Numbers
    first_age: int
    notices: tuple[Notice, ...]


def fill_square(
    file: str, past: Past, *, known: Months, last_age: int | None, incremental: bool
) -> Square:
    """Place the cells.

    Args:
        file: For messages.
        past: The filled cells.
        known: The first month of other origins that exist: those with a row, or a premium.
        last_age: The greatest age in months that the file has a place for. None where it only
            lists the cells that hold an amount, or is laid out by calendar period.
        incremental: Whether the amounts are movements.

    Returns:
        The grid.

    Raises:
        InputError: If it is too large, or a running total is missing after an origin's first.
    """
    period, last, starts = past.origins.period, past.last, past.origins.starts
    ages, first = past.ends - starts, int(np.append(starts, known).min())
    if (last - first) / period > MOST_PERIODS:
        raise InputError(
            f"{file}: the triangle spans more than {MOST_PERIODS} periods, which is the limit. "
            "Check the earliest origin and the latest development, or use longer periods."
        )
    # Movements start with their origin. Balances start at the first age given, whatever it is,
    # and an origin that has not reached that age is not in the triangle yet.
    first_age = (last - first - 1) % period + 1 if incremental else int(ages.min())
    begun = np.append(starts, known[known + first_age <= last])
    origins = np.arange(first, begun.max() + 1, period)
    reached = (last - origins - first_age) // period
    if incremental and last_age is None:
        last_age = last - first
    width = min((max(last_age or 0, ages.max()) - first_age) // period, reached[0]) + 1

    rows, columns = (starts - first) // period, (ages - first_age) // period
    sums, is_given = np.zeros((len(origins), width)), np.zeros((len(origins), width), np.bool_)
    np.add.at(sums, (rows, columns), past.amounts)
    is_given[rows, columns] = True
    is_past = np.arange(width) <= reached[:, None]
    has_cells = np.asarray(is_given.any(axis=1))
    if incremental:
        is_unknown = _before_history(is_given, is_past)
    else:
        is_unknown = (is_given.cumsum(axis=1) == 0) & has_cells[:, None]
    gaps = is_past & ~is_given & ~is_unknown & has_cells[:, None]

    def name(row: int) -> int | str:
        return past.origins.name(int(origins[row]))

    notices = []
    if not has_cells.all():
        absent = ", ".join(str(name(row)) for row in np.flatnonzero(~has_cells).tolist())
        notices.append(notice("triangle_absent_origins", origins=absent))
    if gaps.any() and incremental:
        notices.append(notice("triangle_no_movement", cells=int(gaps.sum())))
    elif gaps.any():
        row, column = np.argwhere(gaps)[0]
        raise InputError(
            f"{file}: origin {name(row)} has no amount at {first_age + column * period} months, "
            f"which is before the last diagonal or on it (cells missing: {gaps.sum()}). Fill it "
            "in, with the previous amount if nothing moved, or give --incremental if the amounts "
            "are movements."
        )
    if reached[0] >= width:
        months = first_age + (width - 1) * period
        notices.append(
            notice("triangle_cut_short", origin=str(name(0)), last=months, next=months + period)
        )
    if reached[-1] > 0:
        notices.append(notice("triangle_origins_end", origin=str(name(-1))))
    values = np.where(is_past & ~is_unknown, sums, np.nan)
    return Square(origins, values, first_age, tuple(notices))


def _before_history(is_given: Mask, is_past: Mask) -> Mask:
    """The movements on the first diagonals, if all are absent and chance does not explain it."""
    diagonals = np.add.outer(*map(np.arange, is_given.shape))
    corner = is_past & (diagonals < diagonals[is_given].min())
    later = is_past & ~corner
    if not later.any(axis=1).all() or not later.any(axis=0).all():
        return np.zeros(corner.shape, np.bool_)
    # Laplace's rule, at each age, for the chance that a cell has no movement.
    empty = ((later & ~is_given).sum(axis=0) + 1) / (later.sum(axis=0) + 2)
    return np.asarray(corner & (np.prod(empty ** corner.sum(axis=0)) < _BY_CHANCE))
