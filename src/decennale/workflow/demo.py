"""A first run, on a simulated book."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from decennale.display import Glance, Shown
from decennale.errors import InputError
from decennale.files import write_text
from decennale.projection.arguments import Progress
from decennale.projection.jobs import check_simulation
from decennale.sample.book import make_book, write_book
from decennale.sql.runs import Run
from decennale.workflow.loading import load
from decennale.workflow.run import run

_MARKER = ".decennale-demo"
# A book that moves, as French ones have: claims grow, insurers fail, and files are untidy.
HABITS = {
    "frequency_trend": 0.015,
    "cost_trend": 0.015,
    "recourse_shift": -0.15,
    "recourse_shift_from": 2018,
    "weather": 0.06,
    "vintages": 0.1,
    "late_recourse": 0.5,
    "reopenings": 0.05,
}


@dataclass(frozen=True, eq=False, repr=False)
class Demo(Shown):
    """``future`` is what the simulated book goes on to pay and recover, by DOC year."""

    store: Path
    run: Run
    future: pd.DataFrame

    def _glance(self) -> Glance:
        net, future = (table["reserve_net"].iloc[-1] for table in (self.run.summary, self.future))
        headline = f"{self.store}: net reserve {net:,.0f}, for a simulated future of {future:,.0f}"
        return Glance(headline, self.future, self.run.warnings)


def demo(
    folder: str | Path = "demo",
    *,
    scenarios: int = 1000,
    seed: int = 1,
    progress: Progress | None = None,
) -> Demo:
    """Write a simulated book to ``folder``/book, load it into a store beside it, and run it.

    Args:
        folder: new, empty, or that of an earlier demo.
        scenarios: 0 gives best estimates alone.
        seed: of the book and of the scenarios.
        progress: hears each stage of the run.

    Returns:
        The store, the run, and the book's true future.

    Raises:
        InputError: the folder holds other files, or a number is out of bounds.
        OutputError: a file cannot be written.
    """
    check_simulation(scenarios, seed)
    folder = Path(folder)
    if folder.is_dir() and any(folder.iterdir()) and not (folder / _MARKER).exists():
        raise InputError(f"{folder} holds files that the demo might replace. Name a new folder.")
    write_text(folder / _MARKER, "decennale demo may replace the files of this folder.\n")
    if progress:
        progress("making_the_book", 0, 0)
    book, store = make_book(seed=seed, habits=HABITS), folder / "demo.duckdb"
    write_book(book, folder / "book")
    load(store, folder / "book")
    result = run(store, book.valuation, scenarios=scenarios, seed=seed, progress=progress)
    return Demo(store, result, book.future_actual)
