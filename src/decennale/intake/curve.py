"""Yield curves."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.eiopa import is_eiopa_workbook, read_eiopa_curve
from decennale.intake.formats.grid import matches
from decennale.intake.formats.names import listed
from decennale.intake.formats.raw import SETTINGS, Numbers, RawTable
from decennale.intake.formats.tables import read_table
from decennale.notices import counted

_MATURITY = ("maturity", "maturité", "term", "échéance", "durée", "years", "années", "tenor")
_RATE = ("rate", "taux", "spot", "spot rate", "zero rate", "yield", "taux zéro coupon", "taux ZC")
_YEARS = ("", " (years)", " (années)", " (ans)")
# No euro curve has come near 15%, while 0.2 for 0.2% was common for years.
_HIGHEST_UNMARKED = 0.15
_HIGHEST = 0.5
_LONGEST = 200


def read_yield_curve(
    path: str | Path,
    *,
    settings: Input,
    currency: str = "Euro",
    volatility_adjustment: bool = False,
) -> pd.DataFrame:
    """Read a table of maturities and spot rates, or EIOPA's workbook.

    Args:
        path: the file, in any format that tables come in.
        settings: how to read a table's cells.
        currency: the column of EIOPA's workbook.
        volatility_adjustment: whether to take the workbook's adjusted rates.

    Returns:
        Columns ``maturity`` (years, rising) and ``rate`` (decimal, compounded annually).

    Raises:
        InputError: the file is no curve, or leaves the unit of its rates in doubt.
    """
    if is_eiopa_workbook(path):
        return read_eiopa_curve(
            path, currency=currency, volatility_adjustment=volatility_adjustment
        )
    if volatility_adjustment:
        raise InputError(
            f"[discount] volatility_adjustment chooses a sheet of EIOPA's workbook, and {path} is "
            "not that workbook. Remove the key, or give the workbook."
        )
    maturities = [name + unit for name in _MATURITY for unit in _YEARS]
    rates = [name + unit for name in _RATE for unit in ("", " (en %)", " (in %)")]
    table = read_table(path, settings=settings, expected=[*maturities, *rates], owns_sheet=False)
    term, level = table.find(*maturities), table.find(*rates)
    if term is None or level is None or not len(table):
        raise InputError(
            f"{table.name}: a yield curve needs rows under the columns maturity (years) and rate. "
            f"It has {counted(len(table), 'row', 'rows')} under {listed(table.columns)}."
        )
    maturity, rate = table.numbers(term), _decimal_rates(table, level, settings)
    table.refuse(
        table.faults(~((maturity >= 0) & (maturity <= _LONGEST)), term, "give 0 to 200 years")
        + table.faults(pd.Series(maturity).duplicated().to_numpy(), term, "given twice")
        + table.faults(~(np.abs(rate) < _HIGHEST), level, "give a rate between -50% and 50%")
    )
    curve = pd.DataFrame({"maturity": maturity, "rate": rate})
    return curve.sort_values("maturity", ignore_index=True)


def _decimal_rates(table: RawTable, column: str, settings: Input) -> Numbers:
    rate = table.numbers(column)
    signed = matches(pc.utf8_rtrim(table.text(column), ")"), ".*%")
    if settings.curve_unit == "percent":
        return np.where(signed, rate, rate / 100)
    if settings.curve_unit is None:
        large = np.abs(rate) > _HIGHEST_UNMARKED
        # Excel stores 2.5% as 0.025, so a % in the header does not settle small numbers.
        if "%" in column and (large & ~signed).any():
            return np.where(signed, rate, rate / 100)
        unclear = ~signed & (large | ((np.abs(rate) > 0) & (signed.any() or "%" in column)))
        if unclear.any():
            row = int(unclear.argmax())
            raise InputError(
                f"{table.where(row, column)}: {table.cell(row, column)} could be a percentage. "
                f'Write 0.025 or 2.5%, or set curve_unit = "percent" or "decimal" {SETTINGS}.'
            )
    return rate
