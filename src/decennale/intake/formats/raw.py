"""A table as the user wrote it, and its columns as numbers, dates or text."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.dates import NEVER, Dates, Readings, readings
from decennale.intake.formats.grid import Cells, Grid, Mask, as_mask, matches
from decennale.intake.formats.names import key, listed, quoted
from decennale.intake.formats.numbers import spelling
from decennale.intake.formats.problems import Fault, Problem

Numbers = NDArray[np.float64]
SETTINGS = "under [input] in assumptions.toml"
_DATE_ORDER = 'date_order = "day_first" or "month_first"'
_SAMPLE_LINES = 5
_LARGEST_AMOUNT = 1e13  # a double stops holding cents soon after


class RawTable:
    """Columns are named as in ``columns``, or in any spelling that ``find`` accepts.

    ``numbers``, ``dates`` and ``texts`` refuse a bad cell. The ``parse_`` methods return the
    faults instead, for a caller that reports them all at once.
    """

    def __init__(self, name: str, grid: Grid, settings: Input) -> None:
        self.name = name
        self.columns = tuple(grid.header)
        self.lines = grid.lines
        self.notices = grid.notices
        self._grid = grid
        self._settings = settings
        self._cells = dict(zip(grid.header, grid.columns, strict=True))

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> str | None:
        """The column that has one of these names, whatever its case, accents and spaces."""
        wanted = {key(name) for name in names}
        found = [column for column in self.columns if key(column) in wanted]
        if len(found) > 1:
            raise InputError(
                f"{self.name}: the columns {listed(map(str.strip, found))} could each be "
                f"{names[0]}. Remove or rename all but one."
            )
        return found[0] if found else None

    def require(self, name: str) -> str:
        """Like ``find``, but an absent column is refused."""
        if found := name if name in self._cells else self.find(name):
            return found
        raise InputError(
            f"{self.name}: there is no column {quoted(name)}. It has {listed(self.columns)}."
        )

    def where(self, row: int, column: str = "") -> str:
        """File, line and column, to start a message. ``row`` counts from 0."""
        place = f"{self.name}, {self._grid.line_word} {self.lines[row]}"
        return f"{place}, {column}" if column else place

    def text(self, column: str) -> pa.Array:
        """The trimmed cells; null where missing."""
        return self._cells[self.require(column)].text

    def cell(self, row: int, column: str) -> str:
        return str(self.text(column)[row].as_py() or "")

    def filled(self, column: str) -> Mask:
        return as_mask(self.text(column).is_valid())

    def texts(self, column: str) -> NDArray[np.object_]:
        """None where missing."""
        self.refuse([])
        return np.asarray(self.text(column), dtype=object)

    def numbers(self, column: str) -> Numbers:
        """NaN where missing. 2.5% is 0.025."""
        values, faults = self.parse_numbers(column)
        self.refuse(faults)
        return values

    def dates(self, column: str, *, months: bool = False) -> Dates:
        """Days; NaT where missing or 9999-12-31. With ``months``, 2024-12 is read as well."""
        values, faults = self.parse_dates(column, months=months)
        self.refuse(faults)
        return values

    def frame(self, rows: Mask) -> pd.DataFrame:
        """Some rows, as written."""
        return pd.DataFrame({c: self.text(c).filter(rows).to_pandas() for c in self.columns})

    def only(self, rows: Mask) -> "RawTable":
        """The table of some rows, which keep their line numbers."""
        columns = [cells.where(rows) for cells in self._grid.columns]
        grid = replace(self._grid, columns=columns, lines=self.lines[rows])
        return RawTable(self.name, grid, self._settings)

    def with_header_as_row(self) -> "RawTable":
        """For a table that has no header: its first line joins the rows, under numbered columns."""
        names = [f"column {at + 1}" for at in range(len(self.columns))]
        columns = []
        for heading, cells in self._cells.items():
            first = None if heading.startswith("column ") else heading.strip()
            text = pa.concat_arrays([pa.array([first], cells.text.type), cells.text])
            columns.append(Cells(text, np.append(cells.is_number.any(), cells.is_number)))
        lines = np.append(self.lines[0] - 1 if len(self) else 1, self.lines)
        grid = replace(self._grid, header=names, columns=columns, lines=lines)
        return RawTable(self.name, grid, self._settings)

    def faults(
        self, rows: Mask, column: str, reason: str, detail: Callable[[int], str] | None = None
    ) -> list[Fault]:
        """The fault of these rows, if there are any. ``detail`` words it for one row."""
        if not len(at := np.flatnonzero(rows)):
            return []
        first = int(at[0])
        message = f"{self.where(first, column)}: {detail(first) if detail else reason}."
        sample = tuple(self.lines[at[:_SAMPLE_LINES]].tolist())
        problem = Problem(message, column, len(at), sample)
        return [Fault(problem, rows, f"{column}: {reason}" if column else reason)]

    @cached_property
    def shape_faults(self) -> list[Fault]:
        """Rows whose cells may have shifted."""
        rows = np.isin(self.lines, self._grid.long_lines)
        return self.faults(rows, "", "more cells than the header; quote any that hold a delimiter")

    def refuse(self, faults: Iterable[Fault]) -> None:
        """Raise on the first fault."""
        for fault in (*self.shape_faults, *faults):
            raise InputError(f"{fault.problem} Correct the file and try again.")

    def parse_numbers(self, column: str, *, money: bool = False) -> tuple[Numbers, list[Fault]]:
        """Money is never a percentage, and is not taken on trust to have three decimals."""
        column = self.require(column)
        spelled = spelling(self._cells[column])
        mark = self._settings.decimal or spelled.evidence()
        if mark is None and (doubtful := spelled.doubtful()).any():
            mark = _agreed(self._decimal_marks)
            trusted = self._grid.point_expected and not money and spelled.could_be_plain()
            if mark is None and not trusted:
                raise self._ambiguity(
                    doubtful, column, "could have decimals or thousands", 'decimal = "," or "."'
                )
        values = spelled.values(mark or ".")
        if money:
            values[spelled.percent | (np.abs(values) >= _LARGEST_AMOUNT)] = np.nan

        def detail(row: int) -> str:
            what = f"{quoted(self.cell(row, column))} is not {'an amount' if money else 'a number'}"
            if (
                spelled.fits["."][row] != spelled.fits[","][row]
                and not spelled.fits[mark or "."][row]
            ):
                return f"{what} in a column whose decimal mark is {mark!r}"
            return what + self._missing_hint(row, column)

        unread = np.isnan(values) & self.filled(column)
        return values, self.faults(unread, column, "not a number", detail)

    def parse_dates(self, column: str, *, months: bool = False) -> tuple[Dates, list[Fault]]:
        """The order of day and month is settled once for the whole column."""
        column = self.require(column)
        origin = self._settings.date_origin or ("sas" if self._grid.from_sas else None)
        read = readings(self.text(column), origin=origin, months=months)
        if read.is_half_converted():
            raise InputError(
                f"{self.name}, {column}: dates up to the 12th are written one way and later ones "
                "another, so a spreadsheet has probably swapped their day and month. Export the "
                "column again from its source."
            )
        order = self._settings.date_order or self._date_order(read, column, months=months)
        values = read.by_order[order]
        unread = np.isnat(values) & self.filled(column)

        def detail(row: int) -> str:
            cell = self.cell(row, column)
            what = f"{quoted(cell)} is not a date"
            if not all(np.isnat(days[row]) for days in read.by_order.values()):
                return f"{what} in a column that is {order.replace('_', ' ')}"
            if cell.isdigit() and len(cell) == 5 and origin is None:
                return f'{what}; if it counts days, set date_origin = "sas" or "excel" {SETTINGS}'
            return what + (self._missing_hint(row, column) or " such as 2024-12-31 or 31/12/2024")

        values[values == NEVER] = np.datetime64("NaT")
        return values, self.faults(unread, column, "not a date", detail)

    def _date_order(self, read: Readings, column: str, *, months: bool) -> str:
        needed = read.evidence()
        if len(needed) > 1:
            day, month = needed.values()
            raise InputError(
                f"{self.where(month, column)}: {quoted(self.cell(month, column))} has the month "
                f"first, but {quoted(self.cell(day, column))} on line {self.lines[day]} has the "
                f"day first. Correct the column, or set {_DATE_ORDER} {SETTINGS}."
            )
        if needed or not (doubtful := read.doubtful()).any():
            return next(iter(needed), "day_first")
        firsts = {o for o, days in read.by_order.items() if (days == days.astype("M8[M]")).all()}
        if order := _agreed(firsts if months else self._date_orders):
            return order
        raise self._ambiguity(doubtful, column, "could have the day or month first", _DATE_ORDER)

    @cached_property
    def _decimal_marks(self) -> set[str | None]:
        """What the file's other columns of numbers show."""
        spelled = ((spelling(cells), self.filled(name)) for name, cells in self._cells.items())
        return {s.evidence() for s, filled in spelled if (s.fits["."] | s.fits[","])[filled].all()}

    @cached_property
    def _date_orders(self) -> set[str]:
        """What the file's other columns of dates show."""
        texts = (cells.text for cells in self._cells.values())
        dated = (text.filter(matches(text, r"\d\d?[-/. ]\d\d?[-/. ]\d.*")) for text in texts)
        return {order for text in dated for order in readings(text, origin=None).evidence()}

    def _missing_hint(self, row: int, column: str) -> str:
        cell = self.cell(row, column)
        is_code = len(cell) <= 8 and not any(letter.isdigit() for letter in cell)
        return f"; if it means no value, add it to missing {SETTINGS}" if is_code else ""

    def _ambiguity(self, rows: Mask, column: str, what: str, setting: str) -> InputError:
        row = int(rows.argmax())
        return InputError(
            f"{self.where(row, column)}: {quoted(self.cell(row, column))} {what}, and nothing in "
            f"the file settles it. Set {setting} {SETTINGS}."
        )


def _agreed(votes: Iterable[str | None]) -> str | None:
    cast = set(votes) - {None}
    return cast.pop() if len(cast) == 1 else None
