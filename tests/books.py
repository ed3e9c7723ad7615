"""Small simulated books and their runs, shared by the tests."""

from decennale.workflow.loading import load
from decennale.workflow.run import run


def load_book(store, book, assumptions=None, **changes):
    """Load a sample book, with some of its tables replaced or, if None, left out."""
    tables = {
        name: getattr(book, name) for name in ("contracts", "claims", "transactions", "index")
    }
    return load(store, **(tables | changes), assumptions=assumptions)


def run_book(folder, book, assumptions=None, *, scenarios=0, seed=1, as_of=None, **changes):
    store = folder / "book.duckdb"
    load_book(store, book, **changes)
    as_of = as_of or book.valuation
    return run(store, as_of, assumptions=assumptions, scenarios=scenarios, seed=seed)
