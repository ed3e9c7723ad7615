"""Finding a triangle's cells in a long or a wide table, and its premiums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.grid import matches
from decennale.intake.formats.names import listed
from decennale.intake.formats.raw import Numbers, RawTable
from decennale.intake.triangles.periods import Where, is_development, read_origins
from decennale.notices import Notice, notice

ORIGIN = (
    *("origin", "origin year", "origin period", "accident year", "ay", "underwriting year", "uy"),
    *("doc", "doc year", "report year", "cohort", "origine", "année d'origine", "année de DOC"),
    *("survenance", "année de survenance", "exercice de survenance", "année de souscription"),
)
DEVELOPMENT = (
    *("development", "dev", "development year", "dev year", "development period", "age", "lag"),
    *("development lag", "valuation", "valuation date", "valuation year", "calendar year"),
    *("développement", "année de développement", "délai", "inventaire", "date d'inventaire"),
    *("année comptable", "année calendaire", "date d'arrêté", "vision"),
)
VALUE = ("value", "values", "amount", "valeur", "montant")
PREMIUM = ("premium", "premiums", "exposure", "prime", "primes", "exposition")


@dataclass(frozen=True)
class Cells:
    """The filled cells of a triangle, with their labels as written.

    ``origins`` and ``rows`` go on past the cells, with the rows that hold no amount.
    """

    origins: list[str]
    developments: list[str]
    amounts: Numbers
    rows: list[int]
    origin_column: str
    value_column: str  # empty in a wide table
    where: Where
    notices: tuple[Notice, ...] = ()


def find_cells(
    table: RawTable,
    *,
    origin: str | None,
    development: str | None,
    value: str | None,
    premium: str | None,
) -> Cells:
    """A table is long if it has a column for the development, and wide if its headers are one."""
    if not len(table):
        raise InputError(f"{table.name}: there is no row under the header.")
    origin = table.require(origin) if origin else _known(table, ORIGIN, "--origin")
    spread = [c for c in table.columns if c != origin and is_development(c)]
    if development or value or len(spread) < 2:
        development = (
            table.require(development)
            if development
            else _known(table, DEVELOPMENT, "--development")
        )
        if origin is None or development is None:
            raise _unnamed(table, "--origin" if origin is None else "--development")
        taken = [origin, development, *([table.require(premium)] if premium else [])]
        value = table.require(value) if value else _amounts(table, VALUE, taken, "--value")
        if len({origin, development, value}) < 3:
            raise InputError(f"{table.name}: origin, development and value need a column each.")
        return _long(table, origin, development, value)
    if origin is None and table.columns[0] in spread:
        raise _unnamed(table, "--origin")
    return _wide(table, origin or table.columns[0], spread, premium and table.require(premium))


def _long(table: RawTable, origin: str, development: str, value: str) -> Cells:
    amounts = _money(table, value)
    rows = np.flatnonzero(np.isfinite(amounts)).tolist()
    developments, amounts = _labels(table, development, rows), amounts[rows]
    rows += _other_rows(table, origin, rows)

    def where(cell: int) -> str:
        return table.where(rows[cell], development)

    return Cells(_labels(table, origin, rows), developments, amounts, rows, origin, value, where)


def _wide(table: RawTable, origin: str, spread: list[str], premium: str | None) -> Cells:
    grid = np.column_stack([_money(table, column) for column in spread])
    rows, columns = (at.tolist() for at in np.nonzero(np.isfinite(grid)))
    developments = [spread[column].strip() for column in columns]
    amounts = grid[rows, columns]
    rows += _other_rows(table, origin, rows)
    unused = [c for c in table.columns if c not in (origin, premium, *spread)]
    between = table.columns[table.columns.index(spread[0]) : table.columns.index(spread[-1])]
    if strays := [column for column in unused if column in between]:
        raise InputError(
            f"{table.name}: the header {listed(strays)} stands among the ages but is no age or "
            "period. Correct it, or move the column out of the triangle."
        )
    notices = (notice("triangle_unused_columns", columns=listed(unused)),) if unused else ()

    def where(cell: int) -> str:
        return table.where(rows[cell], developments[cell])

    origins = _labels(table, origin, rows)
    return Cells(origins, developments, amounts, rows, origin, "", where, notices)


def read_premiums(
    table: RawTable, *, origin: str | None, premium: str | None, settings: Input
) -> dict[int | str, float]:
    """By origin. A long triangle may repeat an origin's premium on each of its rows."""
    named = table.find(origin) if origin else None
    origin = named or _known(table, ORIGIN, "--origin") or table.columns[0]
    premium = table.require(premium) if premium else _amounts(table, PREMIUM, [origin], "--premium")
    amounts = _money(table, premium)
    rows = np.flatnonzero(np.isfinite(amounts)).tolist()
    if not rows:
        raise InputError(f"{table.name}, {premium}: the column is empty. Fill in the premiums.")
    origins = read_origins(
        _labels(table, origin, rows), lambda at: table.where(rows[at], origin), settings
    )
    premiums: dict[int | str, float] = {}
    for row, start in zip(rows, origins.starts.tolist(), strict=True):
        name = origins.name(start)
        if premiums.setdefault(name, amounts[row]) != amounts[row]:
            raise InputError(
                f"{table.where(row, premium)}: origin {name} already has the premium "
                f"{premiums[name]:,.2f}. Give one premium for each origin."
            )
    return premiums


def _money(table: RawTable, column: str) -> Numbers:
    amounts, faults = table.parse_numbers(column)
    table.refuse(faults + table.faults(np.abs(amounts) > 1e18, column, "too large for an amount"))
    return amounts


def _other_rows(table: RawTable, origin: str, rows: list[int]) -> list[int]:
    return sorted(set(np.flatnonzero(table.filled(origin)).tolist()) - set(rows))


def _labels(table: RawTable, column: str, rows: list[int]) -> list[str]:
    texts = table.texts(column)
    return [text or "" for text in texts[rows]]


def _known(table: RawTable, names: Sequence[str], option: str) -> str | None:
    found = list(dict.fromkeys(filter(None, map(table.find, names))))
    if len(found) > 1:
        raise InputError(f"{table.name}: {listed(found)} could each serve. Choose with {option}.")
    return found[0] if found else None


def _amounts(table: RawTable, names: Sequence[str], taken: Sequence[str], option: str) -> str:
    """The column with a usual name, or the only one left that has a digit."""
    others = [
        c for c in table.columns if c not in taken and matches(table.text(c), r".*\d.*").any()
    ]
    found = _known(table, names, option) or (others[0] if len(others) == 1 else None)
    if found is None:
        raise _unnamed(table, option)
    return found


def _unnamed(table: RawTable, option: str) -> InputError:
    return InputError(
        f"{table.name}: nothing says which column is the {option.removeprefix('--')}. Name it "
        f"with {option}; the columns are {listed(table.columns)}."
    )
