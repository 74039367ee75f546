"""Finds out what a z3 solver does not list among its assertions, by adding to a copy of it.

z3 takes half a second to copy even an empty solver, so it is probed only where there is a doubt.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from eager_smt.base.errors import UnsupportedError

_IDLE_STATISTICS = {"max memory", "memory", "num allocs", "rlimit count"}


def constant_premises(z3: Any, assertions: list[Any]) -> list[Any]:
    """z3 lists a tracked assertion as an implication from its label, though each check assumes that."""
    premises = [assertion.arg(0) for assertion in assertions if z3.is_implies(assertion)]
    return list(
        {premise.get_id(): premise for premise in premises if z3.is_const(premise)}.values()
    )


def with_labels(z3: Any, solver: Any) -> list[Any]:
    """Its assertions, and the labels that `assert_and_track` was given."""
    assertions = list(solver.assertions())
    premises = constant_premises(z3, assertions)
    # Some kinds of solver list only what they have worked on, and that in a rewritten form.
    may_hide = not assertions or not _IDLE_STATISTICS.issuperset(solver.statistics().keys())
    if not (premises or may_hide) or any(map(z3.is_false, assertions)):
        return assertions
    with _scratch(solver) as probe:
        probe.add(marker := z3.Bool("eager-smt probe", solver.ctx))
        shown = probe.assertions()
        if not (shown and shown[-1].eq(marker)):
            raise UnsupportedError(
                "this z3 solver hides its assertions, as those for QF_FD and those with a Simplifier do; "
                "pass a plain Solver, or the list of formulas"
            )
        return assertions + [premise for premise in premises if _is_label(z3, probe, premise)]


@contextmanager
def _scratch(solver: Any) -> Iterator[Any]:
    """z3 copies only a solver that has no level pushed. For any other, one more level does no harm."""
    if not solver.num_scopes():
        yield solver.translate(solver.ctx)
        return
    solver.push()
    try:
        yield solver
    finally:
        solver.pop()


def _is_label(z3: Any, probe: Any, premise: Any) -> bool:
    """z3 refuses to take a label twice."""
    try:
        probe.assert_and_track(z3.BoolVal(True, probe.ctx), premise)
    except z3.Z3Exception as error:
        return "twice" in str(error)
    return False
