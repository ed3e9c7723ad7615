import gc
import shutil
from pathlib import Path

import pytest
from books import run_book

from decennale.memory import reuse_freed_memory
from decennale.sample.book import make_book

SHARED = Path(__file__).parents[2] / "shared"


def pytest_collection_finish():
    """As the command does for itself: fewer page faults, and no search for cycles in libraries."""
    reuse_freed_memory()
    gc.freeze()
    gc.set_threshold(100_000)


def pytest_collection_modifyitems(items):
    """The slow end-to-end files go first, so that the workers finish together on quick ones."""
    quick = {"assumptions", "close", "intake", "laws", "sample", "tables", "triangles"}
    items.sort(key=lambda item: item.path.relative_to(Path(__file__).parent).parts[0] in quick)


@pytest.fixture(scope="session")
def shared():
    """The reference books and data sets, which are kept beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the reference data is not beside the checkout")
    return SHARED


@pytest.fixture(scope="session")
def sample_book():
    return make_book(contracts=2000, seed=1)


@pytest.fixture(scope="session")
def _valued(sample_book, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    return folder / "book.duckdb", run_book(folder, sample_book, scenarios=200)


@pytest.fixture(scope="session")
def sample_run(_valued):
    """Run 1 of the sample book, with default assumptions."""
    return _valued[1]


@pytest.fixture
def sample_store(_valued, tmp_path):
    """A copy of the store that holds the sample run, whose model later runs reuse."""
    return shutil.copy(_valued[0], tmp_path / "sample.duckdb")
