"""A simulated Dommages Ouvrage book with a known future, as tables and as files."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from decennale.display import Glance, Shown, counted
from decennale.errors import InputError
from decennale.files import replacing, write_text
from decennale.sample.futures import actual_future, expected_future
from decennale.sample.habits import Habits, Settings, departures, with_habits
from decennale.sample.history import History, draw_history
from decennale.sample.prices import CENTRAL_RATE, years_ahead
from decennale.sample.tables import tables_on
from decennale.sample.units import day_of
from decennale.sample.worlds import WORLDS

FEWEST_CONTRACTS = 200
VALUATION_YEARS = range(2002, 2101)  # BT01 starts in 2002


@dataclass(frozen=True, eq=False, repr=False)
class SampleBook(Shown):
    """The input tables as they stood at ``valuation``, and the truth about what follows."""

    valuation: date
    future_rate: float
    contracts: pd.DataFrame
    claims: pd.DataFrame
    transactions: pd.DataFrame
    index: pd.DataFrame
    future_actual: pd.DataFrame
    future_expected: pd.DataFrame | None
    history: History

    @property
    def habits(self) -> Settings:
        """How the book departs from the base world. Given to `make_book`, they make it again."""
        return departures(self.history.world)

    def extract(self, as_of: date, *, replays: int = 0) -> "SampleBook":
        """The same book on an earlier or later day.

        Args:
            as_of: the day of the extract.
            replays: the number of futures behind ``future_expected``.

        Returns:
            The tables of that day, and the future as seen from there.

        Raises:
            InputError: the day is outside the book's life, or ``replays`` is negative.
        """
        return _cut(self.history, as_of, replays=replays)

    def _glance(self) -> Glance:
        sizes = counted(len(self.contracts), "contract"), counted(len(self.claims), "claim")
        return Glance(f"simulated, at {self.valuation}, {', '.join(sizes)}", self.contracts.head())


def make_book(
    *,
    contracts: int = 12_000,
    seed: int = 1,
    world: str = "geron",
    valuation: date = date(2024, 12, 31),
    replays: int = 0,
    habits: Habits = (),
) -> SampleBook:
    """Simulate a book.

    Args:
        contracts: the number of sites opened by the valuation.
        seed: it alone decides every draw.
        world: a name of `WORLDS`.
        valuation: the day of the tables.
        replays: ``future_expected`` is the mean of that many futures, or None without any.
        habits: what to add to the world. Names of habits, such as ``["reopenings", "failures"]``,
            come at strengths that the seed draws; ``"mixed"`` has it draw three habits too; and
            settings, such as ``{"cost_trend": 0.02}``, are taken as given.

    Returns:
        The input tables, and what follows them.

    Raises:
        InputError: a name is unknown, or a number is out of bounds.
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
    chosen = with_habits(WORLDS[world], habits, seed=seed, valuation_year=valuation.year)
    history = draw_history(contracts=contracts, seed=seed, world=chosen, valuation=valuation)
    return _cut(history, valuation, replays=replays)


def write_book(book: SampleBook, folder: str | Path) -> None:
    """Write a folder that ``decennale load`` reads, with the future beside it for scoring.

    Args:
        book: from `make_book`.
        folder: made if need be. Files of the same names are replaced.

    Raises:
        OutputError: a file cannot be written.
    """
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
    first, last = int(history.sites.doc[0]), history.period.last + 365 * years_ahead(history.world)
    if not first <= day <= last:
        earliest, latest = (as_of + timedelta(bound - day) for bound in (first, last))
        raise InputError(
            f"This book has no extract on {as_of}. Choose a date from {earliest} to {latest}."
        )
    contracts, claims, transactions = tables_on(history, day)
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
