"""On a real scheduler and two worker processes, all on the loopback interface."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client

import eager_smt
from tests.support import SAMPLES, cli, needs, pigeons

DASK = [sys.executable, "-m", "dask"]


@pytest.fixture
def cluster(tmp_path):
    def start(*words):
        processes.append(
            subprocess.Popen(
                [
                    *DASK,
                    *map(str, words),
                    "--host",
                    "127.0.0.1",
                    "--no-dashboard",
                    "--dashboard-address",
                    "127.0.0.1:0",
                ],
                stderr=subprocess.DEVNULL,
                cwd=tmp_path,
            )
        )

    processes, contact = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", 0, "--scheduler-file", contact)
        for _ in range(2):
            start("worker", "--scheduler-file", contact, "--nthreads", 1, "--no-nanny")
        with Client(scheduler_file=str(contact), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield json.loads(contact.read_text())["address"], client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_cubes_survive_a_lost_worker(cluster):
    address, client, workers = cluster
    assert eager_smt.solve(SAMPLES / "kitchen.smt2", cluster=address).model["ready"] == 75
    with ThreadPoolExecutor() as pool:
        while any(client.processing().values()):
            time.sleep(0.05)
        running = pool.submit(
            cli, "solve", "--cluster", address, "--stats", stdin=pigeons(9) + "(check-sat)"
        )
        while not running.done() and not all(client.processing().values()):
            time.sleep(0.02)
        assert not running.done()
        workers[0].kill()
        assert running.result().stdout == "unsat\n"
        assert "cubes split" in running.result().stderr


@needs("z3")
def test_compare_on_a_cluster(cluster):
    files = [SAMPLES / "kitchen.smt2", SAMPLES / "cycle.smt2"]
    assert (
        cli("compare", *files, "--with", "z3", "--cluster", cluster[0]).stdout.count("2 of 2") == 2
    )
