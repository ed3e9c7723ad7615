"""A simulated Dommages Ouvrage book with a known future, as tables and as files."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from decennale.errors import InputError
from decennale.files import replacing, write_text
from decennale.sample.futures import actual_future, expected_future
from decennale.sample.history import History, draw_history
from decennale.sample.prices import CENTRAL_RATE, YEARS_AHEAD
from decennale.sample.units import day_of
from decennale.sample.worlds import WORLDS

FEWEST_CONTRACTS = 200
VALUATION_YEARS = range(2002, 2101)  # BT01 starts in 2002


@dataclass(frozen=True, eq=False)
class SampleBook:
    """The input tables as they stood at ``valuation``, and the truth about what follows."""

    valuation: date
    future_rate: float
    contracts: pd.DataFrame = field(repr=False)
    claims: pd.DataFrame = field(repr=False)
    transactions: pd.DataFrame = field(repr=False)
    index: pd.DataFrame = field(repr=False)
    future_actual: pd.DataFrame = field(repr=False)
    future_expected: pd.DataFrame | None = field(repr=False)
    history: History = field(repr=False)

    def extract(self, as_of: date, *, replays: int = 0) -> "SampleBook":
        """The same book on an earlier or later day, with the future as seen from there."""
        return _cut(self.history, as_of, replays=replays)


def make_book(
    *,
    contracts: int = 12_000,
    seed: int = 1,
    world: str = "geron",
    valuation: date = date(2024, 12, 31),
    replays: int = 0,
) -> SampleBook:
    """Simulate a book that holds ``contracts`` at the valuation.

    ``future_expected`` is the mean of ``replays`` futures, or None without any.
    """
    if world not in WORLDS:
        raise InputError(f"There is no sample world {world!r}. Choose from {', '.join(WORLDS)}.")
    if contracts < FEWEST_CONTRACTS:
        raise InputError(f"{contracts} contracts are too few. Ask for {FEWEST_CONTRACTS} or more.")
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 up.")
    if valuation.year not in VALUATION_YEARS:
        raise InputError(
            f"A sample book cannot be valued on {valuation}. Choose a date from "
            f"{VALUATION_YEARS[0]} to {VALUATION_YEARS[-1]}."
        )
    history = draw_history(contracts=contracts, seed=seed, world=WORLDS[world], valuation=valuation)
    return _cut(history, valuation, replays=replays)


def write_book(book: SampleBook, folder: str | Path) -> None:
    """Write a folder that ``decennale load`` reads, with the future beside it for scoring."""
    folder = Path(folder)
    tables = {
        "contracts": book.contracts,
        "claims": book.claims,
        "transactions": book.transactions,
        "index": book.index,
        "future_actual": book.future_actual,
    }
    if book.future_expected is not None:
        tables["future_expected"] = book.future_expected
    for name, table in tables.items():
        with replacing(folder / f"{name}.csv") as scratch:
            table.to_csv(scratch, index=False, lineterminator="\n")
    if book.future_expected is None:
        # One left by an earlier book would be taken for this book's truth.
        (folder / "future_expected.csv").unlink(missing_ok=True)
    write_text(
        folder / "assumptions.toml",
        f"# valuation date: {book.valuation:%Y-%m-%d}\n"
        "# This book is simulated: none of its contracts or claims is real.\n"
        f"[inflation]\nfuture_rate = {book.future_rate}\n",
    )


def _cut(history: History, as_of: date, *, replays: int) -> SampleBook:
    if replays < 0:
        raise InputError(f"The number of replays is {replays}. Give a whole number from 0 up.")
    day = day_of(as_of)
    first, last = int(history.sites.doc[0]), history.period.last + 365 * YEARS_AHEAD
    if not first <= day <= last:
        earliest, latest = (as_of + timedelta(bound - day) for bound in (first, last))
        raise InputError(
            f"This book has no extract on {as_of}. Choose a date from {earliest} to {latest}."
        )
    contracts, claims, transactions = history.tables(day)
    return SampleBook(
        valuation=as_of,
        future_rate=CENTRAL_RATE,
        contracts=contracts,
        claims=claims,
        transactions=transactions,
        index=history.prices.table(day),
        future_actual=actual_future(history, day),
        future_expected=expected_future(history, day, replays=replays) if replays else None,
        history=history,
    )
