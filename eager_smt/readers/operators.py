"""The operators of SMT-LIB's Core, Ints, Reals and ArraysEx, and z3's pseudo-Boolean ones."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import combinations, pairwise
from typing import Literal, NamedTuple, cast

from eager_smt.arithmetic import functions, structures
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear, constant, total
from eager_smt.arithmetic.nodes import FALSE, Coded, Expression, Lowered, Ref
from eager_smt.base.numerals import Number
from eager_smt.terms.sorts import AnySort, ArraySort, FunctionSort, is_finite


class SortError(Exception):
    """An operator got arguments that it cannot take. The reader adds the place."""


class Operator(NamedTuple):
    build: Callable[..., Expression]
    takes: Literal["Bool", "number", "Int", "same", "any"]
    least: int = 1
    most: int | None = None


def sort_of(term: Expression) -> AnySort:
    if isinstance(term, Linear):
        return "Real" if term.real else "Int"
    return term.sort if isinstance(term, Coded) else "Bool"


def plain(term: Expression) -> Lowered:
    return term.code if isinstance(term, Coded) else term


def of_sort(term: Lowered, sort: AnySort) -> Expression:
    if isinstance(term, Linear):
        number = Linear(term.terms, term.constant, sort == "Real")
        return number if isinstance(sort, str) else Coded(sort, number)
    return term


def fresh(graph: Graph, sort: AnySort, name: str | None = None) -> Expression:
    return of_sort(graph.term(graph.variable(name, sort)), sort)


def converted(graph: Graph, term: Expression, sort: AnySort) -> Expression:
    """The term as one of the given sort. As in z3, an Int serves as a Real, and a Bool as 0 or 1."""
    if sort in ("Int", "Real") and not isinstance(term, Coded):
        number = term if isinstance(term, Linear) else functions.indicator(graph, term)
        if sort == "Real" or not number.real or graph.is_whole(number):
            return of_sort(number, sort)
    elif sort_of(term) == sort:
        return term
    raise SortError(f"expected a term of sort {sort}, but this one is {sort_of(term)}")


def apply(graph: Graph, name: str, operator: Operator, arguments: list[Expression]) -> Expression:
    build, takes, least, most = operator
    count = len(arguments)
    if count < least or (most is not None and count > most):
        wanted = f"{least}" if least == most else f"at least {least}"
        raise SortError(f"{name} takes {wanted} argument{'s' * (least != 1)}, not {count}")
    if takes != "any" and arguments:
        kind = type(arguments[0]) if takes == "same" else int if takes == "Bool" else Linear
        for argument in arguments:
            if type(argument) is not kind or kind is Coded:
                arguments = _coerced(graph, name, takes, arguments)
                break
        if takes == "Int":
            arguments = [converted(graph, argument, "Int") for argument in arguments]
    return build(graph, arguments)


def _coerced(graph: Graph, name: str, takes: str, arguments: list[Expression]) -> list[Expression]:
    wanted: AnySort | None = "Bool" if takes == "Bool" else None
    if takes == "same" and isinstance(arguments[0], Coded):
        wanted = arguments[0].sort
    for position, argument in enumerate(arguments, 1):
        if sort_of(argument) != wanted if wanted else isinstance(argument, Coded):
            raise SortError(
                f"argument {position} of {name} is {sort_of(argument)}, not {wanted or 'a number'}"
            )
    return [converted(graph, a, "Int") if not wanted and type(a) is int else a for a in arguments]


def _chain(relation: Callable[[Graph, Linear, Linear], Ref], flip: bool = False) -> Operator:
    def build(graph: Graph, items: list[Linear]) -> Ref:
        if len(items) == 2:
            return relation(graph, items[flip], items[not flip])
        if flip:
            items = items[::-1]
        return graph.all_of([relation(graph, left, right) for left, right in pairwise(items)])

    return Operator(build, "number", 2)


def _fold(step: Callable[[Graph, Linear, Linear], Linear]) -> Callable[..., Lowered]:
    return lambda graph, items: reduce(partial(step, graph), items)


def _equal(graph: Graph, items: list[Expression]) -> Ref:
    return graph.all_of([graph.same(*pair) for pair in pairwise(map(plain, items))])


def _distinct(graph: Graph, items: list[Expression]) -> Ref:
    sort, terms = sort_of(items[0]), list(map(plain, items))
    if sort == "Bool" and len(items) > 2:
        return FALSE
    if sort == "Bool" or isinstance(sort, ArraySort):
        return graph.all_of([-graph.same(*pair) for pair in combinations(terms, 2)])
    return graph.distinct(cast(list[Linear], terms))


def _ite(graph: Graph, items: list[Expression]) -> Expression:
    condition, then, otherwise = items
    if not isinstance(condition, int):
        raise SortError(f"the condition of ite is {sort_of(condition)}, not Bool")
    if isinstance(then, Coded) or isinstance(otherwise, Coded):
        if sort_of(then) != sort_of(otherwise):
            raise SortError(f"the branches of ite are {sort_of(then)} and {sort_of(otherwise)}")
        return of_sort(
            structures.choose(graph, condition, plain(then), plain(otherwise)), sort_of(then)
        )
    if type(then) is not type(otherwise):
        then, otherwise = map(plain, _coerced(graph, "ite", "number", items[1:]))
    return structures.choose(graph, condition, then, otherwise)


def _array(term: Expression, name: str) -> tuple[int, ArraySort]:
    if not isinstance(term, Coded) or not isinstance(term.sort, ArraySort):
        raise SortError(f"argument 1 of {name} is {sort_of(term)}, not an array")
    return structures.node_of(term.code), term.sort


def _select(graph: Graph, items: list[Expression]) -> Expression:
    array, sort = _array(items[0], "select")
    index = plain(converted(graph, items[1], sort.index))
    return of_sort(structures.select(graph, array, index), sort.element)


def _store(graph: Graph, items: list[Expression]) -> Expression:
    array, sort = _array(items[0], "store")
    index, element = [
        plain(converted(graph, *pair))
        for pair in zip(items[1:], (sort.index, sort.element), strict=True)
    ]
    return of_sort(structures.store(graph, array, index, element), sort)


def constant_array(sort: AnySort) -> Operator:
    if not isinstance(sort, ArraySort):
        raise SortError(f"const makes an array, and {sort} is none")
    if isinstance(sort.index, ArraySort) and is_finite(sort.index):
        raise SortError("a constant array whose indices are finitely many arrays is not supported")

    def build(graph: Graph, items: list[Expression]) -> Expression:
        element = plain(converted(graph, items[0], sort.element))
        return of_sort(structures.constant_array(graph, sort, element), sort)

    return Operator(build, "any", 1, 1)


def function(symbol: int, sort: FunctionSort) -> Operator:
    def build(graph: Graph, items: list[Expression]) -> Expression:
        arguments = [
            plain(converted(graph, *pair)) for pair in zip(items, sort.domain, strict=True)
        ]
        return of_sort(structures.apply(graph, symbol, arguments), sort.element)

    return Operator(build, "any", len(sort.domain), len(sort.domain))


def given(term: Expression) -> Operator:
    return Operator(lambda *_: term, "any", 0, 0)


def tester(member: Coded) -> Operator:
    return Operator(
        lambda g, items: _equal(g, [converted(g, items[0], member.sort), member]), "any", 1, 1
    )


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
    "distinct": Operator(_distinct, "same"),
    "select": Operator(_select, "any", 2, 2),
    "store": Operator(_store, "any", 3, 3),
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
    "**": Operator(_power, "number", 2, 2),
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

PSEUDO_BOOLEAN = {"at-most": "<=", "at-least": ">=", "pble": "<=", "pbge": ">=", "pbeq": "="}


def indexed(name: str, indices: Sequence[Number]) -> Operator | None:
    """The operator `(_ name indices...)`, if there is one."""
    if name == "divisible":
        if len(indices) != 1 or indices[0] <= 0 or indices[0].denominator != 1:
            raise SortError("divisible takes one index, a numeral above 0")

        def divisible(graph: Graph, items: list[Linear]) -> Ref:
            return graph.equal(functions.mod(graph, items[0], constant(indices[0])), functions.ZERO)

        return Operator(divisible, "Int", 1, 1)
    if name not in PSEUDO_BOOLEAN:
        return None
    weighted = name.startswith("pb")
    if not indices or (not weighted and len(indices) > 1):
        raise SortError(f"{name} takes a bound{' and a weight for each argument' * weighted}")

    def compare(graph: Graph, items: list[Ref]) -> Expression:
        weights = indices[1:] if weighted else [1] * len(items)
        parts = [
            functions.indicator(graph, p).times(w) for p, w in zip(items, weights, strict=True)
        ]
        return OPERATORS[PSEUDO_BOOLEAN[name]].build(graph, [total(parts), constant(indices[0])])

    count = len(indices) - 1
    return Operator(compare, "Bool", count, count) if weighted else Operator(compare, "Bool", 0)
