"""Integer solutions on top of the simplex: the cube test, branching, and cuts."""

import math
from collections.abc import Container, Sequence

from eager_smt.arithmetic.linear import Inequality, WholeCoefficients, negated
from eager_smt.arithmetic.solvers.lattice import IntegerSystem, fractional_form
from eager_smt.arithmetic.solvers.simplex import Simplex, UndecidedError, as_number, simplex_of
from eager_smt.base import tuning
from eager_smt.base.numerals import Number, ratio
from eager_smt.base.recursion import Recursion, unwind
from eager_smt.base.run import Run

IntegerOutcome = dict[int, Number] | set[int]
"""Values, or the reasons of bounds that have no integer solution together."""


class Branching:
    def __init__(self, simplex: Simplex, integers: Container[int], nodes: int, cuts: bool) -> None:
        self.simplex, self.integers, self.nodes, self.cuts = simplex, integers, nodes, cuts
        self._columns = [column for v, column in simplex.variables.items() if v in integers]
        self._deepest = 2 * len(self._columns) + math.isqrt(nodes)

    def search(self) -> IntegerOutcome:
        saved = self.simplex.save()
        try:
            outcome = unwind(self._node(1))
        finally:
            self.simplex.restore(saved)
        if outcome is None:
            raise UndecidedError
        return outcome

    def _node(self, depth: int) -> Recursion[IntegerOutcome | None]:
        """Decide the current bounds. A branch's reason is minus its depth. None means too deep."""
        simplex = self.simplex
        if conflict := simplex.solve():
            return {bound.reason for bound, _ in conflict}
        fractional = [c for c in self._columns if simplex.value[c].denominator != 1]
        if not fractional:
            return simplex.values()
        self.nodes -= 1
        if self.nodes < 0:
            raise UndecidedError
        if depth > self._deepest:  # an unbounded region could be dived into for ever
            return None
        terms = self._cut(depth) or simplex.terms[min(fractional, key=self._narrowness)]
        value = sum(c * as_number(simplex.value[simplex.variables[v]]) for v, c in terms)
        sides = [
            Inequality(terms, math.floor(value)),
            Inequality(negated(terms), -math.ceil(value)),
        ]
        saved = simplex.save()
        simplex.work += len(saved[0]) + len(saved[1]) + len(self._columns)
        reasons: set[int] | None = set()
        for side in sides if value > 0 else sides[::-1]:
            simplex.restrict([simplex.bound(side, -depth)])
            outcome = yield self._node(depth + 1)
            simplex.restore(saved)
            if isinstance(outcome, dict) or (outcome is not None and -depth not in outcome):
                return outcome
            reasons = None if outcome is None or reasons is None else reasons | outcome - {-depth}
        return reasons

    def _narrowness(self, column: int) -> tuple[bool, Number]:
        lower, upper = self.simplex.lower.get(column), self.simplex.upper.get(column)
        if lower and upper:
            return False, as_number(upper.limit - lower.limit)
        return True, (column + self.nodes) % len(self.simplex.terms)  # give each its turn

    def _cut(self, depth: int) -> WholeCoefficients | None:
        if not self.cuts or depth % tuning.BRANCHES_PER_CUT:
            return None
        simplex = self.simplex
        equations = [
            (simplex.terms[column], int(simplex.value[column]))
            for column in simplex.tight()
            if all(v in self.integers for v, _ in simplex.terms[column])
        ]
        simplex.work += 20 * len(equations) ** 2
        form = fractional_form(equations)
        return (
            form if form and max(abs(c) for _, c in form) < tuning.LARGEST_CUT_COEFFICIENT else None
        )


def _rounded_cube(
    rows: Sequence[Inequality], integers: Container[int], run: Run
) -> IntegerOutcome | None:
    """Fit a unit cube inside, and round its centre: Bromberger and Weidenbach's test (2016)."""
    shrunk = [
        row._replace(bound=row.bound - ratio(sum(abs(c) for v, c in row.terms if v in integers), 2))
        for row in rows
    ]
    simplex = simplex_of(shrunk, run)
    if simplex.solve():
        return None
    return {v: round(value) if v in integers else value for v, value in simplex.values().items()}


def search_integers(
    inequalities: Sequence[Inequality], integers: Container[int], nodes: int, run: Run
) -> IntegerOutcome:
    """The thorough search, for when branching on the given variables has not decided quickly."""
    system = IntegerSystem(inequalities, integers, run)
    system.solve_equalities()
    system.reduce_basis()
    if system.contradiction is not None:
        return set(system.contradiction)
    rows = [row for row, _ in system.rows.values()]
    outcome = _rounded_cube(rows, integers, run)
    if outcome is None:
        try:
            outcome = Branching(simplex_of(rows, run), integers, nodes, cuts=False).search()
        except UndecidedError:
            outcome = Branching(simplex_of(rows, run), integers, nodes // 2, cuts=True).search()
    if isinstance(outcome, dict):
        return system.original_values(outcome)
    reasons = [reasons for _, reasons in system.rows.values()]
    return set().union(*[reasons[position] for position in outcome])
