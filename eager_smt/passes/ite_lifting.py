"""Moves a term `ite` out of its atom: `(ite c a b) <= k` becomes `(ite c (a <= k) (b <= k))`.

An `ite` tree over constants has a small set of values, which decides most of the new atoms at once,
and no numeric variable is left of it. See Kim, Somenzi and Jin, "Efficient term-ITE conversion for
satisfiability modulo theories" (2009).
"""

from eager_smt.problem.domain import Domain
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Inequality, Linear
from eager_smt.problem.nodes import FALSE, TRUE, And, Equality, Ite, Ref
from eager_smt.problem.walks import Recursion, unwind
from eager_smt.run import Run

_FEW_CASES = 8
_MANY = 1 << 20


class IteLifting:
    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run = graph, run
        self._lifted: dict[int, Ref] = {}
        self._cases: dict[int, int] = {}
        """For each `ite`, the number of ways through it."""
        self._values: dict[int, Domain] = {}
        """For each `ite` over constants, the values that it takes."""
        self._surveyed = 0
        self._budget = 0

    def apply(self, formula: Ref) -> Ref:
        self._survey()
        lifted = unwind(self._lift(formula)) if self._cases else formula
        self._surveyed = len(self.graph.nodes)
        return lifted

    def _survey(self) -> None:
        nodes = self.graph.nodes
        for number in range(self._surveyed, len(nodes)):
            if isinstance(node := nodes[number], Ite):
                cases = self._count_cases(node.then) + self._count_cases(node.otherwise)
                self._cases[number] = min(cases, _MANY)
                self._budget += 400
                then, otherwise = self._value_set(node.then), self._value_set(node.otherwise)
                if then and otherwise and (both := then.join(otherwise)).values:
                    self._values[number] = both
        self._budget += 20 * (len(nodes) - self._surveyed)

    def _count_cases(self, expression: Linear) -> int:
        cases = 1
        for variable, _ in expression.terms:
            cases = min(cases * self._cases.get(variable, 1), _MANY)
        return cases

    def _value_set(self, expression: Linear) -> Domain | None:
        terms, offset, _ = expression
        if not terms:
            return Domain.of([offset])
        domain = self._values.get(terms[0][0]) if len(terms) == 1 else None
        if domain is None or domain.values is None or (terms[0][1], offset) == (1, 0):
            return domain
        return Domain.of([terms[0][1] * value + offset for value in domain.values])

    def _lift(self, formula: Ref) -> Recursion[Ref]:
        number, graph = abs(formula), self.graph
        if number not in self._lifted:
            node, result = graph.nodes[number], number
            if isinstance(node, And):
                children = []
                for child in node.children:
                    children.append((yield self._lift(child)))
                result = graph.all_of(children)
            elif isinstance(node, Inequality | Equality):
                result = yield from self._lift_atom(number, node)
            self._lifted[number] = result
        return self._lifted[number] if formula > 0 else -self._lifted[number]

    def _lift_atom(self, number: int, atom: Inequality | Equality) -> Recursion[Ref]:
        graph = self.graph
        choices = [v for v, _ in atom.terms if v in self._cases]
        if not choices:
            return number
        if len(atom.terms) == 1 and (decided := self._decided(atom)):
            return decided
        if self._budget < 0 or not self._is_worth_lifting(atom, choices):
            return number
        self._budget -= 1
        self.run.check_time()
        node = graph.nodes[choices[-1]]
        assert isinstance(node, Ite)
        condition = yield self._lift(node.condition)
        then = yield self._lift(graph.substituted(number, {choices[-1]: node.then}))
        otherwise = yield self._lift(graph.substituted(number, {choices[-1]: node.otherwise}))
        return graph.choose(condition, then, otherwise)

    def _decided(self, atom: Inequality | Equality) -> Ref | None:
        variable = atom.terms[0][0]
        low, high, values = self._values.get(variable, Domain())
        if values is None or low is None or high is None:
            return None
        if isinstance(atom, Equality):
            return None if atom.bound in values else FALSE
        return (
            TRUE if atom.holds({variable: high}) else None if atom.holds({variable: low}) else FALSE
        )

    def _is_worth_lifting(self, atom: Inequality | Equality, choices: list[int]) -> bool:
        if len(atom.terms) <= 2 and len(choices) == 1 and choices[0] in self._values:
            return True
        if len(atom.terms) == 1:
            return self._cases[choices[0]] <= 8 * _FEW_CASES
        few_variables = len(atom.terms) <= 4
        return few_variables and self._count_cases(Linear(atom.terms)) <= _FEW_CASES
