"""Cube and conquer on Dask: Heule, Kullmann, Wieringa and Biere (2011), with splitting on demand.

A cube is a list of assumed literals, and the open cubes always cover every assignment that has not
been refuted. One that outlasts its budget of conflicts is split in two on a further variable.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import product
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from eager_smt.cnf.store import Cnf, Literals, Truth, clause_lists, truth_of
from eager_smt.errors import OptionError, SolverError
from eager_smt.sat.solvers import Setup

Cube = tuple[int, ...]

_CONNECT_SECONDS = 10
_CANDIDATES = 300
_FIRST_BUDGET = 5_000
_RETRIES = 5
_POLL_SECONDS = 0.02
_loaded = threading.local()


class Shipment:
    """The CNF as it travels, once, to each worker."""

    def __init__(self, cnf: Cnf, setup: Setup) -> None:
        self.token, self.chunks, self.setup = uuid4().hex, cnf.chunks(), setup
        uses = np.zeros(2 * cnf.variables + 1, np.int64)
        for chunk in self.chunks:
            np.add.at(uses, chunk, 1)
        balance = uses[1 : cnf.variables + 1] * uses[: cnf.variables : -1]
        self.candidates: list[int] = (
            np.argsort(-balance, kind="stable")[:_CANDIDATES] + 1
        ).tolist()


class Verdict(NamedTuple):
    """A model, or the cubes that take this one's place: none if it is refuted."""

    model: Literals | None
    cubes: list[Cube]


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise OptionError("--cluster needs Dask; install the `cluster` extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SolverError(f"no Dask scheduler answers at {address}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise SolverError(f"the Dask scheduler at {address} has no workers") from None
        yield client


def conquer(shipment: Shipment, cube: Cube, budget: int) -> Verdict:
    """Runs on a worker, whose solver keeps what it has learnt from one cube to the next."""
    from pysat.solvers import Solver

    if getattr(_loaded, "token", None) != shipment.token:
        solver = Solver(name=shipment.setup.name)
        if shipment.setup.options:
            solver.configure(dict(shipment.setup.options))
        for chunk in shipment.chunks:
            deque(map(solver.add_clause, clause_lists(chunk)), maxlen=0)
        _loaded.token, _loaded.solver = shipment.token, solver
    solver = _loaded.solver
    solver.conf_budget(budget)
    satisfiable = solver.solve_limited(cube)
    if satisfiable is not None:
        return Verdict(np.array(solver.get_model(), np.int32) if satisfiable else None, [])
    split = next((v for v in shipment.candidates if v not in cube and -v not in cube), None)
    return Verdict(None, [cube] if split is None else [(*cube, split), (*cube, -split)])


def solve_on_cluster(cnf: Cnf, setup: Setup, address: str) -> Truth | None:
    with connected(address) as client:
        from distributed import KilledWorker

        shipment = Shipment(cnf, setup)
        shipped = client.scatter(shipment, broadcast=True, hash=False)
        depth = sum(client.nthreads().values()).bit_length()
        waiting = [(c, 0, 0) for c in product(*[(v, -v) for v in shipment.candidates[:depth]])]
        running: dict[Any, tuple[Cube, int, int]] = {}
        while waiting or running:
            for cube, level, losses in waiting:
                budget = min(_FIRST_BUDGET << level, 1 << 30)
                running[client.submit(conquer, shipped, cube, budget, pure=False)] = (
                    cube,
                    level,
                    losses,
                )
            waiting.clear()
            cnf.run.check_time()
            if client.status != "running":
                raise SolverError(f"the Dask scheduler at {address} has gone away")
            time.sleep(_POLL_SECONDS)
            for future in [future for future in running if future.done()]:
                cube, level, losses = running.pop(future)
                try:
                    model, cubes = future.result()
                except (
                    KilledWorker,
                    CancelledError,
                ):  # Dask itself reruns a cube after a single loss
                    if losses == _RETRIES:
                        raise SolverError(
                            "workers keep dying on one cube; they may lack memory"
                        ) from None
                    if shipped.status != "finished":
                        shipped = client.scatter(shipment, broadcast=True, hash=False)
                    waiting.append((cube, level, losses + 1))
                    continue
                cnf.run.stats.count("cubes split" if cubes else "cubes decided")
                if model is not None:
                    return truth_of(model, cnf.variables)
                waiting += [(part, level + 1, 0) for part in cubes]
        return None
