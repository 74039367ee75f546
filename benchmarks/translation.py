"""How many files get a CNF from `encode`, and how many from z3's tactics."""

import statistics
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import EAGER_SMT, table

TIMEOUT = 30
TACTICS = ("simplify", "lia2pb", "bit-blast", "tseitin-cnf")
PREPARED_TACTICS = (
    "simplify",
    "solve-eqs",
    "normalize-bounds",
    "lia2pb",
    "pb2bv",
    "bit-blast",
    "tseitin-cnf",
)


class Translation(NamedTuple):
    seconds: float
    clauses: int
    route: str = ""


def _run(command: list[object]) -> tuple[str, float] | None:
    start = time.perf_counter()
    try:
        done = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=TIMEOUT
        )
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else (done.stdout, time.perf_counter() - start)


def _ours(path: Path, target: Path, *flags: str) -> Translation | None:
    if not (done := _run([*EAGER_SMT, "encode", path, "-o", target, *flags])):
        return None
    routes = set()
    with target.open() as lines:
        while not (line := next(lines)).startswith("p cnf"):
            routes.update(line.split()[2:3] if line.startswith("c route") else ())
    route = next((name for name in ("guided", "proved-width") if name in routes), "direct")
    if line.split()[2] == "0":
        route = "trivial"
    return Translation(done[1], int(line.split()[3]), route)


def _z3s(path: Path, tactics: tuple[str, ...]) -> Translation | None:
    done = _run([sys.executable, "-m", "benchmarks.translation", path, *tactics])
    return done and Translation(done[1], int(done[0]))


def share_translated(files: list[Path], folder: Path) -> None:
    target = folder / "translated.cnf"
    columns = {
        "`encode`": [_ours(path, target) for path in files],
        "`encode --static`": [_ours(path, target, "--static") for path in files],
        "z3's four tactics": [_z3s(path, TACTICS) for path in files],
        "z3's seven tactics": [_z3s(path, PREPARED_TACTICS) for path in files],
    }
    rows = []
    for name, column in columns.items():
        done = [translation for translation in column if translation]
        seconds, clauses = [t.seconds for t in done] or [0], [t.clauses for t in done] or [0]
        routes = Counter(t.route for t in done if t.route)
        rows.append(
            [
                name,
                f"{len(done)} of {len(files)}",
                f"{statistics.median_low(clauses):,} / {max(clauses):,}",
                f"{statistics.median(seconds):.1f} / {max(seconds):.1f}",
                ", ".join(f"{count} {route}" for route, count in routes.most_common()),
            ]
        )
    table(
        "Translation",
        ["", "files", "clauses, median / most", "seconds, median / most", "routes"],
        rows,
    )


if __name__ == "__main__":
    import z3

    goal = z3.Goal()
    goal.add(z3.parse_smt2_file(sys.argv[1]))
    (result,) = z3.Then(*sys.argv[2:])(goal)
    # z3 numbers arithmetic atoms as if they were Booleans, and that is no translation.
    if not z3.Probe("is-propositional")(result):
        sys.exit(1)
    print(len(result))
