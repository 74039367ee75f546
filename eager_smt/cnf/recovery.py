"""How to get back the values of variables that a pass removed."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from eager_smt.problem.evaluate import Values
from eager_smt.problem.linear import Inequality, Linear
from eager_smt.theory.elimination import value_within


class Solved(NamedTuple):
    """The variable equals the expression."""

    variable: int
    expression: Linear


class Between(NamedTuple):
    """Any value within these bounds will do, and there is one."""

    variable: int
    bounds: tuple[Inequality, ...]


Step = Solved | Between


def recover(steps: Sequence[Step], values: Values, integers: Container[int]) -> None:
    for step in reversed(steps):
        if isinstance(step, Solved):
            values[step.variable] = step.expression.value(values)
        else:
            value = value_within(step.variable, step.bounds, values, step.variable in integers)
            values[step.variable] = value or 0
