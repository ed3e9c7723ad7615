"""One table of a book with its columns typed, and the faults found in it so far."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.columns import COLUMNS, PART
from decennale.intake.book.contents import Rows
from decennale.intake.book.matching import Term, match_columns
from decennale.intake.book.meanings import is_rate
from decennale.intake.formats.dates import Dates
from decennale.intake.formats.grid import Mask, matches
from decennale.intake.formats.names import key, quoted
from decennale.intake.formats.problems import (
    Fault,
    Problem,
    Setting,
    advice,
    faulty_rows,
    problems_of,
    unsettled,
)
from decennale.intake.formats.raw import Numbers, RawTable
from decennale.notices import Notice, notice

_ZERO_DATE = r"0([.,]0+)?|00:00(:00)?"  # as a numeric field, or a spreadsheet, shows no date
_HIGHEST_COMMISSION = 50  # per cent
_SIZEABLE_PREMIUM = 1000  # beside which a commission under 50 is a rate rather than euros


@dataclass(frozen=True)
class Series:
    """The stated cells of one column, or of one nature, that goes into an amount."""

    label: str
    rows: Rows
    values: Numbers
    is_nature: bool = False


@dataclass
class Table:
    """Row for row the user's table. A column that it lacks is missing throughout."""

    kind: str
    raw: RawTable
    terms: dict[str, tuple[Term, ...]]  # the file's columns for each of ours
    tallies: dict[str, str]  # headers that name one of our amounts, but hold 0 and 1
    settled: set[str]  # keys of the other headers that are accounted for
    absorbed: Mask  # rows that are merged into another, or left out on purpose
    unmerged: Mask  # rows that would have been merged, had one of them not been faulty
    ids: dict[str, pa.Array] = field(default_factory=dict)
    dates: dict[str, Dates] = field(default_factory=dict)
    series: dict[str, list[Series]] = field(default_factory=dict)
    amounts: dict[str, Numbers] = field(default_factory=dict)  # the sum of the series, by row
    faults: list[Fault] = field(default_factory=list)
    blockers: list[Problem] = field(default_factory=list)  # no rejection of rows mends these
    notices: list[Notice] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.raw)

    def header(self, name: str) -> str:
        """The file's header for our column ``name``; the first, if it is a sum."""
        return self.terms[name][0].header

    def cell(self, row: int, name: str) -> str:
        """What ``row`` has in our column ``name``, as written."""
        return self.raw.cell(row, self.header(name))

    def flag(
        self,
        rows: Mask,
        name: str,
        reason: str,
        detail: Callable[[int], str] | None = None,
        *,
        remedy: Iterable[Setting] = (),
        is_mendable: bool = False,
    ) -> None:
        """Record a fault in our column ``name``. Other arguments as for ``RawTable.faults``."""
        if (rows := rows & ~self.absorbed).any():
            self.faults += self.raw.faults(
                rows, self.header(name), reason, detail, remedy=remedy, is_mendable=is_mendable
            )

    def block(self, message: str, *remedy: Setting) -> None:
        """Record a problem of the whole table, which ``remedy`` would probably settle."""
        self.blockers.append(Problem(f"{self.raw.name}{message}", remedy=remedy))

    def remark(self, code: str, rows: Mask | None = None, /, **values: object) -> None:
        """Record the warning ``code``; if ``rows`` are given, only if there are any."""
        if rows is None:
            self.notices.append(notice(code, file=self.raw.name, **values))
        elif rows.any():
            self.remark(code, None, count=int(rows.sum()), line=self.raw.lines[rows][0], **values)

    def faulty(self) -> Mask:
        """The rows that have a fault."""
        return faulty_rows(self.faults, len(self))

    def kept(self) -> Mask:
        """The rows that go to the store."""
        return ~(self.faulty() | self.absorbed)

    def other_headers(self) -> list[str]:
        """Columns that are not empty, and that nothing reads or ignores."""
        ours = {term.header for terms in self.terms.values() for term in terms}
        others = (h for h in self.raw.columns if h not in ours and key(h) not in self.settled)
        return [header for header in others if header != PART and self.raw.filled(header).any()]

    def frame(self, rows: Rows) -> pd.DataFrame:
        """Our columns for some ``rows``, in that order, with the line of each."""
        ids = {name: pd.arrays.ArrowExtensionArray(v.take(rows)) for name, v in self.ids.items()}
        values = {name: column[rows] for name, column in (self.dates | self.amounts).items()}
        return pd.DataFrame({**ids, **values, "line": self.raw.lines[rows]})

    def read_series(self, term: Term) -> Series:
        """The amounts of one column. Its bad cells are recorded as faults, and are NaN."""
        values, faults = self.raw.parse_numbers(term.header, money=True)
        self.faults += faults
        rows = np.flatnonzero(self.raw.filled(term.header) | faulty_rows(faults, len(self)))
        return Series(str(term), rows, term.weight * values[rows] + 0.0)

    def set_amount(self, name: str, series: Sequence[Series]) -> None:
        """Make our column ``name`` the sum of some ``series``. With no cell, it stays unknown."""
        if not (series := [each for each in series if len(each.rows)]):
            return
        total, stated = np.zeros(len(self)), np.zeros(len(self), dtype=np.bool_)
        for each in series:
            total[each.rows] += each.values
            stated[each.rows] = True
        is_movement = COLUMNS[self.kind][name].kind == "movement"
        total = exact(total) if len(series) > 1 else total
        self.series[name] = series
        self.amounts[name] = np.where(stated | is_movement, total, np.nan)


