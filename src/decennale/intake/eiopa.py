"""EIOPA's monthly workbook of risk-free rates, as it is published.

On each sheet of spot rates, one row names the currencies. Under each comes an identifier that
holds the date, a few parameters, and then a decimal rate for each whole maturity.
"""

import datetime as dt
import io
import re
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.content import read_bytes
from decennale.intake.formats.names import listed
from decennale.intake.formats.tables import read_table

_BASIC_SHEET, _ADJUSTED_SHEET = "RFR_spot_no_VA", "RFR_spot_with_VA"
_IDENTIFIER = re.compile(r"[A-Z]+_(\d{1,2})_(\d{1,2})_(\d{4})_")  # EUR_31_5_2017_SWP_LLP_20_...
_LIST_OF_SHEETS = 1 << 20  # bytes, a hundred times what EIOPA's takes


def is_eiopa_workbook(path: str | Path) -> bool:
    """Whether the file is a workbook that has EIOPA's sheet of spot rates.

    Raises:
        InputError: the file cannot be read.
    """
    return _has_sheet(path, _BASIC_SHEET)


def _has_sheet(path: str | Path, name: str) -> bool:
    content = io.BytesIO(read_bytes(Path(path)))
    try:
        with zipfile.ZipFile(content) as archive, archive.open("xl/workbook.xml") as sheets:
            return f'"{name}"'.encode() in sheets.read(_LIST_OF_SHEETS)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError):
        return False  # the reader of tables says what is wrong with it


def read_eiopa_curve(
    path: str | Path, *, currency: str, volatility_adjustment: bool
) -> pd.DataFrame:
    """One currency's spot rates.

    Args:
        path: a file for which :func:`is_eiopa_workbook` holds.
        currency: the head of a column, such as ``Euro`` or ``Switzerland``.
        volatility_adjustment: whether to read the adjusted rates in place of the basic ones.

    Returns:
        ``maturity`` in years and the decimal ``rate``. ``attrs["date"]`` is the curve's own date
        in ISO form, where its identifier gives one.

    Raises:
        InputError: the sheet or the currency is absent, or a maturity or a rate is missing.
    """
    sheet = _ADJUSTED_SHEET if volatility_adjustment else _BASIC_SHEET
    if not _has_sheet(path, sheet):
        raise InputError(f"{path} has no sheet {sheet}. Use the workbook as EIOPA publishes it.")
    table = read_table(path, settings=Input(sheet=sheet), expected=["Main menu", "Euro", currency])
    place, column = f"{table.name}, sheet {sheet}", table.find(currency)
    if column is None:
        raise InputError(
            f"{place}: no column is headed {currency!r}. Set currency under [discount] to one of "
            f"{listed(table.columns[1:])}."
        )
    cells = pd.DataFrame(
        {
            "maturity": table.text(table.columns[0]).to_pylist(),
            "rate": table.text(column).to_pylist(),
        }
    )
    # The rows of parameters (LLP, UFR, ...) have a name where the others have a maturity.
    curve = cells.apply(pd.to_numeric, errors="coerce").dropna(subset="maturity").astype(float)
    if curve.empty or (curve["maturity"] != np.arange(1, len(curve) + 1)).any():
        raise InputError(
            f"{place}: the maturities do not run 1, 2, 3... Use the workbook as EIOPA publishes it."
        )
    if len(wrong := curve[~(curve["rate"].abs() < 1)]):
        raise InputError(
            f"{place}, {currency}: maturity {wrong['maturity'].iloc[0]:g} has no decimal rate. Use "
            "the workbook as EIOPA publishes it."
        )
    curve = curve.reset_index(drop=True)
    if day := _date_in(str(cells["rate"][0])):
        curve.attrs["date"] = day.isoformat()
    return curve


def _date_in(identifier: str) -> dt.date | None:
    found = _IDENTIFIER.match(identifier)
    try:
        return dt.date(*map(int, found.groups()[::-1])) if found else None
    except ValueError:
        return None
