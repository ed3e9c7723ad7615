"""Dates that stand for no date, or for a whole accounting period."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from decennale.intake.book.columns import COLUMNS
from decennale.intake.book.contents import Rows
from decennale.intake.book.table import Table
from decennale.intake.formats.dates import Dates
from decennale.intake.formats.grid import Mask

_YEAR = np.timedelta64(365, "D")
_LONG_SILENCE = 5 * _YEAR  # no live book goes so long without any dated event
_LONGEST_COVER = 25 * _YEAR  # past the last event: works, ten years of cover, and a wide margin
# Day zero of SAS and of Unix, and 31/12/99, which is 9999 cut to two digits.
_ZERO_DAYS = np.array(["1960-01-01", "1970-01-01", "1901-01-01", "1999-12-31"], dtype="M8[D]")
_FOLLOWS = {"acceptance_date": "doc_date", "cover_end": "doc_date", "close_date": "report_date"}
_FEWEST_DAYS = 20  # for a gap between DOCs to mean anything
_STRAY_SHARE = 0.001  # so few DOCs move no reserve


def clear_placeholders(tables: Mapping[str, Table]) -> None:
    """Blank the placeholders among optional dates, and flag them where a date is required.

    A placeholder lies far past everything else in ``tables``, or is some system's day zero in a
    place where that day is impossible. Those that no calendar has were blanked on reading.
    """
    end = _last_plausible_day(tables)
    for kind, table in tables.items():
        for name, days in table.dates.items():
            if name not in table.terms:
                continue
            is_far = days > (end + _LONGEST_COVER if name == "cover_end" else end)
            if COLUMNS[kind][name].required:
                _refuse(table, name, is_far | _isolated_docs(table, name))
                continue
            is_zero = np.isin(days, _ZERO_DAYS) & _is_impossible(table, name)
            if (rows := is_far | is_zero).any():
                value = table.cell(int(rows.argmax()), name)
                table.remark("input_placeholder_date", rows, column=name, value=value)
                days[rows] = np.datetime64("NaT")


def date_within_period(transactions: Table, reports: Dates) -> None:
    """Move to its claim's report a movement dated the first day of the report's month.

    Args:
        transactions: its dates are changed. If all of them start a quarter, so is the period.
        reports: for each of its rows, the report date of the claim.
    """
    days = transactions.dates["date"]
    months: Rows = days.astype("M8[M]").astype(np.int64)
    is_first = days == days.astype("M8[M]")
    length = 3 if (is_first & (months % 3 == 0))[~np.isnat(days)].all() else 1
    same_period = reports.astype("M8[M]").astype(np.int64) // length == months // length
    early = is_first & same_period & (days < reports)
    days[early] = reports[early]
    transactions.remark("input_accounting_month", early)


def _last_plausible_day(tables: Mapping[str, Table]) -> np.datetime64:
    """The day before the first long silence that ends in the future."""
    columns = [d for t in tables.values() for name, d in t.dates.items() if name != "cover_end"]
    days = np.concatenate(
        [np.empty(0, "M8[D]"), *(column[~np.isnat(column)] for column in columns)]
    )
    today = np.datetime64(dt.date.today())
    if not (days > today).any():
        return today
    distinct = np.unique(days)
    usual = np.sort(days)[len(days) // 4]  # a simulated book may lie wholly in the future
    breaks = (np.diff(distinct) > _LONG_SILENCE) & (distinct[1:] > max(today, usual))
    last: np.datetime64 = max(distinct[breaks.argmax()], today) if breaks.any() else distinct[-1]
    return last


def _is_impossible(table: Table, name: str) -> Mask:
    if name in _FOLLOWS:
        return table.dates[name] < table.dates[_FOLLOWS[name]]
    return _is_isolated(table.dates[name])


def _is_isolated(days: Dates) -> Mask:
    others = days[~np.isin(days, _ZERO_DAYS) & ~np.isnat(days)]
    return days < others.min() - _LONG_SILENCE if len(others) else np.zeros(len(days), np.bool_)


def _isolated_docs(table: Table, name: str) -> Mask:
    """DOCs on one day, years before all others. Other dates that early break a rule of order."""
    days = table.dates[name]
    distinct = np.unique(days[~np.isnat(days)]) if name == "doc_date" else days[:0]
    rows = np.isin(days, _ZERO_DAYS) & _is_isolated(days) & (name == "doc_date")
    if len(distinct) > _FEWEST_DAYS and distinct[1] - distinct[0] > _LONG_SILENCE:
        rows |= days == distinct[0]
    if 0 < rows.sum() <= max(1, _STRAY_SHARE * len(table)):
        table.remark("input_stray_doc", rows, value=table.cell(int(rows.argmax()), name))
        return np.zeros_like(rows)
    return rows


def _refuse(table: Table, name: str, rows: Mask) -> None:
    table.flag(
        rows,
        name,
        "a placeholder, not a date",
        lambda row: (
            f"{table.cell(row, name)} is years from every other date of the book, so it is a "
            f"placeholder or a typing error. Give the true {name}"
        ),
        is_mendable=True,
    )
    table.dates[name][rows] = np.datetime64("NaT")  # so that it breaks no rule of order as well
