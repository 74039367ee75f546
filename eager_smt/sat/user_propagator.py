"""CaDiCaL with a user propagator, through which a theory adds lemmas during the search."""

from collections.abc import Iterable, Sequence

from eager_smt.arithmetic.linear import Inequality
from eager_smt.arithmetic.propagator import is_compiled
from eager_smt.arithmetic.propagator.point import Point
from eager_smt.arithmetic.propagator.propagator import Propagator
from eager_smt.arithmetic.propagator.system import System
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.base import costs, tuning
from eager_smt.base.numerals import Number
from eager_smt.base.signals import signals_deferred
from eager_smt.cnf.store import ALWAYS, Cnf
from eager_smt.sat.solvers import PysatSolver, Setup


class UserPropagatorSolver(PysatSolver):
    first_conflicts = 100

    def __init__(self, cnf: Cnf, setup: Setup) -> None:
        super().__init__(cnf, setup)
        self._theory: Propagator | None = None
        self._theory_literals: Sequence[TheoryLiteral] = ()
        self._steps = self._pivots = self._lemmas = self._decisions = 0
        self._step = costs.COMPILED_STEP
        cnf.run.stats.solver += (
            f", with a {'compiled' if is_compiled() else 'plain Python'} simplex"
        )

    def connect_theory(self, theory_literals: Sequence[TheoryLiteral]) -> None:
        known, self._theory_literals = self._theory_literals, theory_literals
        if len(known) == len(theory_literals):
            return
        earlier = self._theory if known == theory_literals[: len(known)] else None
        theory = Propagator(System(theory_literals, ALWAYS), earlier)
        if not theory.observed:
            return
        with signals_deferred():
            if self._theory:
                self.solver.disconnect_propagator()
            self._theory, self._steps, self._pivots = theory, theory.steps, 0
            self._step = costs.tableau_step(theory.vertex.tableau.rows, is_compiled())
            self._add([self.cnf.variables, -self.cnf.variables])  # declares them all
            self.solver.connect_propagator(theory)
            for variable in theory.observed:
                self.solver.observe(variable)

    def point(self, inequalities: Iterable[Inequality]) -> dict[int, Number] | None:
        return Point(self._theory.vertex).solution(inequalities) if self._theory else None

    def _attempt(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        if not (theory := self._theory):
            return super()._attempt(assumptions, conflicts)
        # Lemmas can send the search back again and again without counting as conflicts.
        allowed = min(conflicts, 1 << 24)
        self.solver.dec_budget(tuning.DECISIONS_PER_CONFLICT * allowed + self.cnf.variables)
        steps = min(
            tuning.PROPAGATOR_STEPS_PER_CONFLICT * allowed, self.setup.most_seconds / self._step
        )
        first_pass = tuning.PROPAGATOR_STEPS_PER_ATOM * len(self._theory_literals)
        theory.vertex.step_limit = theory.steps + int(steps) + first_pass
        with signals_deferred():
            satisfiable = super()._attempt(assumptions, conflicts)
        for lemma in theory.lemmas:
            self.cnf.add("lemma", lemma)
        self._lemmas += len(theory.lemmas)
        theory.lemmas.clear()
        self._loaded = len(self.cnf.chunks())
        return None if satisfiable and theory.vertex.is_spent() else satisfiable

    def _spent(self, variables: int = 0) -> float:
        seconds = super()._spent(variables)
        if theory := self._theory:
            decisions = int(self.solver.accum_stats()["decisions"])
            seconds += (theory.steps - self._steps) * self._step + self._lemmas * costs.CONFLICT
            seconds += (decisions - self._decisions) * costs.CALLBACK
            self._lemmas, self._decisions = 0, decisions
            self.cnf.run.stats.count("pivots in the search", theory.vertex.pivots - self._pivots)
            self._steps, self._pivots = theory.steps, theory.vertex.pivots
        return seconds
