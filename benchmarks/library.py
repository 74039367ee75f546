"""A sample of the SMT-LIB library, by family: `solve` and the round trip, beside the peers, on one core.

A file's family is its folder, or the part of its name before `__`.
"""

import shlex
import subprocess
from collections import Counter, defaultdict
from pathlib import Path

from benchmarks.measure import EAGER_SMT, one_core, table
from eager_smt.base.files import read_text
from eager_smt.base.options import Options
from eager_smt.compare.timing import OURS, PEERS, peer_program, time_solver

TIMEOUT = 10


def _round_trip(path: Path, folder: Path, *flags: str) -> str | None:
    """The answer that `encode`, CaDiCaL and `decode` give in time."""
    ours, cnf = shlex.join(EAGER_SMT), shlex.quote(str(folder / "trip.cnf"))
    encode = f"{ours} encode {shlex.join([str(path), *flags])} -o {cnf}"
    steps = f"{encode} && cadical {cnf} | {ours} decode {cnf}"
    done = subprocess.run(
        ["timeout", str(TIMEOUT), "sh", "-c", steps], capture_output=True, text=True
    )
    return None if done.returncode else done.stdout.split()[0]


def _answers(path: Path, folder: Path) -> dict[str, str | None]:
    text = read_text(path, Options()).content
    solvers = [OURS, *filter(peer_program, PEERS)]
    timings = {solver: time_solver(solver, text, TIMEOUT, []) for solver in solvers}
    answers = {name: timing.verdict if timing.decided else None for name, timing in timings.items()}
    answers["round trip"] = _round_trip(path, folder)
    answers["with `--static`"] = _round_trip(path, folder, "--static")
    if len(set(answers.values()) - {None}) > 1:
        raise SystemExit(f"the answers for {path} disagree: {answers}")
    return answers


@one_core()
def by_family(files: list[Path], folder: Path) -> None:
    families: dict[str, Counter[str]] = defaultdict(Counter)
    halves = {"**tuned on**": Counter[str](), "**the others**": Counter[str]()}
    for path in files:
        family, separator, _ = path.name.partition("__")
        own = families[family if separator else path.parent.name]
        decided = {name: int(bool(answer)) for name, answer in _answers(path, folder).items()}
        for counts in (list(halves.values())[own["files"] % 2], own):
            counts.update({"files": 1, **decided})
    heads = list(own)
    rows = [
        [name, *[counts[head] for head in heads]] for name, counts in (families | halves).items()
    ]
    table("The library", ["family", *heads], rows)
