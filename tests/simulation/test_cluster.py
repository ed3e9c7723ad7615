"""On a real cluster of local processes, on loopback."""

import os
import signal
import socket

import numpy as np
import pytest
from portfolios import cost_model, job, portfolio

from decennale.errors import ClusterError
from decennale.simulation import cluster
from decennale.simulation.scenarios import simulate
from decennale.workflow.run import list_runs, run

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def local():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as started:
        yield started


def test_a_run_on_the_cluster_equals_the_local_one(local, sample_store, sample_run):
    there = run(sample_store, sample_run.as_of, scenarios=200, scheduler=local.scheduler_address)
    for name, table in sample_run.tables.items():
        assert there.tables[name].equals(table), name


def test_results_survive_a_killed_worker_and_do_not_depend_on_their_number(local):
    model = cost_model()
    work = job(model, portfolio(model), on=("process", "parameters", "index"))
    here, victim = simulate(work, 400), next(iter(local.workers.values())).pid

    def kill_midway(done):
        if done == 60:
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))

    with cluster.runner_for(local.scheduler_address) as runner:
        wounded = simulate(work, 400, runner=runner, advance=kill_midway)
        assert victim not in [worker.pid for worker in local.workers.values()]
        local.scale(1)
        alone = simulate(work, 400, runner=runner)
    for found in (wounded, alone):
        assert np.array_equal(found.totals, here.totals)
        assert np.array_equal(found.contract_sums, here.contract_sums)


def test_an_unreachable_scheduler_is_a_clear_error_and_stores_nothing(sample_store, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ClusterError, match="No Dask scheduler answers"):
            run(sample_store, "2024-12-31", scheduler=address)
    assert len(list_runs(sample_store)) == 1
