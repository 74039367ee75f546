"""z3py's solvers, optimisers and goals. z3 solves nothing here.

The module comes from the objects themselves, so z3 is never imported.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import groupby
from typing import Any

from eager_smt.base.errors import InputError, UnsupportedError
from eager_smt.base.numerals import exact
from eager_smt.problem.functions import indicator
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear, constant, total
from eager_smt.problem.nodes import Expression, Ref
from eager_smt.problem.problem import Objective, Problem, suggestion
from eager_smt.readers.z3_terms import Z3Reader
from eager_smt.run import Run

_GOAL = re.compile(r"^\((maximize|minimize|assert-soft)\s(?:.*\n[ \t])*.*?( :id .*)?\)$", re.M)


def read_z3(
    parts: Sequence[Any], wanted: Sequence[Any], sample: Any, run: Run
) -> tuple[Problem, list[Expression]]:
    """All the parts as one problem, and the `wanted` terms. `sample` is any of z3's objects."""
    z3 = next(
        sys.modules[k.__module__] for k in type(sample).__mro__ if k.__module__.startswith("z3")
    )
    optimisers = [part for part in parts if isinstance(part, z3.Optimize)]
    if len(optimisers) > 1:
        raise InputError("give one z3 Optimize at a time")
    context = getattr(sample, "ctx", None) or z3.main_ctx()
    reader = Z3Reader(z3, context, graph := Graph(run.check_time), run)
    try:
        formulas = [_formula(reader, f) for part in parts for f in _assertions(z3, part, context)]
        objectives = tuple(_objectives(reader, optimisers[0])) if optimisers else ()
        terms = [_wanted(reader, term) for term in wanted]
    except z3.Z3Exception as error:
        raise InputError(f"z3 cannot give up these objects: {error}") from None
    declared = tuple(reader.variables.values())
    return Problem(graph, graph.all_of(formulas), declared, objectives), terms


def _formula(reader: Z3Reader, expression: Any, asserted: bool = True) -> Ref:
    formula = reader.read(expression, asserted)
    assert isinstance(formula, int)
    return formula


def _number(reader: Z3Reader, expression: Any) -> Linear:
    number = reader.read(expression)
    assert isinstance(number, Linear)
    return number


def _wanted(reader: Z3Reader, term: Any) -> Expression:
    if isinstance(term, reader.z3.ExprRef):
        return reader.read(term)
    if isinstance(term, int | Fraction):  # z3's Sum of nothing
        return constant(exact(term + 0))
    if not isinstance(term, str):
        raise InputError(f"expected a z3 term as the objective, not {type(term).__name__}")
    if term not in reader.variables:
        raise InputError(f"{term} is not a declared variable{suggestion(term, reader.variables)}")
    return reader.graph.term(reader.variables[term])


def _assertions(z3: Any, part: Any, context: Any) -> list[Any]:
    if isinstance(part, z3.Solver):
        return _of_solver(z3, part)
    if isinstance(part, z3.Optimize):
        return list(part.assertions())
    items = [part]
    if isinstance(part, z3.Goal | z3.AstVector):
        items = [part[position] for position in range(len(part))]
    for item in items:
        if not isinstance(item, bool) and not (isinstance(item, z3.ExprRef) and z3.is_bool(item)):
            raise InputError(
                f"expected a z3 Solver, Optimize, Goal or Boolean, not {type(item).__name__}"
            )
    return [z3.BoolVal(item, context) if isinstance(item, bool) else item for item in items]


@contextmanager
def _probed(solver: Any) -> Iterator[Any]:
    """A solver to add to without a trace. z3 copies only one that has no level pushed."""
    if not solver.num_scopes():
        yield solver.translate(solver.ctx)
        return
    solver.push()
    try:
        yield solver
    finally:
        solver.pop()


def _of_solver(z3: Any, solver: Any) -> list[Any]:
    """With the labels of `assert_and_track`, which z3 shows as mere premises, and assumes in a check."""
    assertions = list(solver.assertions())
    premises = [formula.arg(0) for formula in assertions if z3.is_implies(formula)]
    constants = {premise.get_id(): premise for premise in premises if z3.is_const(premise)}
    with _probed(solver) as probe:
        probe.add(marker := z3.Bool("eager-smt probe", solver.ctx))
        shown = probe.assertions()
        if not (shown and shown[-1].eq(marker)) and not any(map(z3.is_false, assertions)):
            raise UnsupportedError(
                "this z3 solver hides its assertions, as those for QF_FD and those with a Simplifier do; "
                "pass a plain Solver, or the list of formulas"
            )
        return assertions + [label for label in constants.values() if _is_label(z3, probe, label)]


def _is_label(z3: Any, probe: Any, premise: Any) -> bool:
    """z3 lists no labels, but it refuses to take one twice."""
    try:
        probe.assert_and_track(z3.BoolVal(True, probe.ctx), premise)
    except z3.Z3Exception as error:
        return "twice" in str(error)
    return False


def _objectives(reader: Z3Reader, optimiser: Any) -> Iterator[Objective]:
    """z3 lists them all as costs. Only its script tells which are maximised, and which are soft."""
    commands = [
        (command, group if command == "assert-soft" else position)
        for position, (command, group) in enumerate(_GOAL.findall(optimiser.sexpr()))
    ]
    kinds, costs = [command for (command, _), _ in groupby(commands)], optimiser.objectives()
    if len(kinds) != len(costs):
        raise UnsupportedError("cannot tell which objectives of this Optimize are maximised")
    for position, (kind, cost) in enumerate(zip(kinds, costs, strict=True), 1):
        number = _penalties(reader, cost) if kind == "assert-soft" else _number(reader, cost)
        maximize = kind == "maximize"
        yield Objective(f"#{position}", number.times(-1) if maximize else number, maximize)


def _penalties(reader: Z3Reader, cost: Any) -> Linear:
    """Each soft assertion comes as `If(formula, 0, weight)`."""
    parts = []
    for part in cost.children() if reader.z3.is_add(cost) else [cost]:
        formula, _, weight = part.children()
        broken = indicator(reader.graph, -_formula(reader, formula, asserted=False))
        parts.append(broken.times(_number(reader, weight).constant))
    return total(parts)
