"""Bit-vector files on one core: `solve` and the round trip beside the peers, and our CNFs beside Yices's."""

import re
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import EAGER_SMT, one_core, table

TIMEOUT = 20
_START_UP = 0.05
"""Added to both times of a ratio, so that instant runs do not decide it."""
_BITWUZLA = """
import sys, bitwuzla
bitwuzla.Parser(bitwuzla.TermManager(), bitwuzla.Options()).parse(sys.argv[1])
"""
_ANSWER = re.compile(r"^(?:s )?(sat|unsat)(?:isfiable)?$", re.MULTILINE | re.IGNORECASE)
_OBJECTIVE = re.compile(r"^\((minimize|maximize|get-objectives)\b.*$", re.MULTILINE)


class Timed(NamedTuple):
    answer: str | None
    seconds: float


def _timed(command: Sequence[object]) -> Timed:
    start = time.perf_counter()
    done = subprocess.run(
        ["timeout", str(TIMEOUT), *map(str, command)], capture_output=True, text=True
    )
    answer = _ANSWER.search(done.stdout)
    return Timed(answer and answer[1].lower(), time.perf_counter() - start)


def _solved(path: Path, folder: Path) -> dict[str, Timed]:
    ours, cnf = shlex.join(EAGER_SMT), shlex.quote(str(folder / "trip.cnf"))
    trip = f"{ours} encode {shlex.quote(str(path))} -o {cnf} && cadical {cnf} | {ours} decode {cnf}"
    commands = {
        "`solve`": [*EAGER_SMT, "solve", path],
        "round trip": ["sh", "-c", trip],
        "z3": ["z3", path],
        "Yices": ["yices-smt2", _for_yices(path)],
        "Bitwuzla": [sys.executable, "-c", _BITWUZLA, path],
    }
    return {name: _timed(command) for name, command in commands.items()}


class Written(NamedTuple):
    seconds: float
    clauses: int
    cadical: Timed


def _written(command: Sequence[object], cnf: Path) -> Written | None:
    """None if there is no CNF. Yices writes none for arrays, or if it has decided the input."""
    cnf.unlink(missing_ok=True)
    seconds = _timed(command).seconds
    header = cnf.exists() and re.search(r"^p cnf \d+ (\d+)", cnf.read_text(), re.MULTILINE)
    return (
        Written(seconds, int(header[1]), _timed(["cadical", "-q", "-n", cnf])) if header else None
    )


def _plain_copy(path: Path, folder: Path) -> Path:
    """With no objective, which only some of the solvers take."""
    (copy := folder / "words.smt2").write_text(_OBJECTIVE.sub("", path.read_text()))
    return copy


def _for_yices(path: Path) -> Path:
    """It needs a logic. The others get none, since z3 under QF_BV can misread a recursive function."""
    text, copy = path.read_text(), path.with_name("yices.smt2")
    copy.write_text(text if "(set-logic" in text else f"(set-logic QF_BV)\n{text}")
    return copy


def _agreed(path: Path, runs: Sequence[Timed]) -> None:
    if len({run.answer for run in runs} - {None}) > 1:
        raise SystemExit(f"the answers for {path} disagree")


def _summary(runs: Sequence[Timed]) -> list[object]:
    times = [run.seconds for run in runs if run.answer]
    par2 = sum(times) + 2 * TIMEOUT * (len(runs) - len(times))
    return [len(times), round(par2), f"{statistics.median(times):.2f}"]


@one_core()
def beside_peers(files: list[Path], folder: Path) -> None:
    rows = []
    for path in files:
        rows.append(_solved(_plain_copy(path, folder), folder))
        _agreed(path, list(rows[-1].values()))
    summaries = [[name, *_summary([row[name] for row in rows])] for name in rows[0]]
    table("Bit-vectors", ["", f"decided, of {len(rows)}", "PAR-2", "median, s"], summaries)


@one_core()
def beside_yices_cnfs(files: list[Path], folder: Path) -> None:
    cnf, pairs = folder / "words.cnf", {}
    for path in files:
        copy = _plain_copy(path, folder)
        if theirs := _written(["yices-smt2", f"--dimacs={cnf}", _for_yices(copy)], cnf):
            if ours := _written([*EAGER_SMT, "encode", "--static", copy, "-o", cnf], cnf):
                _agreed(path, [ours.cadical, theirs.cadical])
                pairs[path.stem] = ours, theirs
    rows = [
        [
            name,
            " / ".join(f"{x.seconds:.2f}" for x in pair),
            " / ".join(f"{x.clauses:,}" for x in pair),
            " / ".join(f"{x.cadical.seconds:.2f}" if x.cadical.answer else "none" for x in pair),
        ]
        for name, pair in pairs.items()
    ]
    ratios = [
        (
            (a.seconds + _START_UP) / (b.seconds + _START_UP),
            a.clauses / b.clauses,
            (a.cadical.seconds + _START_UP) / (b.cadical.seconds + _START_UP),
        )
        for a, b in pairs.values()
        if a.clauses > 1
    ]
    means = [f"{statistics.geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)]
    heads = ["ours / Yices's", "seconds to write", "clauses", "CaDiCaL's seconds"]
    table("CNFs of bit-vectors", heads, [*rows, ["geometric mean of the ratio", *means]])
