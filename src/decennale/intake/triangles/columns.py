"""Finding a triangle's cells in a long or a wide table, labelled or not."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from decennale.errors import InputError
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.names import listed, quoted
from decennale.intake.formats.raw import Numbers, RawTable
from decennale.intake.triangles.headers import (
    DEVELOPMENT,
    DEVELOPMENT_TIERS,
    ORIGIN_TIERS,
    VALUE_TIERS,
    amount_column,
    known_column,
    labels_of,
    money,
    unnamed,
)
from decennale.intake.triangles.labels import age_of, is_development, is_prior, periods_of
from decennale.intake.triangles.periods import Months, Where
from decennale.notices import Notice, notice

_AGE_STEPS = (0.25, 0.5, 1, 3, 6, 12)  # in years or in months
_NUMBER = re.compile(r"[-+(]?[\d.,][\d\s.,']*([eE][-+]?\d+)?\)? ?€?")


@dataclass(frozen=True)
class Cells:
    """The cells that a table shows, with their labels as written.

    Attributes:
        origins: The origin of each cell.
        developments: Its age or its calendar period.
        amounts: NaN where the cell is there but empty.
        rows: The table's row that holds it.
        where: Its place, for messages.
        origin_column: Empty where the origins have none.
        value_column: Empty in a wide table.
        unused: The table's other columns.
        notices: What was assumed.
    """

    origins: list[str]
    developments: list[str]
    amounts: Numbers
    rows: list[int]
    where: Where
    origin_column: str
    value_column: str
    unused: tuple[str, ...]
    notices: tuple[Notice, ...] = ()

    def only(self, chosen: Mask) -> "Cells":
        at = np.flatnonzero(chosen).tolist()
        return replace(
            self,
            origins=[self.origins[cell] for cell in at],
            developments=[self.developments[cell] for cell in at],
            amounts=self.amounts[at],
            rows=[self.rows[cell] for cell in at],
            where=lambda cell: self.where(at[cell]),
        )


def has_no_header(table: RawTable) -> bool:
    """Whether the line taken for the header is a row of amounts: numbers, but no run of ages."""
    first, *others = (name.strip() for name in table.columns)
    others = [name for name in others if not name.startswith("column ")]  # these were empty
    starts_row = _NUMBER.fullmatch(first) or periods_of([first])[0]
    are_amounts = others and all(map(_NUMBER.fullmatch, others))
    return bool(starts_row and are_amounts) and not _is_run([first, *others])


def _is_run(labels: Sequence[str]) -> bool:
    """Whether labels are evenly spaced ages, or periods that follow one another."""
    periods, ages = periods_of(labels), [age_of(label) for label in labels]
    if all(periods):
        steps = np.diff([period.start / period.months for period in periods if period])
        return set(steps) in ({1}, {-1})
    if None in ages:
        return all(age is None and is_development(x) for age, x in zip(ages, labels, strict=True))
    gaps = set(np.abs(np.diff(np.array(ages, dtype=float))))
    return len(gaps) == 1 and gaps.pop() in _AGE_STEPS


def find_cells(
    table: RawTable,
    *,
    origin: str | None,
    development: str | None,
    value: str | None,
    aside: Collection[str],
) -> Cells:
    """A table is long if it has a column for the development, and wide if its headers are one.

    Args:
        table: With at least one row.
        origin: The column of origins, where its name does not make it plain.
        development: Likewise, in a long table.
        value: Likewise, in a long table.
        aside: Columns that have another use.

    Returns:
        Its cells.

    Raises:
        InputError: If a column cannot be told, or an amount cannot be read.
    """
    origin = (
        table.require(origin) if origin else known_column(table, ORIGIN_TIERS, "--origin", aside)
    )
    columns = [c for c in table.columns if c not in aside]
    spread = [c for c in columns if c != origin and is_development(c)]
    if development or value or len(spread) < 2:
        return _long(table, origin, development, value, aside)
    side = origin or columns[0]
    if side in spread and not _holds_periods(table, side):
        return _wide(table, None, spread, spread, aside)
    spread = [c for c in spread if c != side]
    cells = _wide(table, side, spread, spread, aside)
    if origin is None and _is_transposed(table, side, spread):
        return replace(cells, origins=cells.developments, developments=cells.origins)
    return cells


def find_unlabelled_cells(table: RawTable) -> Cells:
    """The cells of a table that has no header; ``InputError`` if an amount cannot be read."""
    first, *others = table.columns
    labels = labels_of(table, first, range(len(table)))
    if len(others) == 2 and len(set(labels)) < len(labels) and all(periods_of(set(labels))):
        cells = _long(table, first, others[0], others[1], ())
    else:
        counts = any(labels == [str(n + row) for row in range(len(labels))] for n in (0, 1))
        side = first if counts or _holds_periods(table, first) else None
        spread = others if side else [first, *others]
        cells = _wide(table, side, spread, [str(n + 1) for n in range(len(spread))], ())
    return replace(cells, notices=(notice("triangle_no_header"), *cells.notices))


def _holds_periods(table: RawTable, column: str) -> bool:
    labels = [x for x in labels_of(table, column, range(len(table))) if not is_prior(x)]
    return len(labels) > 1 and age_of(max(labels, key=len)) is None and _is_run(labels)


def _is_transposed(table: RawTable, side: str, spread: Sequence[str]) -> bool:
    """Origins across and ages down."""
    labels = labels_of(table, side, range(len(table)))
    is_named = side in map(table.find, DEVELOPMENT)
    are_ages = all(age_of(label) is not None for label in labels)
    return (is_named or are_ages) and all(periods_of(spread))


def _long(
    table: RawTable,
    origin: str | None,
    development: str | None,
    value: str | None,
    aside: Collection[str],
) -> Cells:
    development = (
        table.require(development)
        if development
        else known_column(table, DEVELOPMENT_TIERS, "--development", [origin, *aside])
    )
    if origin is None or development is None:
        raise unnamed(table, "--origin" if origin is None else "--development")
    taken = [origin, development, *aside]
    value = table.require(value) if value else amount_column(table, VALUE_TIERS, "--value", taken)
    if len({origin, development, value}) < 3:
        raise InputError(f"{table.name}: origin, development and value need a column each.")
    amounts = money(table, value)
    rows = np.flatnonzero(np.isfinite(amounts) | table.filled(origin)).tolist()
    return Cells(
        origins=labels_of(table, origin, rows),
        developments=labels_of(table, development, rows),
        amounts=amounts[rows],
        rows=rows,
        where=lambda cell: table.where(rows[cell], development),
        origin_column=origin,
        value_column=value,
        unused=tuple(c for c in table.columns if c not in (*taken, value)),
    )


def _wide(
    table: RawTable,
    origin: str | None,
    spread: Sequence[str],
    ages: Sequence[str],
    aside: Collection[str],
) -> Cells:
    """``ages`` labels each column of ``spread``."""
    unused = tuple(c for c in table.columns if c not in (origin, *aside, *spread))
    between = table.columns[table.columns.index(spread[0]) : table.columns.index(spread[-1])]
    if strays := [column for column in unused if column in between]:
        raise InputError(
            f"{table.name}: the header {listed(strays)} stands among the ages but is no age or "
            "period. Correct it, or move the column out of the triangle."
        )
    notices = [notice("triangle_unused_columns", columns=listed(unused))] if unused else []
    grid = np.column_stack([money(table, column) for column in spread])
    is_row = np.asarray(np.isfinite(grid).any(axis=1))
    if origin is None:
        names = _implied_origins(np.isfinite(grid).sum(axis=1), ages)
        notices.append(notice("triangle_no_origins", first=quoted(names[0])))
    else:
        names, is_row = labels_of(table, origin, range(len(table))), is_row | table.filled(origin)
    rows, columns = (at.tolist() for at in np.nonzero(np.broadcast_to(is_row[:, None], grid.shape)))
    return Cells(
        origins=[names[row] for row in rows],
        developments=[ages[column].strip() for column in columns],
        amounts=grid[rows, columns],
        rows=rows,
        where=lambda cell: table.where(rows[cell], spread[columns[cell]].strip()),
        origin_column=origin or "",
        value_column="",
        unused=unused,
        notices=tuple(notices),
    )


def _implied_origins(lengths: Months, ages: Sequence[str]) -> list[str]:
    """Rows run from the longest. They take the columns' periods, or else numbers from 1."""
    names = [str(row + 1) for row in range(len(lengths))]
    if all(periods_of(ages)) and len(lengths) <= len(ages):
        names = [age.strip() for age in ages[: len(lengths)]]
    return names if lengths[0] >= lengths[-1] else names[::-1]
