"""From a table as the program holds it to the table of the files and of ``Run.tables``.

Inside the program a DOC year is an integer and a total is not a row. `publish` adds the row.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decennale.tables.declaration import TYPES, Declaration, declarations

TOTAL = "total"


@dataclass(frozen=True, eq=False)
class Totalled:
    """Rows whose totals are not all plain sums, as with quantiles and ratios.

    ``totals`` has one row for each total, in the order of the rows. A column that it lacks is
    summed if its type adds up, and left empty if not.
    """

    rows: pd.DataFrame
    totals: pd.DataFrame

    @classmethod
    def by_doc_year(cls, doc_years: ArrayLike, figures: Mapping[str, ArrayLike]) -> Self:
        """From arrays with an entry for each of ``doc_years``, then one for the whole book."""
        table = pd.DataFrame(dict(figures))
        return cls(table.iloc[:-1].assign(doc_year=np.asarray(doc_years)), table.iloc[-1:])


Result: TypeAlias = pd.DataFrame | Totalled


def publish(name: str, result: Result) -> pd.DataFrame:
    """Lay a table out as it is declared.

    Args:
        name: That of its declaration.
        result: Its rows, with no total among them.

    Returns:
        The declared columns in their order and types, with the total rows. A sum is missing if
        any of its terms is.

    Raises:
        ValueError: The table or a column is not declared, or a declared column is absent.
    """
    if name not in declarations():
        raise ValueError(f"declare the table {name} in a file of decennale/tables")
    table = declarations()[name]
    rows, totals = (result.rows, result.totals) if isinstance(result, Totalled) else (result, None)
    columns = [key for key, column in table.columns.items() if key in rows or not column.optional]
    if odd := set(columns) ^ set(rows.columns):
        raise ValueError(f"{name} and its declaration in decennale/tables differ by {sorted(odd)}")
    if table.total:
        rows = _with_totals(table, rows, totals)
    typed = {
        key: _typed(
            rows[key], "str" if key == table.total else TYPES[table.columns[key].type].dtype
        )
        for key in columns
    }
    return pd.DataFrame(typed).reset_index(drop=True)


def without_total(table: pd.DataFrame, key: str = "doc_year") -> pd.DataFrame:
    """The rows of a published table, with the years of ``key`` as integers again."""
    rows = table[table[key] != TOTAL].reset_index(drop=True)
    return rows.assign(**{key: rows[key].astype("int64")})


def _with_totals(
    table: Declaration, rows: pd.DataFrame, given: pd.DataFrame | None
) -> pd.DataFrame:
    others = [key for key in table.keys if key != table.total]
    summed = [
        key for key in rows if TYPES[table.columns[key].type].adds_up and key not in table.keys
    ]
    groups = [group for _, group in rows.groupby(others, sort=False)] if others else [rows]
    parts = []
    for number, group in enumerate(groups):
        total = {key: group[key].sum(skipna=False) for key in summed}
        total |= {key: group[key].iloc[0] for key in others}
        if given is not None:
            total |= {key: values.iloc[number] for key, values in given.items()}
        labelled = group.copy()
        labelled[table.total] = group[table.total].astype(str)
        parts += [labelled, pd.DataFrame([total | {table.total: TOTAL}])]
    return pd.concat(parts or [rows], ignore_index=True)


def _typed(values: pd.Series, dtype: str | None) -> pd.Series:
    if dtype is None:
        return values
    if values.hasnans:  # numpy's integers, booleans and text have no missing value
        if dtype == "str":
            return values
        dtype = {"int64": "Int64", "bool": "boolean"}.get(dtype, dtype)
    return values.astype(dtype)
