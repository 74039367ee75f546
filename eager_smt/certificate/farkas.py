"""Finds the multipliers that make an arithmetic clause valid.

The encoders leave unconditional atoms out of their clauses, so a lemma may need some of those too.
"""

from collections.abc import Sequence

from eager_smt.arithmetic.linear import Linear, total
from eager_smt.arithmetic.nodes import Ref
from eager_smt.arithmetic.solvers.simplex import Simplex, as_number
from eager_smt.arithmetic.trace import Trace
from eager_smt.base.errors import LimitError
from eager_smt.base.numerals import Number
from eager_smt.cnf.store import ALWAYS
from eager_smt.compiler.compilation import Compilation

Lemma = tuple[tuple[Ref, Number], ...]
"""Atoms with multipliers, under which they add up to a contradiction."""


class Prover:
    def __init__(self, compilation: Compilation, trace: Trace) -> None:
        self.graph, self.run = compilation.graph, compilation.run
        self.lemmas: dict[Lemma, None] = {}
        self._simplex = Simplex(self.run)
        self._assume(
            [
                self.graph.bounded(*row)
                for x, row in compilation.decoder.theory_literals
                if x == ALWAYS
            ]
        )
        # Over the integers a derived fact may have been rounded, and then it says more than its parents.
        for step in trace.eliminations:
            for literal, row in step.derived:
                if literal == ALWAYS and self.graph.is_integral(row.terms):
                    self.refute([-self.graph.bounded(*row)])
                    self._assume([self.graph.bounded(*row)])

    def _assume(self, atoms: Sequence[Ref]) -> None:
        self._simplex.restrict(
            [self._simplex.bound(self.graph.inequality(atom), atom) for atom in atoms]
        )

    def refute(self, atoms: Sequence[Ref]) -> None:
        self.run.check_time()
        atoms = list(dict.fromkeys(atoms))
        if any(-atom in atoms for atom in atoms):
            return
        rows = [self.graph.inequality(atom) for atom in atoms]
        left, room, _ = total(Linear(row.terms, row.bound) for row in rows)
        if not left and (room < 0 or (room == 0 and any(row.strict for row in rows))):
            self.lemmas[tuple([(atom, 1) for atom in atoms])] = None
            return
        facts = self._simplex.save()
        self._assume(atoms)
        conflict = self._simplex.solve()
        self._simplex.restore(facts)
        if conflict is None:
            raise LimitError(
                "no encoding that can be certified fits: the input is unsat, but only by branching on integers"
            )
        self.lemmas[tuple([(bound.reason, as_number(m)) for bound, m in conflict])] = None
