"""The kinds of node in a formula graph.

A formula is a signed node number, a `Ref`, and `-ref` is its negation. So `or` is a negated `And`,
and following the signs down from a root reads the graph in negation normal form without building
it twice. An inequality atom is an `Inequality` whose first coefficient is positive.

A numeric term that is not linear (`ite`, `div`, a product) is a node too, and stands in linear
expressions like a variable.
"""

from typing import Literal, NamedTuple

from eager_smt.base.numerals import Number
from eager_smt.problem.linear import Inequality, Linear, WholeTerms

Ref = int
TRUE: Ref = 1
FALSE: Ref = -1

Sort = Literal["Bool", "Int", "Real"]
Term = Ref | Linear
Value = bool | Number


class Variable(NamedTuple):
    name: str | None
    sort: Sort


class And(NamedTuple):
    children: tuple[Ref, ...]


class Equality(NamedTuple):
    """`terms = bound`, with coprime coefficients of which the first is positive."""

    terms: WholeTerms
    bound: Number


class Distinct(NamedTuple):
    """Three or more integer expressions that all differ."""

    items: tuple[Linear, ...]


class Ite(NamedTuple):
    condition: Ref
    then: Linear
    otherwise: Linear


class Floor(NamedTuple):
    argument: Linear


class Product(NamedTuple):
    left: Linear
    right: Linear


class Quotient(NamedTuple):
    """Division by a term: SMT-LIB's `div` if `whole`, else `/`. It is 0 if the divisor is."""

    dividend: Linear
    divisor: Linear
    whole: bool


class ByZero(NamedTuple):
    """`(operator dividend 0)`, which SMT-LIB leaves open as some function of the dividend."""

    operator: str
    dividend: Linear


Function = Ite | Floor | Product | Quotient | ByZero
Atom = Inequality | Equality | Distinct
Node = Variable | And | Atom | Function


def operands(node: Function | Distinct) -> tuple[Linear, ...]:
    if isinstance(node, Distinct):
        return node.items
    return tuple(part for part in node if isinstance(part, Linear))


def variables_of(atom: Atom) -> list[int]:
    if isinstance(atom, Distinct):
        return list(dict.fromkeys(v for item in atom.items for v, _ in item.terms))
    return [v for v, _ in atom.terms]


def dependencies(node: Node) -> list[int]:
    """The nodes that this one is built from. All have lower numbers than it."""
    if isinstance(node, And):
        return [abs(child) for child in node.children]
    if isinstance(node, Variable):
        return []
    if isinstance(node, Inequality | Equality | Distinct):
        return variables_of(node)
    used = [v for operand in operands(node) for v, _ in operand.terms]
    return [abs(node.condition), *used] if isinstance(node, Ite) else used
