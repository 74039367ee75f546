"""The least makespan of job shops, beside OR-Tools CP-SAT and z3."""

import re
import subprocess
import sys
import time
from collections import defaultdict
from itertools import combinations, pairwise
from pathlib import Path

from benchmarks.instances import apart, script
from benchmarks.measure import EAGER_SMT, table
from eager_smt.compare.timing import peer_program

SECONDS = 20
CORES = 2

Job = list[tuple[int, int]]
"""The machine and the length of each step."""


def read_shop(path: Path) -> list[Job]:
    """OR-Library's format: a line with the sizes, and then one for each job."""
    lines = [line for line in path.read_text().splitlines() if line.strip()[:1].isdigit()]
    rows = [list(map(int, line.split())) for line in lines[1:]]
    return [list(zip(row[::2], row[1::2], strict=True)) for row in rows]


def _as_smtlib(jobs: list[Job]) -> str:
    assertions, users = [], defaultdict(list)
    for j, job in enumerate(jobs):
        starts = [f"s{j}_{step}" for step in range(len(job))]
        assertions.append(f"(>= {starts[0]} 0)")
        for (start, after), (machine, length) in zip(pairwise([*starts, "end"]), job, strict=True):
            assertions.append(f"(>= (- {after} {start}) {length})")
            users[machine].append((start, length))
    pairs = [pair for steps in users.values() for pair in combinations(steps, 2)]
    assertions += [f"(or {apart(*first, *second)})" for first, second in pairs]
    names = ["end", *[start for steps in users.values() for start, _ in steps]]
    commands = f"(set-option :timeout {1000 * SECONDS})(minimize end)(check-sat)(get-objectives)"
    return script("QF_IDL", {"Int": names}, assertions).replace("(check-sat)", commands)


def _cell(command: list[object]) -> str:
    start = time.perf_counter()
    output = subprocess.run(list(map(str, command)), capture_output=True, text=True).stdout
    if proved := re.search(r"\(end (\d+)\)", output):
        return f"{proved[1]} in {time.perf_counter() - start:.1f} s"
    found = re.search(r"\(interval .* (\d+)\)", output)
    return f"{found[1]}, not proved" if found else "-"


def beside_cp_sat(paths: list[Path], folder: Path) -> None:
    def row(path: Path) -> list[str]:
        jobs, source = read_shop(path), folder / "makespan.smt2"
        source.write_text(_as_smtlib(jobs))
        commands = [
            [*EAGER_SMT, "solve", source, "--jobs", CORES],
            [sys.executable, "-m", "benchmarks.shops", path],
            [peer_program("z3"), source],
        ]
        return [f"{path.stem}, {len(jobs)} by {len(jobs[0])}", *map(_cell, commands)]

    table("Job shops", ["shop", "eager-smt", "CP-SAT", "z3"], map(row, paths))


def _by_cp_sat(jobs: list[Job]) -> str:
    from ortools.sat.python import cp_model

    model, users = cp_model.CpModel(), defaultdict(list)
    horizon = sum(length for job in jobs for _, length in job)
    end = model.new_int_var(0, horizon, "")
    for job in jobs:
        starts = [model.new_int_var(0, horizon, "") for _ in job]
        for (start, after), (machine, length) in zip(pairwise([*starts, end]), job, strict=True):
            model.add(after >= start + length)
            users[machine].append(model.new_fixed_size_interval_var(start, length, ""))
    for steps in users.values():
        model.add_no_overlap(steps)
    model.minimize(end)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = CORES, SECONDS
    is_optimal = solver.solve(model) == cp_model.OPTIMAL
    return f"(end {solver.value(end)})" if is_optimal else f"(interval 0 {solver.value(end)})"


if __name__ == "__main__":
    print(_by_cp_sat(read_shop(Path(sys.argv[1]))))
