"""Sources that type their own columns: pandas frames and Parquet."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.grid import Cells, Grid, cells_from_arrow, cells_from_objects, spelled
from decennale.intake.formats.limits import require_shape, require_within
from decennale.intake.formats.names import key
from decennale.intake.formats.problems import Setting, advice, unsettled


def read_frame(frame: pd.DataFrame, *, name: str) -> Grid:
    """The columns of ``frame``, and its index if that has a name. Rows count from 1.

    Raises:
        InputError: the frame, which the message calls ``name``, is past a limit.
    """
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


def read_parquet(data: bytes, *, name: str, settings: Input) -> Grid:
    """A Parquet file, measured before it is unpacked.

    Args:
        data: the file's content.
        name: the file, for messages.
        settings: a column of lists or records is passed over if ``ignore_columns`` has it.

    Raises:
        InputError: the file is damaged, past a limit, or has such a column.
    """
    try:
        metadata = pq.read_metadata(pa.BufferReader(data))
        require_shape(name, rows=metadata.num_rows, columns=metadata.num_columns)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        require_within(name, "bytes once unpacked", sum(g.total_byte_size for g in groups))
        fields = metadata.schema.to_arrow_schema()
        nested = [field.name for field in fields if pa.types.is_nested(field.type)]
        if unread := [n for n in nested if key(n) not in map(key, settings.ignore_columns)]:
            remedy = Setting("input", "ignore_columns", [*settings.ignore_columns, *unread])
            raise unsettled(
                f"{name}, {unread[0]}: cells hold lists or records. Leave it out, or set "
                f"{advice([remedy])}.",
                remedy,
            )
        flat = [n for n in fields.names if n not in nested and not n.startswith("__index_")]
        # A text repeated on every row is stored once, so its true size shows only when counted.
        # Nanoseconds, the default for the INT96 of Spark and Hive, wrap round after 2262.
        table = pq.ParquetFile(
            pa.BufferReader(data), read_dictionary=flat, coerce_int96_timestamp_unit="ms"
        ).read(columns=list(dict.fromkeys(flat)))
        require_within(name, "bytes once unpacked", sum(map(_unpacked_size, table.columns)))
        columns = [cells_from_arrow(column) for column in table.columns]
        return Grid(table.column_names, columns, np.arange(table.num_rows) + 1)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is not readable Parquet ({error}). Export it again.") from error


def _unpacked_size(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    lengths = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in column.chunks)
    return sum(pc.sum(chunk).as_py() or 0 for chunk in lengths)
