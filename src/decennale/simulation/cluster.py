"""Running the blocks of scenarios on a Dask cluster."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

import decennale
from decennale.errors import ClusterError
from decennale.parallel import in_order
from decennale.simulation.job import Job
from decennale.simulation.scenarios import Runner, Scenarios, run_block, run_here

if TYPE_CHECKING:
    from distributed import Client

PATIENCE = 5.0  # seconds to reach the scheduler
WORKER_PATIENCE = 30.0  # seconds that a cluster may stay with no worker


def _held(job: Job, version: str) -> Job:
    """As a task rather than scattered data, the job comes back if its worker dies."""
    if version != decennale.__version__:
        raise ClusterError(
            f"A worker has decennale {decennale.__version__} and this machine {version}. "
            "Install the same version everywhere."
        )
    return job


def _run_on(client: "Client", job: Job, work: Sequence[slice]) -> Iterator[Scenarios]:
    from distributed import KilledWorker

    try:
        client.wait_for_workers(1, timeout=WORKER_PATIENCE)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            held = client.submit(_held, job, decennale.__version__, pure=False)
        futures = in_order(
            lambda numbers: client.submit(run_block, held, numbers, pure=False),
            work,
            ahead=4 * max(1, sum(client.nthreads().values())),
        )
        for future in futures:
            while True:
                try:
                    block = future.result(timeout=PATIENCE)
                    break
                except TimeoutError:
                    client.wait_for_workers(1, timeout=WORKER_PATIENCE)
            yield block
    except (OSError, CancelledError, KilledWorker, ImportError) as error:
        raise ClusterError(
            f"The cluster could not finish the scenarios ({error}). Check that it has workers with "
            "decennale installed and enough memory, or run without --scheduler."
        ) from error


@contextmanager
def runner_for(address: str | None) -> Iterator[Runner]:
    """This machine's threads, unless a scheduler is named."""
    if address is None:
        yield run_here
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise ClusterError(
            '--scheduler needs Dask. In the checkout, install it with: pip install ".[dask]"'
        ) from error
    if not address.strip():
        raise ClusterError("--scheduler is empty. Give an address such as tcp://host:8786.")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its errors come back as ours
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(
            f"No Dask scheduler answers at {address} ({error}). Check the address and that the "
            "scheduler is running, or run without --scheduler."
        ) from error
    try:
        yield partial(_run_on, client)
    finally:
        client.close()
