"""The operators of SMT-LIB's Core, Ints and Reals, and z3's pseudo-Boolean ones."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import Literal, NamedTuple, cast

from eager_smt.base.numerals import Number
from eager_smt.problem import functions
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear, constant, total
from eager_smt.problem.nodes import FALSE, Ref, Sort, Term


class SortError(Exception):
    """An operator got arguments that it cannot take. The reader adds the place."""


class Operator(NamedTuple):
    build: Callable[..., Term]
    takes: Literal["Bool", "number", "Int", "same", "any"]
    least: int = 1
    most: int | None = None


def sort_of(term: Term) -> Sort:
    if isinstance(term, Linear):
        return "Real" if term.real else "Int"
    return "Bool"


def converted(graph: Graph, term: Term, sort: Sort) -> Term:
    """The term as one of the given sort. An Int serves as a Real, as it does in other solvers."""
    if isinstance(term, Linear):
        if sort == "Real" or (sort == "Int" and (not term.real or graph.is_whole(term))):
            return Linear(term.terms, term.constant, sort == "Real")
    elif sort == "Bool":
        return term
    raise SortError(f"expected a term of sort {sort}, but this one is {sort_of(term)}")


def apply(graph: Graph, name: str, operator: Operator, arguments: list[Term]) -> Term:
    build, takes, least, most = operator
    count = len(arguments)
    if count < least or (most is not None and count > most):
        wanted = f"{least}" if least == most else f"at least {least}"
        raise SortError(f"{name} takes {wanted} argument{'s' * (least != 1)}, not {count}")
    if takes != "any" and arguments:
        kind = type(arguments[0]) if takes == "same" else int if takes == "Bool" else Linear
        for argument in arguments:
            if type(argument) is not kind:
                position = arguments.index(argument)
                wanted = "Bool" if kind is int else "a number"
                found = sort_of(argument)
                raise SortError(f"argument {position + 1} of {name} is {found}, not {wanted}")
        if takes == "Int":
            arguments = [converted(graph, argument, "Int") for argument in arguments]
    return build(graph, arguments)


def _chain(relation: Callable[[Graph, Linear, Linear], Ref], flip: bool = False) -> Operator:
    def build(graph: Graph, items: list[Linear]) -> Ref:
        if len(items) == 2:
            return relation(graph, items[flip], items[not flip])
        if flip:
            items = items[::-1]
        return graph.all_of([relation(graph, left, right) for left, right in pairwise(items)])

    return Operator(build, "number", 2)


def _fold(step: Callable[[Graph, Linear, Linear], Linear]) -> Callable[..., Term]:
    return lambda graph, items: reduce(partial(step, graph), items)


def _equal(graph: Graph, items: list[Term]) -> Ref:
    if isinstance(items[0], Linear):
        return graph.all_of([graph.equal(*pair) for pair in pairwise(cast(list[Linear], items))])
    return graph.all_of([graph.iff(*pair) for pair in pairwise(cast(list[Ref], items))])


def _distinct(graph: Graph, items: list[Term]) -> Ref:
    if isinstance(items[0], Linear):
        return graph.distinct(cast(list[Linear], items))
    return -_equal(graph, items) if len(items) == 2 else FALSE


def _ite(graph: Graph, items: list[Term]) -> Term:
    condition, then, otherwise = items
    if isinstance(condition, Linear):
        raise SortError(f"the condition of ite is {sort_of(condition)}, not Bool")
    if isinstance(then, Linear) and isinstance(otherwise, Linear):
        return functions.ite(graph, condition, then, otherwise)
    if isinstance(then, Linear) or isinstance(otherwise, Linear):
        raise SortError(f"the branches of ite are {sort_of(then)} and {sort_of(otherwise)}")
    return graph.choose(condition, then, otherwise)


def _minus(_: Graph, items: list[Linear]) -> Linear:
    if len(items) == 1:
        return items[0].times(-1)
    return items[0].minus(items[1] if len(items) == 2 else total(items[1:]))


def _rem(graph: Graph, items: list[Linear]) -> Linear:
    remainder = functions.mod(graph, *items)
    negative = graph.below(items[1], functions.ZERO)
    return functions.ite(graph, negative, remainder.times(-1), remainder)


def _power(graph: Graph, items: list[Linear]) -> Linear:
    base, exponent = items
    if exponent.terms or exponent.constant not in range(1, 257):
        raise SortError("a power is supported only with a constant exponent from 1 to 256")
    if (base.constant.numerator * base.constant.denominator).bit_length() > 4096:
        raise SortError("a power of so large a number is not supported")
    return reduce(partial(functions.multiply, graph), [base] * int(exponent.constant))


def _implies(graph: Graph, items: list[Ref]) -> Ref:
    return -graph.all_of([*items[:-1], -items[-1]])


OPERATORS: dict[str, Operator] = {
    "not": Operator(lambda _, items: -items[0], "Bool", 1, 1),
    "and": Operator(Graph.all_of, "Bool", 0),
    "or": Operator(Graph.any_of, "Bool", 0),
    "=>": Operator(_implies, "Bool", 2),
    "implies": Operator(_implies, "Bool", 2),
    "xor": Operator(lambda g, items: reduce(lambda a, b: -g.iff(a, b), items), "Bool"),
    "=": Operator(_equal, "same", 2),
    "iff": Operator(_equal, "Bool", 2),
    "distinct": Operator(_distinct, "same", 2),
    "ite": Operator(_ite, "any", 3, 3),
    "if": Operator(_ite, "any", 3, 3),
    "~": Operator(_minus, "number", 1, 1),
    "<=": _chain(Graph.at_most),
    "<": _chain(Graph.below),
    ">=": _chain(Graph.at_most, flip=True),
    ">": _chain(Graph.below, flip=True),
    "+": Operator(lambda _, items: total(items), "number"),
    "-": Operator(_minus, "number"),
    "*": Operator(_fold(functions.multiply), "number"),
    "/": Operator(_fold(functions.divide), "number", 2),
    "^": Operator(_power, "number", 2, 2),
    "div": Operator(_fold(functions.div), "Int", 2),
    "mod": Operator(_fold(functions.mod), "Int", 2, 2),
    "rem": Operator(_rem, "Int", 2, 2),
    "abs": Operator(lambda g, items: functions.absolute(g, items[0]), "number", 1, 1),
    "to_real": Operator(lambda g, items: converted(g, items[0], "Real"), "number", 1, 1),
    "to_int": Operator(lambda g, items: functions.floor(g, items[0]), "number", 1, 1),
    "is_int": Operator(
        lambda g, items: g.equal(items[0], functions.floor(g, items[0])), "number", 1, 1
    ),
}

_PSEUDO_BOOLEAN = {"at-most": "<=", "at-least": ">=", "pble": "<=", "pbge": ">=", "pbeq": "="}


def indexed(name: str, indices: Sequence[Number]) -> Operator | None:
    """The operator `(_ name indices...)`, if there is one."""
    if name == "divisible":
        if len(indices) != 1 or indices[0] <= 0 or indices[0].denominator != 1:
            raise SortError("divisible takes one index, a numeral above 0")

        def divisible(graph: Graph, items: list[Linear]) -> Ref:
            return graph.equal(functions.mod(graph, items[0], constant(indices[0])), functions.ZERO)

        return Operator(divisible, "Int", 1, 1)
    if name not in _PSEUDO_BOOLEAN:
        return None
    weighted = name.startswith("pb")
    if not indices or (not weighted and len(indices) > 1):
        raise SortError(f"{name} takes a bound{' and a weight for each argument' * weighted}")

    def compare(graph: Graph, items: list[Ref]) -> Term:
        weights = indices[1:] if weighted else [1] * len(items)
        parts = [
            functions.indicator(graph, p).times(w) for p, w in zip(items, weights, strict=True)
        ]
        return OPERATORS[_PSEUDO_BOOLEAN[name]].build(graph, [total(parts), constant(indices[0])])

    count = len(indices) - 1
    return Operator(compare, "Bool", count, count) if weighted else Operator(compare, "Bool", 0)