def exact(amounts: Numbers) -> Numbers:
    """Sums of ``amounts`` without their binary dust, which would leave a reserve of 1e-12."""
    return np.round(amounts, 6) + 0.0


def type_table(kind: str, raw: RawTable, assumptions: Assumptions) -> Table:
    """Read our columns in a user's table, going on past bad cells.

    Args:
        kind: contracts, claims or transactions.
        raw: the user's table.
        assumptions: how to find and read its columns.

    Raises:
        InputError: a required column is absent, or a header is in doubt.
    """
    matched = match_columns(kind, raw, assumptions)
    ignored = {key(header) for header in assumptions.input.ignore_columns}
    for name, headers in getattr(assumptions.columns, kind).items():
        if not headers:  # left unread on purpose
            ignored |= {key(name), *COLUMNS[kind][name].keys[0]}
    absorbed, unmerged = np.zeros((2, len(raw)), dtype=np.bool_)
    table = Table(kind, raw, matched.terms, matched.tallies, ignored, absorbed, unmerged)
    table.faults += raw.shape_faults
    for name, column in COLUMNS[kind].items():
        if column.kind == "date":
            table.dates[name] = np.full(len(raw), np.datetime64("NaT"), dtype="datetime64[D]")
        elif column.is_amount:
            table.amounts[name] = np.full(len(raw), np.nan)
        if name in table.terms:
            try:
                _fill(table, name, assumptions)
            except InputError as error:
                table.blockers += problems_of(error)
    return table


def _fill(table: Table, name: str, assumptions: Assumptions) -> None:
    header, column = table.header(name), COLUMNS[table.kind][name]
    if column.required:
        table.flag(~table.raw.filled(header), name, "the cell is empty")
    if column.kind == "id":
        table.ids[name] = table.raw.text(header)
    elif column.kind == "date":
        _fill_dates(table, name, required=column.required)
    elif name == "acquisition_cost" and _is_commission_rate(table, assumptions):
        _fill_commission(table)
    else:
        table.set_amount(name, [table.read_series(term) for term in table.terms[name]])


def _fill_dates(table: Table, name: str, *, required: bool) -> None:
    raw, header = table.raw, table.header(name)
    if not required and (zero := matches(raw.text(header), _ZERO_DATE)).any():
        table.dates[name][~zero], faults = raw.only(~zero).parse_dates(header)
        for fault in faults:
            rows = np.zeros(len(raw), dtype=np.bool_)
            rows[~zero] = fault.rows
            table.faults.append(Fault(fault.problem, rows, fault.reason))
        return
    days, faults = _accounting_dates(raw, header) if name == "date" else raw.parse_dates(header)
    table.dates[name] = days
    table.faults += faults
    if required:
        never = np.isnat(days) & raw.filled(header) & ~faulty_rows(faults, len(raw))

        def detail(row: int) -> str:
            cell = table.cell(row, name)
            what = "a date in year 9999" if "9999" in cell else f"{cell} is a placeholder that"
            return f"{what} stands for none, and one is needed"

        table.flag(never, name, "a placeholder, not a date", detail, is_mendable=True)


def _accounting_dates(raw: RawTable, header: str) -> tuple[Dates, list[Fault]]:
    """A ledger may give the month alone, or its first day, which no cell tells from January."""
    try:
        days, faults = raw.parse_dates(header)
    except InputError as doubt:
        try:
            return raw.parse_dates(header, months=True)
        except InputError:
            raise doubt from None
    is_monthly = np.isnat(days).all() and not matches(raw.text(header), r"\d{5}").any()
    return raw.parse_dates(header, months=True) if is_monthly else (days, faults)


def _is_commission_rate(table: Table, assumptions: Assumptions) -> bool:
    raw, header = table.raw, table.header("acquisition_cost")
    if assumptions.input.acquisition_unit or len(table.terms["acquisition_cost"]) > 1:
        return assumptions.input.acquisition_unit == "percent"
    if is_rate(header) or matches(raw.text(header).drop_null(), ".*%").all():
        return bool(raw.filled(header).any())
    values, premium = pd.Series(raw.parse_numbers(header)[0]), pd.Series(table.amounts["premium"])
    if (
        premium.count()
        and 0 < values.max() <= _HIGHEST_COMMISSION < _SIZEABLE_PREMIUM <= premium.median()
    ):
        remedy = Setting("input", "acquisition_unit", "percent")
        raise unsettled(
            f"{raw.name}, {header}: it never exceeds {values.max():g}, beside premiums of about "
            f"{premium.median():,.0f}, so it looks like a percentage. Set {advice([remedy])} in "
            'assumptions.toml, or "amount" if it is in euros.',
            remedy,
        )
    return False


def _fill_commission(table: Table) -> None:
    """A rate of the premium, written 15, 15% or, as a spreadsheet stores that, 0.15."""
    raw, header = table.raw, table.header("acquisition_cost")
    rates, faults = raw.parse_numbers(header)
    table.faults += faults
    bare = ~matches(raw.text(header), ".*%")
    if (np.abs(rates[bare]) > 1).any():
        rates = np.where(bare, rates / 100, rates)
    table.flag(
        (rates < 0) | (rates > 1),
        "acquisition_cost",
        "not a rate from 0 to 100%",
        lambda row: f"{quoted(raw.cell(row, header))} is not a rate from 0 to 100%",
    )
    costs = np.round(rates * table.amounts["premium"], 2)
    rows = np.flatnonzero(~np.isnan(costs))
    table.set_amount("acquisition_cost", [Series(header, rows, costs[rows])])
    mean = pd.Series(rates).mean()
    table.remark("input_commission_rate", column=quoted(header), rate=mean, total=costs[rows].sum())
