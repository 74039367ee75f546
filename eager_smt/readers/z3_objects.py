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

from eager_smt.arithmetic.functions import indicator
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear, constant, total
from eager_smt.arithmetic.nodes import Expression, Lowered, Ref, dependencies, nodes_in
from eager_smt.arithmetic.problem import Objective, Problem, suggestion
from eager_smt.arithmetic.walks import reachable
from eager_smt.base.errors import InputError, UnsupportedError
from eager_smt.base.numerals import exact
from eager_smt.base.run import Run
from eager_smt.readers.operators import plain
from eager_smt.readers.z3_probe import constant_premises, with_labels
from eager_smt.readers.z3_terms import Z3Reader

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
        listed = [assertion for part in parts for assertion in _assertions(z3, part, context)]
        bounds_first = sorted(listed, key=z3.is_quantifier)
        root = graph.all_of([_formula(reader, assertion) for assertion in bounds_first])
        objectives = tuple(_objectives(reader, optimisers[0])) if optimisers else ()
        terms = [_wanted(reader, term) for term in wanted]
        if optimisers:
            numbers = [objective.expression for objective in objectives]
            _refuse_lone_premise(reader, optimisers[0], [root, *numbers, *map(plain, terms)])
    except z3.Z3Exception as error:
        cause = error.value.decode() if isinstance(error.value, bytes) else error.value
        raise InputError(f"z3 cannot list what these objects hold: {cause}") from None
    return Problem(graph, root, tuple(reader.variables.values()), objectives), terms


def _refuse_lone_premise(reader: Z3Reader, optimiser: Any, roots: list[Lowered]) -> None:
    """An Optimize cannot be probed for labels, but a premise with no other use is surely meant to hold."""
    graph, tops = reader.graph, nodes_in(roots)
    premises = constant_premises(reader.z3, list(optimiser.assertions()))
    numbers = reachable(graph, tops) if premises else ()
    uses = Counter(used for number in numbers for used in dependencies(graph.nodes[number]))
    for premise in premises:
        if uses[_formula(reader, premise, asserted=False)] == 1:
            raise UnsupportedError(
                f"z3 does not tell whether {premise} is a label from this Optimize's assert_and_track; "
                f"pass it too, as in [optimize, {premise}], or its negation"
            )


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
        return constant(exact(Fraction(term)))
    if not isinstance(term, str):
        raise InputError(f"expected a z3 term as the objective, not {type(term).__name__}")
    if term not in reader.variables:
        raise InputError(f"{term} is not a declared variable{suggestion(term, reader.variables)}")
    graph, variable = reader.graph, reader.variables[term]
    if variable in graph.sorts:
        raise InputError(f"the objective {term} is no number")
    return graph.term(variable)


def _assertions(z3: Any, part: Any, context: Any) -> list[Any]:
    if isinstance(part, z3.Solver):
        return with_labels(z3, part)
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
