"""z3py's solvers, optimisers and goals. z3 solves nothing here.

The module comes from the objects themselves, so z3 is never imported.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from eager_smt.base.errors import InputError, UnsupportedError
from eager_smt.base.numerals import exact
from eager_smt.problem.functions import indicator
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear, constant, total
from eager_smt.problem.nodes import Expression, Ref, dependencies
from eager_smt.problem.problem import Objective, Problem, suggestion
from eager_smt.problem.walks import reachable
from eager_smt.readers.z3_probe import constant_premises, labels_among, may_hide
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
        formulas = [formula for part in parts for formula in _formulas(reader, part)]
        objectives = tuple(_objectives(reader, optimisers[0])) if optimisers else ()
        terms = [_wanted(reader, term) for term in wanted]
    except z3.Z3Exception as error:
        raise InputError(f"z3 cannot give up these objects: {error}") from None
    declared = tuple(reader.variables.values())
    return Problem(graph, graph.all_of(formulas), declared, objectives), terms


def _formulas(reader: Z3Reader, part: Any) -> list[Ref]:
    z3, graph = reader.z3, reader.graph
    assertions = _assertions(z3, part, reader.context)
    bounds_first = sorted(assertions, key=z3.is_quantifier)
    formulas = [_formula(reader, assertion) for assertion in bounds_first]
    if not isinstance(part, z3.Solver):
        return formulas
    premises = constant_premises(z3, assertions)
    # A label is seldom used a second time, and any other premise nearly always is.
    numbers = reachable(graph, formulas) if premises else ()
    uses = Counter(used for number in numbers for used in dependencies(graph.nodes[number]))
    may_track = any(
        uses[abs(_formula(reader, premise, asserted=False))] <= 1 for premise in premises
    )
    if may_track or may_hide(part):
        formulas += [_formula(reader, label) for label in labels_among(z3, part, premises)]
    return formulas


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
    if isinstance(part, z3.Solver | z3.Optimize):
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
