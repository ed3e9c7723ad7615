"""A table as the user wrote it, and its columns as numbers, dates or text."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.clocks import HOME_ZONE, read_clocks
from decennale.intake.formats.dates import FIRST_SURE_SERIAL, NEVER, Dates, Readings, readings
from decennale.intake.formats.grid import LINES_A_PART, Cells, Grid, Mask, as_mask, matches
from decennale.intake.formats.names import key, listed, quoted
from decennale.intake.formats.numbers import spelling
from decennale.intake.formats.problems import Fault, Problem, Setting, unsettled

Numbers = NDArray[np.float64]
SETTINGS = "under [input] in assumptions.toml"
_DATE_ORDER = 'date_order = "day_first" or "month_first"'
_SAMPLE_LINES = 5
_LARGEST_AMOUNT = 1e13  # a double stops holding cents soon after
_FORMULA_ERROR = r"#(N/A|REF!|VALUE!|VALEUR!|DIV/0!|NAME\?|NOM\?|NUM!|NOMBRE!|NULL!|NUL!|#+)"
_SAYS_NO_VALUE = r"[-–—?]+|n[./]?[cdrs]\.?|n[ée]ant|none|nil|vide|inconnue?|unknown|en cours|\\N"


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
        self.grid = grid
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
        part = self.grid.part_names[self.parts[row]] if self.grid.part_names else self.name
        place = f"{part}, {self.grid.line_word} {self.lines[row]}"
        return f"{place}, {column}" if column else place

    @cached_property
    def parts(self) -> NDArray[np.int64]:
        """For each row, the number of the file or sheet that it is from."""
        return np.zeros(len(self), dtype=np.int64) if self.grid.parts is None else self.grid.parts

    def only(self, rows: Mask, columns: Iterable[str] | None = None) -> "RawTable":
        """Some ``rows``, which keep their line numbers, and some ``columns`` if they are given."""
        header = list(self.columns if columns is None else columns)
        grid = dataclasses.replace(
            self.grid,
            header=header,
            columns=[self._cells[column].where(rows) for column in header],
            lines=self.lines[rows],
            parts=None if self.grid.parts is None else self.parts[rows],
        )
        return RawTable(self.name, grid, self._settings)

    def copying(self, sources: Mapping[str, NDArray[np.int64]]) -> "RawTable":
        """The same table, where each row of a column of ``sources`` has the cell of another row."""
        columns = [c.take(sources[n]) if n in sources else c for n, c in self._cells.items()]
        return RawTable(self.name, dataclasses.replace(self.grid, columns=columns), self._settings)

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

    def with_header_as_row(self) -> "RawTable":
        """For a table that has no header: its first line joins the rows, under numbered columns."""
        names = [f"column {at + 1}" for at in range(len(self.columns))]
        columns = []
        for heading, cells in self._cells.items():
            first = None if heading.startswith("column ") else heading.strip()
            text = pa.concat_arrays([pa.array([first], cells.text.type), cells.text])
            columns.append(Cells(text, np.append(cells.is_number.any(), cells.is_number)))
        lines = np.append(self.lines[0] - 1 if len(self) else 1, self.lines)
        grid = dataclasses.replace(self.grid, header=names, columns=columns, lines=lines)
        return RawTable(self.name, grid, self._settings)

    def faults(
        self,
        rows: Mask,
        column: str,
        reason: str,
        detail: Callable[[int], str] | None = None,
        *,
        remedy: Iterable[Setting] = (),
        is_mendable: bool = False,
    ) -> list[Fault]:
        """The fault of some rows, or nothing if there are none.

        Args:
            rows: which rows have it.
            column: the header, or the empty text for a fault of the whole row.
            reason: what is true of each of the rows.
            detail: words it for one row, in place of ``reason``.
            remedy: the settings that would probably settle it.
            is_mendable: setting the rows aside would lose real business.
        """
        if not len(at := np.flatnonzero(rows)):
            return []
        first = int(at[0])
        message = f"{self.where(first, column)}: {detail(first) if detail else reason}."
        sample = tuple(self.lines[at[:_SAMPLE_LINES]].tolist())
        problem = Problem(message, column, len(at), sample, tuple(remedy))
        return [Fault(problem, rows, f"{column}: {reason}" if column else reason, is_mendable)]

    @cached_property
    def shape_faults(self) -> list[Fault]:
        """Rows whose cells may have shifted."""
        rows = np.isin(self.lines + LINES_A_PART * self.parts, self.grid.long_lines)
        return self.faults(rows, "", "more cells than the header; quote any that hold a delimiter")

    def refuse(self, faults: Iterable[Fault]) -> None:
        """Raise on the first fault."""
        for fault in (*self.shape_faults, *faults):
            raise InputError(f"{fault.problem} Correct the file and try again.")

    def parse_numbers(self, column: str, *, money: bool = False) -> tuple[Numbers, list[Fault]]:
        """Read a column of numbers, going on past bad cells.

        Args:
            column: its header.
            money: an amount is never a percentage or #N/A, and is not taken on trust to have three
                decimals.

        Returns:
            The values, NaN where a cell is missing or bad; and the faults.

        Raises:
            InputError: the column is absent, or nothing settles its decimal mark.
        """
        column = self.require(column)
        spelled = spelling(self._cells[column])
        mark = self._settings.decimal or spelled.evidence()
        if mark is None and (doubtful := spelled.doubtful()).any():
            mark = _agreed(self._decimal_marks)
            trusted = self.grid.point_expected and not money and spelled.could_be_plain()
            if mark is None and not trusted:
                raise self._ambiguity(
                    doubtful,
                    column,
                    "could have decimals or thousands",
                    'decimal = "," or "."',
                    # Three digits after a mark, in money, are thousands.
                    Setting(
                        "input", "decimal", "." if "," in self._first(doubtful, column) else ","
                    ),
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
        lost = self._lost(column, unread) if money else np.zeros_like(unread)
        faults = self.faults(
            lost,
            column,
            "a failed formula",
            lambda row: (
                f"{self.cell(row, column) or '#N/A'} is a failed formula, so the amount is lost "
                f"and is not zero. Cells like it: {lost.sum():,}. Mend them at the source; if "
                f"they do mean no amount, list the error in missing {SETTINGS}"
            ),
            is_mendable=True,
        )
        unread &= ~lost
        remedy = self._missing_remedy(unread, column)
        return values, faults + self.faults(unread, column, "not a number", detail, remedy=remedy)

    def _lost(self, column: str, unread: Mask) -> Mask:
        """#N/A means no value elsewhere, but in an amount only if the user has said so."""
        lost = unread & matches(self.text(column), _FORMULA_ERROR) if unread.any() else unread
        failed = self._cells[column].failed
        return (
            lost
            if failed is None or "missing" in self._settings.model_fields_set
            else lost | failed
        )

    def parse_dates(self, column: str, *, months: bool = False) -> tuple[Dates, list[Fault]]:
        """Read a column of dates, going on past bad cells.

        Args:
            column: its header.
            months: whether a month is read too, as its first day.

        Returns:
            The days, NaT where a cell is missing, bad or a placeholder; and the faults.

        Raises:
            InputError: the column is absent, or its time zone or its order of day and month, which
                is settled once for the whole column, is in doubt.
        """
        column = self.require(column)
        origin = self._date_origin(column)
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

        values = self._local_days(values, column)
        values[values == NEVER] = np.datetime64("NaT")
        remedy = self._missing_remedy(unread, column)
        if origin is None and unread.any() and matches(self.text(column), r"\d{5}")[unread].all():
            remedy = [Setting("input", "date_origin", "sas")]
        return values, self.faults(unread, column, "not a date", detail, remedy=remedy)

    def times(self, column: str, days: Dates) -> Numbers:
        """A column's seconds since the start of its local ``days``. NaN where it has no time."""
        if not self._has_times(column):
            return np.full(len(self), np.nan)
        clocks, zone = read_clocks(self.text(column)), self._settings.time_zone
        return clocks.times_in(zone, days) if zone else clocks.time

    def _has_times(self, column: str) -> bool:
        pattern = r"\d[:h]\d\d|^\d{5}[.,]\d"
        return bool(pc.any(pc.match_substring_regex(self.text(column).unique(), pattern)).as_py())

    def _date_origin(self, column: str) -> str | None:
        """What a file says of its own day counts outranks the setting, which serves other files."""
        origin = self._settings.date_origin
        if self.grid.from_1904 and origin != "sas":
            return "1904"
        if not self.grid.from_sas:
            return origin
        counts = self.text(column).filter(matches(self.text(column), r"\d{1,5}"))
        is_imported = len(counts) and pc.min(counts.cast(pa.int64())).as_py() >= FIRST_SURE_SERIAL
        return "excel" if origin == "excel" and is_imported else "sas"

    def _local_days(self, days: Dates, column: str) -> Dates:
        if not self._has_times(column):
            return days
        clocks = read_clocks(self.text(column))
        if self._settings.time_zone:
            return clocks.days_in(self._settings.time_zone, days)
        if (doubtful := clocks.doubtful(days)).any():
            raise self._ambiguity(
                doubtful,
                column,
                "is in UTC and may be the next day in local time",
                f'time_zone = "{HOME_ZONE}" (or your own, or "UTC")',
                Setting("input", "time_zone", HOME_ZONE),
            )
        return days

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
        usual = Setting("input", "date_order", "day_first")
        raise self._ambiguity(
            doubtful, column, "could have the day or month first", _DATE_ORDER, usual
        )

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

    def _missing_remedy(self, unread: Mask, column: str) -> list[Setting]:
        """The setting for cells that all say, in so many words, that they hold nothing."""
        words = self.text(column).filter(unread).unique()
        if not len(words) or not matches(words, _SAYS_NO_VALUE).all():
            return []
        known = [word for word in self._settings.missing if word != "#N/A"]
        return [Setting("input", "missing", [*known, *words.to_pylist()])]

    def _first(self, rows: Mask, column: str) -> str:
        return self.cell(int(rows.argmax()), column)

    def _ambiguity(
        self, rows: Mask, column: str, what: str, choices: str, likeliest: Setting
    ) -> InputError:
        return unsettled(
            f"{self.where(int(rows.argmax()), column)}: {quoted(self._first(rows, column))} "
            f"{what}, and nothing in the file settles it. Set {choices} {SETTINGS}.",
            likeliest,
        )


def _agreed(votes: Iterable[str | None]) -> str | None:
    cast = set(votes) - {None}
    return cast.pop() if len(cast) == 1 else None
