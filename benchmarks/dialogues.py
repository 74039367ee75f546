"""Many checks on one solver, beside z3: through z3py's calls, and over a pipe."""

import random
import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import z3

from benchmarks.measure import EAGER_SMT, one_core, table
from eager_smt import z3py

Dialogue = Iterator[str]
"""Each step makes one check, and gives its answer."""


def configurator(solver: Any, features: int, queries: int = 200) -> Dialogue:
    """Features that need and exclude each other, within a budget. A query assumes four of them."""
    chance, chosen = random.Random(1), z3.BoolVector("feature", features)
    for feature in chosen:
        first, second, rival = chance.sample(chosen, 3)
        solver.add(z3.Implies(feature, z3.Or(first, second)), z3.Not(z3.And(feature, rival)))
    solver.add(z3.Sum([z3.If(x, chance.randint(1, 20), 0) for x in chosen]) <= 5 * features)
    for _ in range(queries):
        yield str(solver.check(chance.sample(chosen, 4)))


def listing(solver: Any, size: int) -> Dialogue:
    """All placements of queens, by blocking each model."""
    rows = z3.IntVector("row", size)
    solver.add([z3.And(row >= 0, row < size) for row in rows])
    for slope in (-1, 0, 1):
        solver.add(z3.Distinct([row + slope * column for column, row in enumerate(rows)]))
    while (answer := str(solver.check())) == "sat":
        model = solver.model()
        solver.add(z3.Or([row != model[row] for row in rows]))
        yield answer
    yield answer


def _bakery_step(k: int) -> str:
    """Two processes, each idle (0), waiting (1) or critical (2). One of them moves."""
    moves = [
        f"""(and (= at{q}{k + 1} at{q}{k}) (= ticket{q}{k + 1} ticket{q}{k}) (or
          (and (= at{p}{k} 0) (= at{p}{k + 1} 1) (= ticket{p}{k + 1} (+ ticket{q}{k} 1)))
          (and (= at{p}{k} 1) (= at{p}{k + 1} 2) (= ticket{p}{k + 1} ticket{p}{k})
            (or (= ticket{q}{k} 0) (< ticket{p}{k} ticket{q}{k})))
          (and (= at{p}{k} 2) (= at{p}{k + 1} 0) (= ticket{p}{k + 1} 0))))"""
        for p, q in ("AB", "BA")
    ]
    return f"(assert (or {' '.join(moves)}))"


def bakery(command: list[str], depth: int) -> Dialogue:
    """Bounded model checking of Lamport's mutual exclusion. It waits for each answer."""
    names = ["atA", "atB", "ticketA", "ticketB"]
    start = f"(assert (= 0 {' '.join(f'{name}0' for name in names)}))"
    pipes = subprocess.PIPE
    with subprocess.Popen([*command, "-in"], stdin=pipes, stdout=pipes, text=True) as solver:
        assert solver.stdin
        assert solver.stdout
        for k in range(depth):
            print(
                *[f"(declare-const {name}{k} Int)" for name in names],
                _bakery_step(k - 1) if k else start,
                f"(push 1)(assert (= 2 atA{k} atB{k}))(check-sat)(pop 1)",
                file=solver.stdin,
                flush=True,
            )
            yield solver.stdout.readline().strip()


def _row(name: str, ours: Callable[[], Dialogue], theirs: Callable[[], Dialogue]) -> list[str]:
    """The best of three, in turns."""
    best, answers = [float("inf")] * 2, set()
    for side, dialogue in [*enumerate([ours, theirs])] * 3:
        start = time.perf_counter()
        answers.add(tuple(dialogue()))
        best[side] = min(best[side], time.perf_counter() - start)
    if len(answers) > 1:
        raise SystemExit(f"the answers for {name} disagree")
    return [name, f"{len(answers.pop()):,}", *[f"{seconds:.2f} s" for seconds in best]]


def _rows() -> Iterator[list[str]]:
    scripts = {
        f"a configurator of {n} features": partial(configurator, features=n) for n in (40, 400)
    }
    scripts |= {f"listing {n} queens": partial(listing, size=n) for n in (8, 9)}
    for name, script in scripts.items():
        yield _row(name, lambda s=script: s(z3py.Solver()), lambda s=script: s(z3.Solver()))
    for depth in (10, 20):
        sides = [partial(bakery, command, depth) for command in (EAGER_SMT, ["z3"])]
        yield _row(f"the bakery to depth {depth}, over a pipe", *sides)


@one_core()
def beside_z3() -> None:
    table("Many checks", ["", "checks", "eager-smt", "z3"], _rows())
