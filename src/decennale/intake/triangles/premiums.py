"""The premium, or other exposure, of each origin."""

import numpy as np

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.raw import RawTable
from decennale.intake.triangles.columns import Cells
from decennale.intake.triangles.headers import (
    ORIGIN_TIERS,
    PREMIUM_TIERS,
    amount_column,
    known_column,
    labels_of,
    money,
)
from decennale.intake.triangles.periods import Origins, read_origins


def own_premiums(table: RawTable, column: str, cells: Cells, origins: Origins) -> dict[int, float]:
    """Read a column of the triangle's table, which may repeat a premium on each row of an origin.

    Returns:
        The premiums, by the month in which their origin starts.

    Raises:
        InputError: If the column is empty, or an origin has two premiums.
    """
    return _by_start(table, column, cells.rows, origins)


def read_premiums(
    table: RawTable, *, origin: str, premium: str | None, like: Origins, settings: Input
) -> dict[int, float]:
    """Read a table of premiums.

    Args:
        table: With a row for each origin.
        origin: The name of the triangle's column of origins, which is tried first.
        premium: The column of premiums, where its name does not make it plain.
        like: The triangle's origins.
        settings: For dates.

    Returns:
        The premiums, by the month in which their origin starts.

    Raises:
        InputError: If a column cannot be told, an origin has two premiums, or the origins are not
            of the triangle's kind.
    """
    named = table.find(origin) if origin else None
    side = named or known_column(table, ORIGIN_TIERS, "--origin") or table.columns[0]
    column = table.require(premium) if premium else None
    column = column or amount_column(table, PREMIUM_TIERS, "--premium", [side])
    rows = np.flatnonzero(np.isfinite(money(table, column))).tolist()
    if not rows:
        raise _empty(table, column)
    labels = labels_of(table, side, rows)
    origins = read_origins(labels, lambda at: table.where(rows[at], side), settings)
    is_alike = origins.period == like.period and origins.style == like.style
    if not (is_alike and np.isin(origins.starts, like.starts).any()):
        first, last = (like.name(int(start)) for start in (like.starts.min(), like.starts.max()))
        raise InputError(
            f"{table.name}: no premium is for an origin of the triangle, which runs from "
            f"{first} to {last}. Write the origins alike in both."
        )
    return _by_start(table, column, rows, origins)


def _by_start(table: RawTable, column: str, rows: list[int], origins: Origins) -> dict[int, float]:
    amounts = money(table, column)
    premiums: dict[int, float] = {}
    for row, start in zip(rows, origins.starts.tolist(), strict=True):
        if np.isfinite(amounts[row]) and premiums.setdefault(start, amounts[row]) != amounts[row]:
            raise InputError(
                f"{table.where(row, column)}: origin {origins.name(start)} already has the premium "
                f"{premiums[start]:,.2f}. Give one premium for each origin."
            )
    if not premiums:
        raise _empty(table, column)
    return premiums


def _empty(table: RawTable, column: str) -> InputError:
    return InputError(f"{table.name}, {column}: the column is empty. Fill in the premiums.")
