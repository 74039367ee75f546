"""What FlatZinc expressions evaluate to, and the formulas that say that a number is in a set."""

from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple

from eager_smt.numerals import Number
from eager_smt.problem.domain import MAX_LISTED, Domain
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear, constant
from eager_smt.problem.nodes import Ref


class Boolean(NamedTuple):
    formula: Ref


class Interval(NamedTuple):
    """A range of floats."""

    low: Number
    high: Number


Members = dict[int, Ref]
"""A set variable: for each possible member, the formula that says that it is in."""

Constants = range | frozenset[int]
Value = Linear | Boolean | Members | Constants | Interval | list["Value"]


class ArgumentError(Exception):
    """A constraint got arguments that it cannot take. The reader adds the place."""


def is_member(graph: Graph, number: Linear, members: Collection[int]) -> Ref:
    if isinstance(members, range):
        return graph.between(members.start, number, members.stop - 1)
    ordered = sorted(members)
    runs = [
        [v for _, v in run]
        for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    ]
    if len(runs) == 1 < len(ordered) or len(ordered) > MAX_LISTED:
        return graph.any_of([graph.between(run[0], number, run[-1]) for run in runs])
    return graph.any_of([graph.equal(number, constant(member)) for member in ordered])


class Context(NamedTuple):
    """The graph, with the declared domains of its integers."""

    graph: Graph
    domains: dict[int, Domain]

    def is_value(self, number: Linear, value: int) -> Ref:
        return self.graph.equal(number, constant(value))

    def values(self, number: Linear) -> Sequence[int] | None:
        if not number.terms:
            return [int(number.constant)]
        domain = self.domains.get(number.terms[0][0])
        return domain.integers() if domain else None

    def can_be(self, number: Linear, value: int) -> bool:
        values = self.values(number)
        return values is None or value in values
