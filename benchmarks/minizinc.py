"""Public MiniZinc models beside Gecode. Gecode also checks each solution, given back to it as data."""

import json
import os
import resource
import subprocess
import time
from pathlib import Path

from benchmarks.measure import EAGER_SMT, table
from benchmarks.pipeline import SAMPLES

TIMEOUT = 60
MEMORY = 4 << 30
GECODE = ["gecode", "-G", "std"]  # Debian's Gecode library does not match its MiniZinc

MODELS = {
    "queens 100": ["queens/queens.mzn", "queens/100.dzn"],
    "knights 08_14": ["knights/knights.mzn", "knights/08_14.dzn"],
    "latin-squares-fd 25": ["latin-squares/latin-squares-fd.mzn", "latin-squares/25.dzn"],
    "golomb 08": ["golomb/golomb.mzn", "golomb/08.dzn"],
    "nonogram dom_08": ["nonogram/non.mzn", "nonogram/dom_08.dzn"],
    "nsp_1 period_14/1": ["nsp/nsp_1.mzn", "nsp/period_14/1.dzn"],
    "grid-colouring 7_8": ["grid-colouring/GridColoring.mzn", "grid-colouring/7_8.dzn"],
    "steiner-triples 09": ["steiner-triples/steiner-triples.mzn", "steiner-triples/09.dzn"],
    "golfers1 4_4_5": ["golfers/golfers1.mzn", "golfers/golfers_4_4_5.dzn"],
    "eq20": ["eq/eq20.mzn"],
    "slow_convergence 0100": ["slow_convergence/slow_convergence.mzn", "slow_convergence/0100.dzn"],
    "schur_numbers 10-3": ["schur_numbers/schur.mzn", "schur_numbers/10-3.dzn"],
    "kakuro 8_8_super": ["kakuro/kakuro.mzn", "kakuro/kakuro_8_8_super.dzn"],
    "langford l_2_09": ["langford/langford.mzn", "langford/l_2_09.dzn"],
    "fillomino 08": ["fillomino/fillomino.mzn", "fillomino/08.dzn"],
    "samples/all_interval, n=14": [str(SAMPLES / "all_interval.mzn"), "-Dn=14"],
    "samples/golomb, n=8": [str(SAMPLES / "golomb.mzn"), "-Dn=8"],
}


def _run(solver: list[str], arguments: list[str], checkout: Path, folder: Path) -> tuple[str, str]:
    """A description of the outcome, and the last solution as data. Each process may use half the memory."""
    command = ["minizinc", "--solver", *solver, *arguments, "--time-limit", str(1000 * TIMEOUT)]
    start = time.perf_counter()
    done = subprocess.run(
        [*command, "--json-stream", "--output-mode", "dzn", "--output-objective"],
        cwd=checkout,
        env={**os.environ, "MZN_SOLVER_PATH": str(folder)},
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY // 2, MEMORY // 2)),
    )
    seconds = time.perf_counter() - start
    messages = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    solution = next((m["output"]["dzn"] for m in reversed(messages) if m["type"] == "solution"), "")
    status = next((m["status"] for m in messages if m["type"] == "status"), "")
    data, _, objective = solution.partition("_objective = ")
    if status == "UNSATISFIABLE":
        return f"{seconds:.1f} s, unsatisfiable", ""
    if not any(m["type"] == "solution" for m in messages):
        return "error" if done.returncode else f"over {TIMEOUT} s", ""
    proved = "optimum" if status == "OPTIMAL_SOLUTION" else "not proved,"
    return f"{seconds:.1f} s" + (
        f", {proved} {objective.partition(';')[0]}" if objective else ""
    ), data


def beside_gecode(checkout: Path, folder: Path) -> None:
    folder = folder.resolve()
    subprocess.run([*EAGER_SMT, "setup-minizinc", "--dir", folder], check=True, capture_output=True)

    def row(name: str, arguments: list[str]) -> list[str]:
        ours, data = _run(["eager-smt"], arguments, checkout, folder)
        accepted = "-"
        if data:
            (folder / "solution.dzn").write_text(data)
            verdict, _ = _run(GECODE, [*arguments, str(folder / "solution.dzn")], checkout, folder)
            accepted = "yes" if verdict[0].isdigit() and "unsatisfiable" not in verdict else "NO"
        return [name, ours, _run(GECODE, arguments, checkout, folder)[0], accepted]

    table(
        "MiniZinc",
        ["model", "eager-smt", "Gecode", "Gecode accepts ours"],
        map(row, MODELS, MODELS.values()),
    )
