"""A triangle file, long or wide, as a grid of origins by ages."""

import dataclasses
import datetime as dt

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.names import quoted
from decennale.intake.formats.raw import Numbers, RawTable
from decennale.intake.formats.tables import Source, read_table
from decennale.intake.triangles.columns import (
    Cells,
    find_cells,
    find_unlabelled_cells,
    has_no_header,
)
from decennale.intake.triangles.diagonals import cut_past
from decennale.intake.triangles.headers import DEVELOPMENT, ORIGIN, PREMIUM, VALUE
from decennale.intake.triangles.labels import age_of, is_development
from decennale.intake.triangles.periods import Ages, Origins, read_ages, read_origins
from decennale.intake.triangles.premiums import own_premiums, read_premiums
from decennale.intake.triangles.segments import Segment, check_one_triangle, select_rows
from decennale.intake.triangles.square import fill_square
from decennale.notices import Notice, notice


@dataclasses.dataclass(frozen=True, eq=False)
class TriangleFile:
    """A triangle as its file gives it.

    Attributes:
        name: Of the file.
        column: Of the amounts; empty in a wide file.
        origins: Oldest first, with none skipped.
        diagonals: The period in which each diagonal ends, from the first cell's on.
        values: By origin and age, cumulative or incremental as in the file. NaN in the future,
            and where an origin's early history is missing.
        first_age: In months.
        period: Months between two origins.
        premiums: By origin, if any were asked for.
        notices: What was assumed or left out.
    """

    name: str
    column: str
    origins: tuple[int | str, ...]
    diagonals: tuple[int | str, ...]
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
    as_of: dt.date | None = None,
    where: Segment | None = None,
) -> TriangleFile:
    """Read one triangle, and its premiums.

    Args:
        source: A file or a frame.
        settings: How files are read.
        origin: The column of origins, where its name does not make it plain.
        development: Likewise, in a long file.
        value: Likewise, in a long file.
        incremental: Whether the amounts are movements rather than running totals.
        premium: A column of ``premium_file`` if there is one, else of the triangle.
        premium_file: A table of premiums by origin.
        as_of: The last diagonal; later amounts are left out.
        where: The rows to keep, in the triangle and in ``premium_file`` if it has the columns.

    Returns:
        The triangle.

    Raises:
        InputError: If the file is ambiguous, holds several triangles, or has lost a cell.
    """
    where = where or {}
    given = [name for name in (origin, development, value, premium, *where) if name]
    expected = [*given, *ORIGIN, *DEVELOPMENT, *VALUE]
    table = read_table(_with_index(source), settings=settings, expected=expected)
    own_premium = premium if premium_file is None else None
    if not given and has_no_header(table):
        table = table.with_header_as_row()
        cells = find_unlabelled_cells(table)
    elif not len(table):
        raise InputError(f"{table.name}: there is no row under the header.")
    else:
        aside = [table.require(name) for name in (own_premium, *where) if name]
        table = select_rows(table, where)
        cells = find_cells(table, origin=origin, development=development, value=value, aside=aside)
    if np.isnan(cells.amounts).all():
        raise InputError(f"{table.name}: the triangle holds no amount.")
    origins = read_origins(
        cells.origins,
        lambda at: table.where(cells.rows[at], cells.origin_column),
        settings,
        days_by_year=as_of is not None,
    )
    notices = [*table.notices, *cells.notices]

    premiums: dict[int, float] = {}
    if premium_file is not None:
        other = read_table(premium_file, settings=settings, expected=[*given, *ORIGIN, *PREMIUM])
        other = select_rows(other, {name: kept for name, kept in where.items() if other.find(name)})
        premiums = read_premiums(
            other, origin=cells.origin_column, premium=premium, like=origins, settings=settings
        )
        notices += other.notices
    elif premium:
        premiums = own_premiums(table, premium, cells, origins)

    if origins.is_prior.any():
        cells, origins = _settle_prior(cells, origins, settings, notices)
    found = _place(table, cells, origins, premiums, settings, incremental=incremental, as_of=as_of)
    return dataclasses.replace(found, notices=(*notices, *found.notices))


def _with_index(source: Source) -> Source:
    """A wide frame often holds its origins in an index that has no name."""
    if not isinstance(source, pd.DataFrame) or source.index.names != [None]:
        return source
    is_wide = all(is_development(str(column)) for column in source.columns)
    is_labelled = len(source) and not (source.index.dtype.kind == "i" and source.index.min() < 1000)
    return source.rename_axis("origin") if is_wide and is_labelled else source


