"""One table of a book with its columns typed, and the faults found in it so far."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.columns import COLUMNS, expected_headers, match_columns
from decennale.intake.formats.dates import Dates
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.problems import Fault, Problem, faulty_rows
from decennale.intake.formats.raw import Numbers, RawTable
from decennale.intake.formats.tables import Source, read_table


@dataclass(frozen=True)
class Ledger:
    """Row for row the user's table. A column that it lacks is missing throughout."""

    raw: RawTable
    headers: dict[str, str]  # the file's header for each of our columns
    ids: dict[str, pa.Array] = field(default_factory=dict)
    dates: dict[str, Dates] = field(default_factory=dict)
    amounts: dict[str, Numbers] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    blockers: list[Problem] = field(default_factory=list)  # no rejection of rows mends these

    def __len__(self) -> int:
        return len(self.raw)

    def flag(
        self, rows: Mask, name: str, reason: str, detail: Callable[[int], str] | None = None
    ) -> None:
        """Record a fault in one of our columns."""
        if rows.any():
            self.faults.extend(self.raw.faults(rows, self.headers[name], reason, detail))

    def cell(self, row: int, name: str) -> str:
        return self.raw.cell(row, self.headers[name])

    def faulty(self) -> Mask:
        return faulty_rows(self.faults, len(self))

    def other_headers(self) -> list[str]:
        """Columns that are not ours and are not empty."""
        others = (header for header in self.raw.columns if header not in self.headers.values())
        return [header for header in others if self.raw.filled(header).any()]

    def frame(self, rows: Mask) -> pd.DataFrame:
        """Our columns for some rows, with the line of each."""
        ids = {name: pd.arrays.ArrowExtensionArray(v.filter(rows)) for name, v in self.ids.items()}
        values = {name: column[rows] for name, column in (self.dates | self.amounts).items()}
        return pd.DataFrame({**ids, **values, "line": self.raw.lines[rows]})


def read_ledger(kind: str, source: Source, assumptions: Assumptions) -> Ledger:
    """Read the contracts, claims or transactions, going on past bad cells."""
    settings, mapping = assumptions.input, getattr(assumptions.columns, kind)
    expected = expected_headers(kind, mapping)
    raw = read_table(source, settings=settings, expected=expected, label=kind)
    ledger = Ledger(raw, match_columns(kind, raw, mapping, settings.ignore_columns))
    ledger.faults.extend(raw.shape_faults)
    for name, column in COLUMNS[kind].items():
        if column.kind == "date":
            ledger.dates[name] = np.full(len(raw), np.datetime64("NaT"), dtype="datetime64[D]")
        elif column.kind != "id":
            ledger.amounts[name] = np.full(len(raw), np.nan)
        if name in ledger.headers:
            try:
                _fill(ledger, kind, name)
            except InputError as error:
                ledger.blockers.append(Problem(str(error), ledger.headers[name]))
    return ledger


def _fill(ledger: Ledger, kind: str, name: str) -> None:
    raw, header, column = ledger.raw, ledger.headers[name], COLUMNS[kind][name]
    filled = raw.filled(header)
    if column.required:
        ledger.flag(~filled, name, "the cell is empty")
    if column.kind == "id":
        ledger.ids[name] = raw.text(header)
    elif column.kind == "date":
        ledger.dates[name], faults = raw.parse_dates(header)
        ledger.faults.extend(faults)
        if column.required:
            never = np.isnat(ledger.dates[name]) & filled & ~faulty_rows(faults, len(raw))
            ledger.flag(never, name, "a date in year 9999 stands for none, and one is needed")
    elif filled.any():
        values, faults = raw.parse_numbers(header, money=True)
        ledger.amounts[name] = np.where(filled, values, 0) if column.kind == "movement" else values
        ledger.faults.extend(faults)
