"""Times whole processes, and prints Markdown tables."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

EAGER_SMT = [os.path.join(os.path.dirname(sys.executable), "eager-smt")]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    processor_seconds: float


def cost_of(command: Sequence[object], repeats: int = 3) -> Cost:
    """The best of some runs, with its peak resident memory."""
    costs = []
    for _ in range(repeats):
        # A child's peak counts the memory of the process that forked it, so a small one does that.
        report = subprocess.run(
            [sys.executable, __file__, *map(str, command)], capture_output=True, check=True
        )
        costs.append(Cost(*map(float, report.stdout.split())))
    return min(costs)


@contextmanager
def one_core() -> Iterator[None]:
    """For this process, and those that it starts."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(heads)} |\n|{' --- |' * len(heads)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}"


if __name__ == "__main__":
    start = time.perf_counter()
    child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    print(
        time.perf_counter() - start,
        usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
        usage.ru_utime + usage.ru_stime,
    )
    sys.exit(bool(status))
