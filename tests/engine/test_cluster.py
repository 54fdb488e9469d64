"""A real Dask scheduler and worker processes, all on loopback."""

import socket
import subprocess
import sys

import numpy as np
import pytest
from distributed import Client, LocalCluster

import cli
from simulator import simulate, sweep
from simulator.engine import cluster
from tests.builders import PAPER_FILE, paper, small
from tests.engine.test_places import THREE

LOOPBACK = "127.0.0.1"


def scheduler():
    options = {"host": LOOPBACK, "protocol": "tcp://", "dashboard_address": f"{LOOPBACK}:0"}
    return LocalCluster(n_workers=0, processes=False, scheduler_kwargs={"dashboard": False}, **options)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A client, and the worker processes by name."""
    with scheduler() as running, Client(running, set_as_default=False) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", running.scheduler_address, "--no-nanny"]
        command += ["--host", LOOPBACK, "--nthreads", "1", "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        command += ["--local-directory", str(tmp_path_factory.mktemp("dask"))]
        processes = {name: subprocess.Popen([*command, "--name", name], stderr=subprocess.DEVNULL) for name in "ab"}
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
        finally:
            for process in processes.values():
                process.kill()
                process.wait()


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_a_cluster_gives_the_same_results_as_threads(dask, method):
    scenario = small({"halting.rule": "after_peak", "r0": {"low": 2, "high": 3}, "ensemble.method": method})
    there, here = simulate(scenario, runs=40, scheduler=dask[0].scheduler.address), simulate(scenario, runs=40)
    assert there.runs().equals(here.runs())
    assert there.bands().equals(here.bands())


def test_places_on_a_cluster_are_the_same_as_on_threads(dask):
    there, here = (simulate(small(THREE), scheduler=at) for at in (dask[0].scheduler.address, None))
    assert np.array_equal(there.series_in("B"), here.series_in("B"))


def test_a_study_on_a_cluster_is_the_same_as_on_threads(dask):
    there, here = (sweep(small(), ("r0", 2, 3, 3), runs=8, scheduler=at) for at in (dask[0].scheduler.address, None))
    assert there.table().equals(here.table())


def test_a_worker_killed_in_the_middle_of_a_batch_changes_nothing(dask):
    client, processes = dask
    killed = []

    def kill_a_busy_worker(*_):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if busy and not killed:
            killed.append(client.scheduler_info()["workers"][busy[0]]["name"])
            processes[killed[0]].kill()

    there = simulate(paper(), runs=96, scheduler=client.scheduler.address, progress=kill_a_busy_worker)
    assert processes[killed[0]].wait() != 0
    assert np.array_equal(there.series(), simulate(paper(), runs=96).series())


def test_a_scheduler_without_workers_is_an_error_and_no_hang(monkeypatch):
    monkeypatch.setattr(cluster, "WITHOUT_WORKERS_SECONDS", 0)
    with scheduler() as running, pytest.raises(cluster.ClusterError, match="has no workers"):
        simulate(small(), scheduler=running.scheduler_address)


def test_an_unreachable_scheduler_is_one_clear_line(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))  # ours, and never listening
        address = f"tcp://{LOOPBACK}:{closed.getsockname()[1]}"
        assert cli.main(["run", str(PAPER_FILE), "--out", str(tmp_path / "out"), "--scheduler", address]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert f"cannot reach a Dask scheduler at {address}" in line
    assert not (tmp_path / "out").exists()
