"""Files that hold several triangles: choosing one, and not adding them up unasked."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from decennale.errors import InputError
from decennale.intake.formats.names import fold, listed, quoted
from decennale.intake.formats.raw import RawTable
from decennale.intake.triangles.columns import Cells
from decennale.intake.triangles.periods import Months
from decennale.notices import Notice, notice

# For each column, the value to keep, or several, or "*" for all.
Segment: TypeAlias = Mapping[str, str | int | Sequence[str | int]]

_SEGMENT = (
    *("branche", "branch", "lob", "line", "line of business", "ligne", "ligne d'activité"),
    *("segment", "garantie", "cover", "coverage", "produit", "product", "portefeuille"),
    *("portfolio", "société", "compagnie", "company", "entité", "entity", "devise", "currency"),
    *("measure", "mesure", "indicateur", "triangle"),
)
_MOST_SEGMENTS = 50  # a column with more values tells claims apart, not triangles
_STACKED = 0.25  # share of cells that repeat another; two whole triangles give a half


def select_rows(table: RawTable, where: Segment) -> RawTable:
    """Keep the rows of a segment. Values are compared whatever their case and accents.

    Raises:
        InputError: If a column is absent, or no row has one of the values.
    """
    for name, given in where.items():
        column = table.require(name)
        wanted = [str(x).strip() for x in ([given] if isinstance(given, str | int) else given)]
        if "*" in wanted:
            continue
        codes, distinct = pd.factorize(pd.Series(table.texts(column)).fillna(""))
        values = [fold(value) for value in distinct]
        if absent := [value for value in wanted if fold(value) not in values]:
            raise InputError(
                f"{table.name}, {column}: no row has {quoted(absent[0])}. Give --where one of "
                f"{listed(distinct)}."
            )
        table = table.only(np.isin(values, [fold(value) for value in wanted])[codes])
    return table


def check_one_triangle(
    table: RawTable, cells: Cells, starts: Months, ages: Months, *, incremental: bool
) -> list[Notice]:
    """Refuse stacked triangles, and say which movements were added up.

    Args:
        table: The rows kept.
        cells: Its filled cells.
        starts: The origin of each.
        ages: And its age.
        incremental: Whether the amounts are movements, which can be added up.

    Returns:
        A notice where cells were added up, naming the columns that could tell them apart.

    Raises:
        InputError: If an unused column splits the file into triangles, or a balance comes twice.
    """
    places = pd.DataFrame({"start": starts, "age": ages})
    repeated = places.duplicated().to_numpy()
    named, splitting = set(map(table.find, _SEGMENT)), []
    for column in cells.unused:
        values = pd.Series(table.texts(column)[cells.rows]).fillna("")
        keyed, count = places.assign(value=values), values.nunique()
        # A segment runs through several origins, unlike a claim or a line number.
        if count < 2 or len(keyed.drop_duplicates(["start", "value"])) == count:
            continue
        left = keyed.duplicated().sum()
        splits = left < repeated.sum() and count <= _MOST_SEGMENTS
        if column in named or (splits and not left and repeated.mean() >= _STACKED):
            raise InputError(
                f"{table.name}: the column {quoted(column)} holds {listed(values.unique())}, so "
                f"the file has several triangles. Choose one, as in --where "
                f'"{column}={values[0]}"'
                + (f', or add them up with --where "{column}=*".' if incremental else ".")
            )
        splitting += [column] * bool(splits)
    if repeated.any() and not incremental:
        raise InputError(
            f"{cells.where(int(repeated.argmax()))}: this origin and development come "
            "twice; a file holds one triangle. Choose one with --where COL=VALUE, or give "
            "--incremental if the amounts are movements."
        )
    notices = [notice("triangle_summed", cells=int(repeated.sum()))] if repeated.any() else []
    if splitting:
        notices.append(notice("triangle_segments_summed", columns=listed(splitting)))
    return notices
