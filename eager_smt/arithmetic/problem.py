"""A formula with its declared variables and its objectives."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from eager_smt.arithmetic.evaluate import Evaluator, Values
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import TRUE, Lowered, Ref
from eager_smt.base.errors import InputError, SolverError
from eager_smt.base.options import Priority

MARGIN = Fraction(1, 2**30)
"""Numbers that were rounded are surely apart if they differ by this share of their size, or of 1."""


class Objective(NamedTuple):
    label: str
    expression: Linear
    maximize: bool = False

    @property
    def cost(self) -> Linear:
        """The expression to minimise."""
        return self.expression.times(-1) if self.maximize else self.expression


class Output(NamedTuple):
    """One line of FlatZinc output. An element is a term, or a set as (member, formula) pairs."""

    name: str
    dimensions: tuple[tuple[int, int], ...] | None
    elements: tuple[Lowered | list[tuple[int, Ref]], ...]

    def variables(self) -> list[int]:
        found = []
        for element in self.elements:
            if isinstance(element, Linear):
                found += [variable for variable, _ in element.terms]
            else:
                refs = [ref for _, ref in element] if isinstance(element, list) else [element]
                found += [abs(ref) for ref in refs if abs(ref) != TRUE]
        return found


Wish = Literal["low", "middle", "high"] | int


class Hint(NamedTuple):
    """A variable on which the modeller would branch, and the value to try first. False is 0."""

    variable: int
    wish: Wish


class Loosened(NamedTuple):
    """Two more readings of a formula whose constants were rounded before we got them."""

    tolerant: Ref
    """`<=` and `=` hold within the errors, and `<` and `!=` by the margin: good enough to show."""
    widened: Ref
    """Everything holds within the errors, so no solution of the unrounded formula is missing."""


@dataclass(frozen=True)
class Problem:
    graph: Graph
    root: Ref
    declared: tuple[int, ...]
    objectives: tuple[Objective, ...] = ()
    outputs: tuple[Output, ...] | None = None
    """How to print a solution, if not as an SMT-LIB model."""
    loosened: Loosened | None = None
    hints: tuple[Hint, ...] = ()
    priority: Priority = "lex"

    def requiring(self, *formulas: Ref) -> Problem:
        root, *others = [
            self.graph.all_of([root, *formulas]) for root in (self.root, *(self.loosened or ()))
        ]
        return replace(self, root=root, loosened=Loosened(*others) if others else None)

    def read_as(self, *readings: Literal["nominal", "tolerant", "widened"]) -> Problem:
        """With the solutions of these readings of its constants, and no doubt left about them."""
        if self.loosened is None:
            return self
        roots = {"nominal": self.root, **self.loosened._asdict()}
        return replace(
            self, root=self.graph.any_of(map(roots.__getitem__, readings)), loosened=None
        )

    def lookup(self, names: Iterable[str]) -> list[int]:
        variables = {self.graph.name(variable): variable for variable in self.declared}
        for name in names:
            if name not in variables:
                raise InputError(f"{name} is not a declared variable{suggestion(name, variables)}")
        return [variables[name] for name in dict.fromkeys(names)]

    def checked(self, values: Values) -> Evaluator:
        """The model that the values make, after testing that it is one."""
        model = Evaluator(self.graph, values)
        holds = model.holds(self.root) or (self.loosened and model.holds(self.loosened.tolerant))
        if not (holds and model.respects_sorts()):
            raise SolverError("the values found do not satisfy the input; please report this")
        return model


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about a name that may be misspelt."""
    similar = [other for other in known if abs(len(other) - len(name)) < 4]
    close = [other for other in similar if other.lower() == name.lower()]
    close = close or difflib.get_close_matches(name[:100], similar[:20_000], n=1)
    return f"; did you mean {close[0]}?" if close else ""
