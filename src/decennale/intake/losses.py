"""A column of losses, with its weights, limits and dates."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.raw import RawTable
from decennale.intake.formats.tables import Source, read_table
from decennale.intake.loss_dates import Coverage, find_coverage
from decennale.laws.arrays import Bools, Floats, Ints
from decennale.notices import Notice, notice

_STRAYS_NAMED = 5
_YES = ("1", "1.0", "true", "vrai", "yes", "oui", "y", "o")
_NO = ("", "0", "0.0", "false", "faux", "no", "non", "n")


@dataclass(frozen=True)
class Terms:
    """How the losses were recorded. Text names a column; amounts are from the ground up.

    ``limit`` is an amount or a column, where an empty, zero or negative cell means no limit.
    ``date`` holds dates or years.
    """

    weights: str | None = None
    deductible: float = 0.0
    limit: float | str | None = None
    censored: str | None = None
    date: str | None = None


@dataclass(frozen=True, eq=False)
class Losses:
    """The positive losses that reach the deductible. ``months`` count from January 1970."""

    source: str
    column: str
    rows: int
    zeros: int
    amounts: Floats
    weights: Floats
    censored: Bools
    years: Ints | None
    months: Ints | None
    notices: tuple[Notice, ...]
    deductible: float = 0.0
    coverage: Coverage | None = None

    def __getitem__(self, rows: Bools) -> "Losses":
        """Some of the losses, over the same time."""
        return replace(
            self,
            amounts=self.amounts[rows],
            weights=self.weights[rows],
            censored=self.censored[rows],
            years=None if self.years is None else self.years[rows],
            months=None if self.months is None else self.months[rows],
            coverage=self.coverage and replace(self.coverage, is_stray=self.is_stray[rows]),
        )

    @property
    def is_stray(self) -> Bools:
        """By loss, whether its date lies far outside the others'."""
        return self.coverage.is_stray if self.coverage else np.zeros(len(self.amounts), np.bool_)

    @property
    def years_covered(self) -> float | None:
        """From the first month, or year, to the end of the last, without stray or missing ones."""
        return self.coverage.years if self.coverage else None


def read_losses(source: Source, column: str, *, terms: Terms, settings: Input) -> Losses:
    """Read the losses, and account in a notice for each row that is left out.

    Args:
        source: A file or a frame, with a row for each loss.
        column: Of the amounts.
        terms: How they were recorded.
        settings: How files are read.

    Returns:
        The positive losses that reach the deductible.

    Raises:
        InputError: If a column is absent, a cell is wrong, or no loss is left.
    """
    if not 0 <= terms.deductible < math.inf:
        raise InputError(f"The deductible must be zero or more, not {terms.deductible}.")
    named = (column, terms.weights, terms.limit, terms.censored, terms.date)
    table = read_table(source, settings=settings, expected=[n for n in named if isinstance(n, str)])
    amounts = table.numbers(column)
    table.refuse(
        table.faults(amounts < 0, column, "a loss cannot be negative; net it or remove it")
    )
    weights = _weights(table, terms.weights, amounts > 0)
    limits = _limits(table, terms)
    left_out = {
        "losses_empty": np.isnan(amounts),
        "losses_zero": amounts == 0,
        "losses_below_deductible": (amounts > 0) & (amounts < terms.deductible),
        "losses_weightless": (amounts > 0) & (amounts >= terms.deductible) & (weights == 0),
    }
    kept = ~np.any(list(left_out.values()), axis=0)
    if not kept.any():
        raise InputError(
            f"{table.name}, {column}: none of its {len(table):,} rows is a positive loss that "
            "reaches the deductible. Check the column and the deductible."
        )
    counted = left_out | {"losses_over_limit": kept & (amounts > limits)}
    notices = [
        notice(code, count=int(rows.sum()), share=float(rows.mean()))
        for code, rows in counted.items()
        if rows.any()
    ]
    years, months = (None, None) if terms.date is None else _periods(table, terms.date, kept)
    coverage = None
    if terms.date is not None and years is not None:
        # Dates that all fall in the same month of the year stand for their years.
        if months is not None and len(set(months % 12)) == 1 and np.ptp(years):
            months = None
        periods = (12 * (years - 1970), 12) if months is None else (months, 1)
        coverage = find_coverage(*periods)
        notices += _date_notices(table, terms.date, np.flatnonzero(kept), coverage)
    return Losses(
        source=table.name,
        column=table.require(column),
        rows=len(table),
        zeros=int(left_out["losses_zero"].sum()),
        amounts=np.minimum(amounts, limits)[kept],
        weights=weights[kept],
        censored=((amounts >= limits) | _flags(table, terms.censored))[kept],
        years=years,
        months=months,
        notices=(*table.notices, *notices),
        deductible=terms.deductible,
        coverage=coverage,
    )


def _date_notices(table: RawTable, column: str, rows: Ints, coverage: Coverage) -> Iterator[Notice]:
    if strays := rows[coverage.is_stray].tolist():
        named = [
            f"{table.cell(row, column)} [{table.lines[row]}]" for row in strays[:_STRAYS_NAMED]
        ]
        dates = ", ".join(named) + ", …" * (len(strays) > len(named))
        yield notice("losses_stray_dates", count=len(strays), dates=dates, years=coverage.years)
    for code, years in {"missing": coverage.missing_years, "quiet": coverage.quiet_years}.items():
        if years:
            yield notice(f"losses_{code}_years", empty=_runs(years), years=coverage.years)


def _runs(years: Sequence[int]) -> str:
    """Each unbroken run of years as its first and last."""
    groups = itertools.groupby(enumerate(years), key=lambda pair: pair[1] - pair[0])
    runs = [[year for _, year in group] for _, group in groups]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _weights(table: RawTable, column: str | None, used: Bools) -> Floats:
    if column is None:
        return np.ones(len(table))
    weights = table.numbers(column)
    table.refuse(table.faults(used & ~(weights >= 0), column, "give a weight of zero or more"))
    return weights


def _limits(table: RawTable, terms: Terms) -> Floats:
    if isinstance(terms.limit, str):
        given = table.numbers(terms.limit)
        limits = np.where(given > 0, given, np.inf)
        reason = "the limit must exceed the deductible"
        table.refuse(table.faults(limits <= terms.deductible, terms.limit, reason))
        return limits
    if terms.limit is not None and not terms.limit > terms.deductible:
        raise InputError(f"The limit must be above {terms.deductible:g}, not {terms.limit:g}.")
    return np.full(len(table), terms.limit or np.inf)


def _flags(table: RawTable, column: str | None) -> Bools:
    if column is None:
        return np.zeros(len(table), bool)
    words = pd.Series(table.texts(column)).fillna("").str.lower()
    unclear = ~words.isin(_YES + _NO).to_numpy()
    table.refuse(table.faults(unclear, column, "write 1 for a censored loss and 0 otherwise"))
    return np.asarray(words.isin(_YES))


def _periods(table: RawTable, column: str, kept: Bools) -> tuple[Ints, Ints | None]:
    """Years, and months too if the column holds dates."""
    reason = "a loss needs its date or year"
    table.refuse(table.faults(kept & ~table.filled(column), column, reason))
    cells = pd.Series(table.texts(column)[kept])
    if pd.Series(cells.unique()).str.fullmatch(r"[12]\d{3}(\.0)?").all():
        return cells.astype(float).to_numpy(np.int64), None
    dates = table.dates(column, months=True)
    table.refuse(table.faults(kept & np.isnat(dates), column, reason))
    months = dates[kept].astype("M8[M]").astype(np.int64)
    return 1970 + months // 12, months
