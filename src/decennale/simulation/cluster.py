"""Running the blocks of scenarios on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from decennale.simulation.scenarios import Runner, run_here


@contextmanager
def runner_for(address: str | None) -> Iterator[Runner]:
    """This machine's threads, unless a scheduler is named."""
    if address is not None:
        raise NotImplementedError
    yield run_here
