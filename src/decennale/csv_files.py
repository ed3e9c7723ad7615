"""Result tables as CSV: the same bytes on every machine, and no text that a spreadsheet runs."""

import csv
import datetime as dt
import io
import math
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from decennale.files import write_text

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write the columns of ``frame``, without its index, whole or not at all.

    Numbers keep every digit. Text that a spreadsheet would take for a formula gets a leading
    apostrophe.
    """
    columns = [_cells(column.tolist()) for _, column in frame.items()]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, frame.columns))
    writer.writerows(zip(*columns, strict=True))
    write_text(path, text.getvalue())


def _cells(values: list[object]) -> list[str]:
    """Most are floats, or one of a few labels."""
    spelled = lru_cache(maxsize=None, typed=True)(_cell)
    return [
        ("" if math.isnan(value) else repr(value + 0.0)) if type(value) is float else spelled(value)
        for value in values
    ]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return _inert(value)
    if pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return repr(float(value) + 0.0)  # adding zero turns -0.0 into 0.0
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return str(value)
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    return value.isoformat() if isinstance(value, dt.date) else _inert(str(value))


def _inert(text: str) -> str:
    is_live = text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_STARTS)
    # Older csv modules leave a lone carriage return unquoted, and it would start a new row.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if is_live else text
