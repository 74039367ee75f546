"""The value of any term under a model. This is the check that every answer passes."""

import math
from collections.abc import Iterable, Mapping

from eager_smt.base.numerals import Number, exact, ratio
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Inequality, Linear, value_of
from eager_smt.problem.nodes import (
    And,
    ByZero,
    Distinct,
    Equality,
    Floor,
    Ite,
    Product,
    Quotient,
    Ref,
    Term,
    Value,
    Variable,
)
from eager_smt.problem.walks import reachable

Values = dict[int, Value]


class Evaluator:
    """Takes the values of variables as given, false or 0 where missing, and computes the rest."""

    def __init__(self, graph: Graph, given: Mapping[int, Value]) -> None:
        self.graph = graph
        self.given = given
        self._values: Values = {}
        self._by_zero: dict[tuple[str, Number], Number] = {}

    def holds(self, formula: Ref) -> bool:
        self._compute([formula])
        return self._values[abs(formula)] == (formula > 0)

    def number(self, expression: Linear) -> Number:
        self._compute([variable for variable, _ in expression.terms])
        return expression.value(self._values)

    def value(self, term: Term) -> Value:
        return self.number(term) if isinstance(term, Linear) else self.holds(term)

    def respects_sorts(self) -> bool:
        given = self.given
        return all(given[v].denominator == 1 for v in self.graph.integers.intersection(given))

    def _compute(self, roots: Iterable[int]) -> None:
        values = self._values
        if missing := [root for root in roots if abs(root) not in values]:
            for number in reachable(self.graph, missing, values):
                values[number] = self._node(number)

    def _node(self, number: int) -> Value:
        values, node = self._values, self.graph.nodes[number]
        match node:
            case And(children):
                return all(values[abs(child)] == (child > 0) for child in children)
            case Inequality():
                return node.holds(values)
            case Equality(terms, bound):
                return value_of(terms, values) == bound
            case Variable(_, sort):
                value = self.given.get(number, 0)
                return bool(value) if sort == "Bool" else value
            case Distinct(items):
                return len({item.value(values) for item in items}) == len(items)
            case Ite(condition, then, otherwise):
                chosen = values[abs(condition)] == (condition > 0)
                return (then if chosen else otherwise).value(values)
            case Floor(argument):
                return math.floor(argument.value(values))
            case Product(left, right):
                return exact(left.value(values) * right.value(values))
            case Quotient(dividend, divisor, whole):
                return _quotient(dividend.value(values), divisor.value(values), whole)
            case ByZero(operator, dividend):
                key = (operator, dividend.value(values))
                return self._by_zero.setdefault(key, self.given.get(number, 0))


def _quotient(dividend: Number, divisor: Number, whole: bool) -> Number:
    if not divisor:
        return 0
    if not whole:
        return ratio(dividend, divisor)
    return dividend // divisor if divisor > 0 else -(dividend // -divisor)
