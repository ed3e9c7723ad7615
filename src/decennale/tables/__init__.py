"""The result tables of a run, each declared once in a TOML file of this folder.

The store, the files, the sheets, the headers and docs/tables.md all follow from the declaration.
docs/architecture.md says how to add a table and a column.
"""

from decennale.tables.declaration import Column, Declaration, declarations, shared_columns
from decennale.tables.totals import TOTAL, Result, Totalled, publish, without_total

__all__ = [
    "TOTAL",
    "Column",
    "Declaration",
    "Result",
    "Totalled",
    "declarations",
    "publish",
    "shared_columns",
    "without_total",
]