def _ages(cells: Cells, origins: Origins, chosen: Mask, settings: Input) -> Ages:
    at = np.flatnonzero(chosen)
    labels = [cells.developments[cell] for cell in at]
    return read_ages(labels, origins[chosen], lambda cell: cells.where(at[cell]), settings)


def _settle_prior(
    cells: Cells, origins: Origins, settings: Input, notices: list[Notice]
) -> tuple[Cells, Origins]:
    """Keep a row of prior years only if it is laid out as the origin before the others.

    It then starts at the first age and ends on the last diagonal. Otherwise its cells mix ages,
    and would bend the factors.
    """
    filled = np.isfinite(cells.amounts)
    ages = _ages(cells, origins, filled, settings).months
    # Zeros may be a square's padding, so they do not show where a row ends.
    ends = np.where(cells.amounts[filled] != 0, origins.starts[filled] + ages, 0)
    its, others = origins.is_prior[filled], ~origins.is_prior[filled]
    label = quoted(cells.origins[origins.is_prior.argmax()])
    starts_alike = its.any() and others.any() and ages[its].min() <= ages[others].min()
    if starts_alike and ends[its].max() == ends[others].max():
        name = origins.name(int(origins.starts.min()))
        notices.append(notice("triangle_prior_kept", label=label, origin=str(name)))
        return cells, origins
    notices.append(notice("triangle_prior_left_out", label=label))
    # The columns that only that row filled go with it.
    developments = pd.Series(cells.developments)
    its_own = set(developments[filled & origins.is_prior]) - set(
        developments[filled & ~origins.is_prior]
    )
    kept = ~origins.is_prior & ~developments.isin(its_own).to_numpy()
    return cells.only(kept), origins[kept]


def _place(
    table: RawTable,
    cells: Cells,
    origins: Origins,
    premiums: dict[int, float],
    settings: Input,
    *,
    incremental: bool,
    as_of: dt.date | None,
) -> TriangleFile:
    filled = np.isfinite(cells.amounts)
    if not filled.any():
        raise InputError(f"{table.name}: the triangle holds no amount outside its prior years.")
    own, ages = cells.only(filled), _ages(cells, origins, filled, settings)
    notices = check_one_triangle(
        table, own, origins.starts[filled], ages.months, incremental=incremental
    )
    past = cut_past(
        table.name,
        origins[filled],
        ages,
        own.amounts,
        own.where,
        incremental=incremental,
        as_of=as_of,
    )
    # An empty cell under an age shows that the age exists: the amount is lost, or did not move.
    last_age = None
    if not (ages.are_calendar or (incremental and cells.value_column)):
        last_age = _last_age_shown(cells, own, ages)
    elif not (incremental or cells.value_column):
        # Columns by calendar period show every age, but old origins may well stop early. Only a
        # corner that lacks its one last cell is taken as lost.
        corner = past.last - int(past.origins.starts.min())
        last_age = corner if corner == ages.months.max() + origins.period else None
    # An origin with a premium exists, though it has no claim yet. One older than the triangle
    # does not count: its claims are missing rather than nil.
    oldest = origins.starts.min()
    priced = [start for start, amount in premiums.items() if amount and start > oldest]
    known = np.append(origins.starts, np.array(priced, dtype=np.int64))
    square = fill_square(table.name, past, known=known, last_age=last_age, incremental=incremental)

    starts = square.starts.tolist()
    if outside := [str(origins.name(start)) for start in sorted(premiums.keys() - set(starts))]:
        notices.append(notice("triangle_premiums_outside", origins=", ".join(outside)))
    period = origins.period
    first_diagonal = starts[0] + (square.first_age - 1) // period * period
    return TriangleFile(
        name=table.name,
        column=cells.value_column,
        origins=tuple(map(origins.name, starts)),
        diagonals=tuple(map(origins.name, range(first_diagonal, past.last, period))),
        values=square.values,
        first_age=square.first_age,
        period=period,
        premiums={origins.name(start): amount for start, amount in premiums.items()} or None,
        notices=(*notices, *past.notices, *square.notices),
    )


def _last_age_shown(cells: Cells, filled: Cells, ages: Ages) -> int:
    """In months, the greatest age that heads a column or labels a row, even an empty one."""
    greatest = int(ages.months.max())
    numbers, last = (
        {age_of(label) or 0.0 for label in set(some.developments)} for some in (cells, filled)
    )
    if len(last) < 2:
        return greatest
    unit = (greatest - int(ages.months.min())) / (max(last) - min(last))
    return greatest + round(unit * (max(numbers) - max(last)))
