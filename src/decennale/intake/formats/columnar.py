"""Sources that type their own columns: pandas frames, Parquet and SAS."""

import dataclasses
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.grid import Cells, Grid, cells_from_arrow, cells_from_objects, spelled
from decennale.intake.formats.limits import require_shape, require_within


def read_frame(frame: pd.DataFrame, *, name: str) -> Grid:
    """A frame's columns, and its index if that has a name. Rows count from 1."""
    require_shape(name, rows=len(frame), columns=frame.shape[1])
    named = [level for level in frame.index.names if level is not None and level not in frame]
    frame = frame.reset_index(named) if named else frame
    return Grid(
        [spelled(label) for label in frame.columns],
        [_cells(column) for _, column in frame.items()],
        np.arange(len(frame)) + 1,
        point_expected=True,
    )


def _cells(column: pd.Series) -> Cells:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.astype(str).where(column.notna())
    try:
        return cells_from_arrow(pa.array(column, from_pandas=True))
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        return cells_from_objects(column.astype(object).where(column.notna(), None).tolist())


def read_parquet(data: bytes, *, name: str) -> Grid:
    """A Parquet file, measured before it is unpacked."""
    try:
        metadata = pq.read_metadata(pa.BufferReader(data))
        require_shape(name, rows=metadata.num_rows, columns=metadata.num_columns)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        require_within(name, "bytes once unpacked", sum(g.total_byte_size for g in groups))
        # A text repeated on every row is stored once, so its true size shows only when counted.
        fields = metadata.schema.to_arrow_schema()
        if nested := [field.name for field in fields if pa.types.is_nested(field.type)]:
            raise InputError(f"{name}, {nested[0]}: cells hold lists or records. Leave it out.")
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=fields.names).read()
        require_within(name, "bytes once unpacked", sum(map(_unpacked_size, table.columns)))
        kept = [at for at, label in enumerate(fields.names) if not label.startswith("__index_")]
        return Grid(
            [fields.names[at] for at in kept],
            [cells_from_arrow(table.column(at)) for at in kept],
            np.arange(table.num_rows) + 1,
        )
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is not readable Parquet ({error}). Export it again.") from error


def _unpacked_size(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    lengths = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in column.chunks)
    return sum(pc.sum(chunk).as_py() or 0 for chunk in lengths)


def read_sas(data: bytes, *, name: str, settings: Input) -> Grid:
    """A sas7bdat file. Columns with a date format arrive as dates."""
    import pyreadstat

    try:
        _, about = pyreadstat.read_sas7bdat(
            io.BytesIO(data), metadataonly=True, encoding=settings.encoding
        )
        rows = about.number_rows or 0
        require_shape(name, rows=rows, columns=len(about.column_names))
        row_bytes = sum(about.variable_storage_width.values())
        require_within(name, "bytes once unpacked", rows * row_bytes)
        frame, _ = pyreadstat.read_sas7bdat(io.BytesIO(data), encoding=settings.encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as e:
        raise InputError(
            f"{name} is not a readable SAS table ({e}). Export it again, or set encoding under "
            "[input] in assumptions.toml."
        ) from e
    return dataclasses.replace(read_frame(frame, name=name), point_expected=False, from_sas=True)
