"""A formula with its declared variables and its objectives."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from eager_smt.arithmetic.evaluate import Evaluator, Values
from eager_smt.arithmetic.extension import Extension
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import TRUE, BasicTerm, Ref
from eager_smt.base.errors import InputError, SolverError, UnsupportedError, suggestion
from eager_smt.base.options import Priority
from eager_smt.terms.printing import Entry

MARGIN = Fraction(1, 2**30)
"""Numbers that were rounded are surely apart if they differ by this share of their size, or of 1."""

ROUNDING = "it depends on how floats were rounded, at the edge of a strict comparison"
FINITE_SORTS = "it depends on whether a declared sort is finite, and ours are infinite"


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
    elements: tuple[BasicTerm | list[tuple[int, Ref]], ...]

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
    """Two more readings of a formula that leaves a doubt, as constants that came rounded do."""

    tolerant: Ref
    """`<=` and `=` hold within the errors, and `<` and `!=` by the margin: good enough to show."""
    widened: Ref
    """Everything holds within the errors, so no solution of the unrounded formula is missing."""
    doubt: str = ROUNDING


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
    satisfies_terms: Callable[[Values], bool] | None = None
    """Where the root was lowered from terms, these judge a model in its place."""
    is_shown: bool = True
    """False for a relaxation, of which only `unsat` means anything."""
    extension: Extension | None = None
    width: int | None = None
    """The bits of the factors that have no bound. A relaxation leaves their products open."""

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"satisfies_terms": None, "extension": None}  # they lead to the terms

    def requiring(self, *formulas: Ref) -> Problem:
        root, loosened = self.graph.all_of([self.root, *formulas]), self.loosened
        if loosened:
            tolerant, widened = [self.graph.all_of([x, *formulas]) for x in loosened[:2]]
            loosened = Loosened(tolerant, widened, loosened.doubt)
        return replace(self, root=root, loosened=loosened)

    @property
    def is_approximate(self) -> bool:
        """Then the models of the widened reading are none to show."""
        return self.loosened is not None and self.loosened.doubt != ROUNDING

    def without_doubt(self, what: str) -> Problem:
        if self.loosened and self.is_approximate:
            raise UnsupportedError(f"{what} is not supported here: {self.loosened.doubt}")
        return self

    def read_as(self, *readings: Literal["nominal", "tolerant", "widened"]) -> Problem:
        """With the solutions of these readings of its constants, and no doubt left about them."""
        if self.loosened is None:
            return self
        roots = {"nominal": self.root, **self.loosened._asdict()}
        root = self.graph.any_of(map(roots.__getitem__, readings))
        problem = replace(self, root=root, loosened=None)
        return (
            replace(problem, is_shown=False)
            if self.is_approximate and "widened" in readings
            else problem
        )

    def lookup(self, names: Iterable[str]) -> list[int]:
        variables = {self.graph.name(variable): variable for variable in self.declared}
        for name in names:
            if name not in variables:
                raise InputError(f"{name} is not a declared variable{suggestion(name, variables)}")
        return [variables[name] for name in dict.fromkeys(names)]

    def entries(self, values: Values, variables: Iterable[int] | None = None) -> list[Entry]:
        """The model as it is shown: by default, of all that is declared."""
        graph, model, found = self.graph, Evaluator(self.graph, values), []
        tables = self.extension.tables(model, values) if self.extension else {}
        for v in self.declared if variables is None else variables:
            sort = graph.full_sort(v)
            found.append(
                (
                    graph.name(v),
                    sort,
                    tables[v] if v in tables else model.meaning(graph.term(v), sort),
                )
            )
        return found

    def checked(self, values: Values) -> Evaluator:
        """The model that the values make, after testing that it is one."""
        model = Evaluator(self.graph, values)
        if not self.is_shown:
            return model
        if self.satisfies_terms:
            holds = self.satisfies_terms(values)
        else:
            holds = any(map(model.holds, (self.root, *(self.loosened or ())[:1])))
        if not (holds and model.respects_sorts()):
            raise SolverError("the values found do not satisfy the input; please report this")
        return model
