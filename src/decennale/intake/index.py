"""The cost index: two columns, or a file as INSEE serves it."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.bases import on_one_base
from decennale.intake.formats.grid import Cells, Grid, matches
from decennale.intake.formats.names import key, listed, quoted
from decennale.intake.formats.raw import SETTINGS, RawTable
from decennale.intake.formats.tables import Source, read_table
from decennale.notices import Notice

_MONTH = ("month", "mois", "date", "période", "period", "time period")
_VALUE = ("value", "valeur", "index", "indice", "BT01", "obs value")
_INSEE_LABEL = ("Libellé", "Label")
_UNPUBLISHED = r"\(?(nd|ns|o|s|///)\)?"


def read_index(source: Source, *, settings: Input) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """Columns ``month`` and ``value``, oldest first. Gaps stay gaps."""
    expected = (*_MONTH, *_VALUE, *_INSEE_LABEL, "Codes", "idBank")
    table = read_table(
        source, settings=settings, expected=expected, label="index", owns_sheet=False
    )
    if not len(table):
        return pd.DataFrame({"month": pd.to_datetime([]), "value": np.empty(0)}), ()
    is_insee = key(table.columns[0]) in map(key, _INSEE_LABEL) and not table.find(*_MONTH[:2])
    found = _insee_series(table, settings) if is_insee else _plain_series(table, settings)
    bases = _chosen(found, table.name, settings)
    series, links = on_one_base(
        bases, file=table.name, links=settings.index_links, official=is_insee
    )
    frame = pd.DataFrame({"month": series.index, "value": series.to_numpy()})
    return frame, (*(() if is_insee else table.notices), *links)


def _plain_series(table: RawTable, settings: Input) -> dict[str, pd.Series]:
    month = table.find(*_MONTH)
    others = [column for column in table.columns if column != month]
    named = not settings.index_series and table.find(*_VALUE)
    values = [named] if named else others
    if month is None or not values:
        raise InputError(
            f"{table.name}, header: an index needs the columns month and value, or INSEE's own "
            f"layout. It has {listed(table.columns)}."
        )
    wanted = [v for v in values if key(settings.index_series or "") in key(v)] or values
    return {value: _series(table, month, value) for value in wanted}


def _insee_series(table: RawTable, settings: Input) -> dict[str, pd.Series]:
    """Each series under its label and idBank, whether months run down or across."""
    found = {}
    first = table.columns[0]
    if bank := table.find("idBank"):
        months = [column for column in table.columns if re.match(r"\d{4}", column)]
        for row in np.flatnonzero(table.filled(bank)).tolist():
            values = pa.array([table.cell(row, month) or None for month in months], pa.string())
            lines = np.full(len(months), table.lines[row])
            name = f"{table.cell(row, first)} {table.cell(row, bank)}"
            found[name] = _insee_values(
                table, pa.array(months, pa.string()), values, lines, settings
            )
        return found
    dated = matches(table.text(first), r".*\d.*")
    bank_rows = matches(table.text(first), "idBank")
    for column in table.columns[1:]:
        if key(column) != "codes" and not matches(table.text(column), r"\d+/\d+/\d+")[dated].any():
            name = " ".join([column, *table.text(column).filter(bank_rows).drop_null().to_pylist()])
            months, values = (table.text(c).filter(dated) for c in (first, column))
            found[name] = _insee_values(table, months, values, table.lines[dated], settings)
    return found


def _insee_values(
    table: RawTable, months: pa.Array, values: pa.Array, lines: np.ndarray, settings: Input
) -> pd.Series:
    published = ~matches(values, _UNPUBLISHED)
    columns = [Cells(c, np.zeros(len(c), np.bool_)).where(published) for c in (months, values)]
    grid = Grid(("month", "value"), columns, lines[published], "line", point_expected=True)
    return _series(RawTable(table.name, grid, settings), "month", "value")


def _series(table: RawTable, month: str, value: str) -> pd.Series:
    months = table.dates(month, months=True).astype("datetime64[M]")
    values = table.numbers(value)
    given = ~np.isnan(values)
    table.refuse(
        table.faults(np.isnat(months) & given, month, "the cell is empty")
        + table.faults(values <= 0, value, "an index must be above zero")
    )
    rows = pd.DataFrame({"month": months.astype("datetime64[ns]"), "value": values})
    disputed = rows[given].drop_duplicates().duplicated("month")
    twice = disputed.reindex(rows.index, fill_value=False).to_numpy(dtype=bool)
    table.refuse(
        table.faults(twice, month, "this month has two values; give each base a column of its own")
    )
    return rows[given].drop_duplicates().set_index("month")["value"].sort_index()


def _chosen(found: dict[str, pd.Series], file: str, settings: Input) -> list[pd.Series]:
    """The series to use. There can be several only if they are bases of one index."""
    wanted = key(settings.index_series or "")
    chosen = {name: values for name, values in found.items() if wanted in key(name) and len(values)}
    subjects = {key(re.split(r"(?i)base|\b\d{9}$", name)[0]) for name in chosen}
    if len(subjects) == 1 or (chosen and all("bt01" in subject for subject in subjects)):
        return list(chosen.values())
    if not any(map(len, found.values())):
        raise InputError(f"{file} holds no monthly value. Download the monthly series again.")
    names = "; ".join(
        f"{quoted(name[:-10])} {name[-9:]}" if len(name) > 60 else name for name in found
    )
    raise InputError(
        f"{file} holds these series: {names}. Choose one with index_series {SETTINGS}, by a part "
        "of its name or by its idBank."
    )
