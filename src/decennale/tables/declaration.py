"""What a declaration holds, and how the files of this folder are read."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

_SHARED = "shared"


class ColumnType(NamedTuple):
    """How values are held, and whether a total row is their sum. Reports give each a format."""

    dtype: Literal["float64", "int64", "str", "bool"] | None
    adds_up: bool = False


TYPES = {
    "text": ColumnType("str"),  # a user's words, never translated
    "code": ColumnType("str"),  # one of our own names, shown by its label
    "flag": ColumnType("bool"),
    "year": ColumnType("int64"),
    "integer": ColumnType("int64"),  # a rank or an age
    "count": ColumnType("int64", adds_up=True),
    "count_expected": ColumnType("float64", adds_up=True),
    "amount": ColumnType("float64", adds_up=True),
    "change": ColumnType("float64", adds_up=True),  # an amount shown with its sign
    "statistic": ColumnType("float64"),  # an amount such as a quantile or a standard deviation
    "percent": ColumnType("float64"),
    "percent_change": ColumnType("float64"),
    "rate": ColumnType("float64"),  # a percentage with two decimals
    "coefficient": ColumnType("float64"),  # two decimals
    "ratio": ColumnType("float64"),  # four decimals
    "number": ColumnType(None),  # whole or not, as computed; four significant digits
}


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Words(_Frozen):
    """A label in each language of the reports."""

    en: str
    fr: str


class Column(Words):
    """``type`` is a key of TYPES, and ``about`` its meaning on the reference page."""

    type: str
    about: str
    optional: bool = False


class SheetChart(_Frozen):
    """A chart of some columns against the first key, beside the table in the workbook."""

    kind: Literal["line", "column", "stacked"]
    columns: tuple[str, ...]


class Declaration(_Frozen):
    """One result table.

    Attributes:
        order: Its place among the sheets and on the reference page.
        title: The name of its sheet, and its caption.
        note: What the reader of a report should know beside it.
        about: Its paragraph on the reference page.
        keys: The columns that name a row.
        total: The key that reads ``total`` in a closing row, one for each value of the other keys.
        file: The format of its file.
        written: When a run has it, for the reference page; by default, always.
        view: Its SQL view.
        chart: Its chart in the workbook.
        columns: In the order of the file.
    """

    order: int
    title: Words
    note: Words | None = None
    about: str
    keys: tuple[str, ...]
    total: str | None = None
    file: Literal["csv", "parquet"] = "csv"
    written: str | None = None
    view: str | None = None
    chart: SheetChart | None = None
    columns: dict[str, Column]


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(files("decennale.tables").joinpath(name).read_text(encoding="utf-8"))


@cache
def shared_columns() -> dict[str, Column]:
    """The columns that mean the same in several tables, by name."""
    return {name: Column(**column) for name, column in _read(f"{_SHARED}.toml").items()}


@cache
def declarations() -> dict[str, Declaration]:
    """Every result table by name, in the order of the sheets."""
    tables: dict[str, Any] = {}
    for file in files("decennale.tables").iterdir():
        if file.name.endswith(".toml") and file.name != f"{_SHARED}.toml":
            if twice := tables.keys() & (declared := _read(file.name)):
                raise ValueError(f"the tables {sorted(twice)} are declared twice")
            tables |= declared
    # A column given as text is the one of its name in that table, or among the shared ones.
    homes = {_SHARED: shared_columns()} | {name: table["columns"] for name, table in tables.items()}
    found = {}
    for name, table in tables.items():
        columns = {
            key: homes[column][key] if isinstance(column, str) else column
            for key, column in table["columns"].items()
        }
        found[name] = Declaration.model_validate(table | {"columns": columns})
    return dict(sorted(found.items(), key=lambda item: (item[1].order, item[0])))
