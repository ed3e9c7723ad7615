"""SAS tables (sas7bdat)."""

import codecs
import dataclasses
import io
import re
from typing import Any

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.columnar import read_frame
from decennale.intake.formats.grid import Grid
from decennale.intake.formats.limits import require_shape, require_within

MAGIC = bytes(12) + b"\xc2\xea\x81\x60"
_ENCODING_BYTE = 70  # of the file's header; zero where SAS has recorded none
_EPOCH = np.datetime64("1960-01-01T00:00:00")
_DAY = 86_400
_FURTHEST = 3e11  # seconds from 1960 to past year 9999, the usual "never"
# The format says whether a number counts seconds or days. DTDATE and E8601DN show a day alone,
# but count seconds. The national formats start with a language, as in FRADFDT.
_SECONDS = re.compile(
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM|(B|E|IS)8601(D[NTXZ]|LX)"
    r"|[A-Z]{3}DFDT"
)
_DAYS = re.compile(
    r"DATE|DDMMYY|MMDDYY|YYMM|MMYY|MONYY|YYMON|YYQ|JULIAN|WEEKDAT|WORDDAT|NLDATE|(B|E|IS)8601DA"
    r"|[A-Z]{3}DF(DD|DE|MY|WDX|WKX)"
)


def read_sas(data: bytes, *, name: str, settings: Input) -> Grid:
    """A sas7bdat file. Columns with a date format arrive as dates.

    Args:
        data: the file's content.
        name: the file, for messages.
        settings: ``encoding`` serves where the file's own does not.

    Raises:
        InputError: the file is damaged, past a limit, or in none of those encodings.
    """
    import pyreadstat

    for encoding in _encodings(data, settings.encoding):
        try:
            frame, about = _read(data, name, encoding)
            break
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as error:
            failure = error
    else:
        raise InputError(
            f"{name} is not a readable SAS table ({failure}). Export it again, or set encoding "
            "under [input] in assumptions.toml."
        ) from failure
    for column, style in about.original_variable_types.items():
        style = (style or "").upper()
        unit = 1 if _SECONDS.match(style) else _DAY if _DAYS.match(style) else None
        if unit and frame[column].dtype == float:
            frame[column] = _moments(frame[column], unit)
    return dataclasses.replace(read_frame(frame, name=name), point_expected=False, from_sas=True)


def _encodings(data: bytes, setting: str | None) -> list[str | None]:
    """In the order to try them; None is the file's own.

    The setting is usually meant for the text files beside the table. But text is never valid
    UTF-8 by chance, so that one may correct a table that is labelled wrongly.
    """
    if setting is None:
        return [None]
    is_unlabelled = data[_ENCODING_BYTE : _ENCODING_BYTE + 1] == b"\0"
    if codecs.lookup(setting).name == "utf-8":
        return ["utf-8", None]
    return [setting, None] if is_unlabelled else [None, setting]


def _read(data: bytes, name: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    _, about = pyreadstat.read_sas7bdat(io.BytesIO(data), metadataonly=True, encoding=encoding)
    rows = about.number_rows or 0
    require_shape(name, rows=rows, columns=len(about.column_names))
    require_within(name, "bytes once unpacked", rows * sum(about.variable_storage_width.values()))
    frame, about = pyreadstat.read_sas7bdat(
        io.BytesIO(data), encoding=encoding, disable_datetime_conversion=True
    )
    return frame, about


def _moments(counts: pd.Series, unit: int) -> pd.Series:
    """Days, or instants if the unit is the second. Past year 9999 is that year's last day."""
    seconds = np.clip(counts.to_numpy() * unit, -_FURTHEST, _FURTHEST)
    moments = _EPOCH + np.floor(np.nan_to_num(seconds)).astype("timedelta64[s]")
    moments = np.minimum(moments, np.datetime64("9999-12-31T00:00:00"))
    text = np.datetime_as_string(moments, unit="s" if unit == 1 else "D")
    return pd.Series(text, index=counts.index, dtype=object).where(counts.notna())
