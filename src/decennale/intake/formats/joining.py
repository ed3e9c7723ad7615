"""One table from the files or sheets that it was split over."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from decennale.assumptions.inputs import Input
from decennale.intake.formats.grid import LINES_A_PART, Cells, Grid
from decennale.intake.formats.limits import require_shape
from decennale.intake.formats.raw import RawTable


def joined(
    tables: Sequence[RawTable],
    *,
    name: str,
    settings: Input,
    renames: Sequence[Mapping[str, str]] | None = None,
) -> RawTable:
    """The rows of each table in turn. A column that a part lacks is empty on its rows.

    Args:
        tables: the parts. Each row keeps the name of its own, for messages.
        name: of the whole.
        settings: how its cells are to be read.
        renames: for each part, the headers that take another's spelling.

    Raises:
        InputError: the whole is past a limit.
    """
    renames = renames or [{}] * len(tables)
    parts = [
        dict(zip((rename.get(c, c) for c in table.columns), table.grid.columns, strict=True))
        for table, rename in zip(tables, renames, strict=True)
    ]
    header = list(dict.fromkeys(column for part in parts for column in part))
    sizes = [len(table) for table in tables]
    require_shape(name, rows=sum(sizes), columns=len(header))
    grids = [table.grid for table in tables]
    names = [grid.part_names or (t.name,) for t, grid in zip(tables, grids, strict=True)]
    firsts = np.cumsum([0, *map(len, names)])
    grid = Grid(
        header,
        [_stacked([part.get(column) for part in parts], sizes) for column in header],
        np.concatenate([grid.lines for grid in grids]),
        line_word=grids[0].line_word,
        long_lines=[
            line + LINES_A_PART * int(first)
            for grid, first in zip(grids, firsts, strict=False)
            for line in grid.long_lines
        ],
        point_expected=all(grid.point_expected for grid in grids),
        from_sas=all(grid.from_sas for grid in grids),
        notices=tuple(notice for grid in grids for notice in grid.notices),
        from_1904=all(grid.from_1904 for grid in grids),
        part_names=tuple(part for each in names for part in each),
        parts=np.concatenate([t.parts + first for t, first in zip(tables, firsts, strict=False)]),
    )
    return RawTable(name, grid, settings)


def _stacked(columns: Sequence[Cells | None], sizes: Sequence[int]) -> Cells:
    whole = [
        cells or Cells(pa.nulls(size, pa.string()), np.zeros(size, dtype=np.bool_))
        for cells, size in zip(columns, sizes, strict=True)
    ]
    failed = np.concatenate(
        [np.zeros_like(c.is_number) if c.failed is None else c.failed for c in whole]
    )
    return Cells(
        pa.concat_arrays([cells.text for cells in whole]),
        np.concatenate([cells.is_number for cells in whole]),
        failed if failed.any() else None,
    )
