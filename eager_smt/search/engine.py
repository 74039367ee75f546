"""A compiled problem with its SAT solver, which can be asked again and again."""

from collections.abc import Sequence

from eager_smt.arithmetic.evaluate import Values
from eager_smt.arithmetic.linear import is_difference
from eager_smt.arithmetic.propagator import is_compiled
from eager_smt.base import costs
from eager_smt.base.numerals import Number
from eager_smt.base.run import Run
from eager_smt.cnf.recovery import recover
from eager_smt.cnf.store import ALWAYS, NEVER, Truth
from eager_smt.encodings.compilation import Compilation
from eager_smt.sat.choice import make_solver
from eager_smt.sat.interface import SatSolver
from eager_smt.sat.solvers import CADICAL, MINISAT, PROPAGATING_CADICAL, STEADY_CADICAL, Setup
from eager_smt.sat.turns import Work
from eager_smt.search.hints import hinted_literals
from eager_smt.search.refinement import Refinement

_MOST_EDGES_PROPAGATED = 6000
"""With more, the graph solver is quicker than the simplex, though it sees only full assignments."""


def _final_checks_only(run: Run) -> bool:
    return run.options.theory != "auto" or run.options.plain or run.trace is not None


def can_propagate(run: Run) -> bool:
    """Whether partial assignments can be checked, and quickly."""
    return run.options.solver is None and is_compiled() and not _final_checks_only(run)


def _refining_setups(compilation: Compilation) -> list[Setup]:
    theory_literals = compilation.target.lazy
    if _final_checks_only(compilation.run):
        return [STEADY_CADICAL, MINISAT]
    is_large_graph = len(theory_literals) > _MOST_EDGES_PROPAGATED and all(
        is_difference(row.terms) for _, row in theory_literals
    )
    if is_large_graph or not is_compiled():
        return [STEADY_CADICAL, PROPAGATING_CADICAL]
    return [PROPAGATING_CADICAL, STEADY_CADICAL]


def setups_for(compilation: Compilation) -> list[Setup]:
    """The SAT solvers that suit this CNF, best first."""
    kinds = compilation.cnf.kinds
    if compilation.target.lazy:
        return _refining_setups(compilation)
    if 2 * (kinds["order"] + kinds["hierarchical"]) > kinds.total():
        return [MINISAT, STEADY_CADICAL]
    return [CADICAL, MINISAT]


class Engine:
    def __init__(self, compilation: Compilation, solver: Setup | SatSolver | None = None) -> None:
        self.compilation = compilation
        solver = solver or setups_for(compilation)[0]
        self.solver = make_solver(compilation.cnf, solver) if isinstance(solver, Setup) else solver
        self.solver.decide_first(hinted_literals(compilation))
        self.truth: Truth = bytearray()
        """The assignment behind the last model."""
        self._refinement: Refinement | None = None
        self._assumed: list[int] = []

    def solve(self, assumptions: Sequence[int] = ()) -> Work[Values | None]:
        """A checked model, or None if there is none under the assumed literals."""
        values = yield from self.unchecked(assumptions)
        if values is not None:
            with self.compilation.run.phase("decode"):
                self.compilation.problem.checked(values)
        return values

    def unchecked(self, assumptions: Sequence[int]) -> Work[Values | None]:
        """For a caller that shows few of the models that it finds, and checks those."""
        run, decoder = self.compilation.run, self.compilation.decoder
        while True:
            with run.phase("solve"):
                refined = yield from self.assignment(assumptions)
            if refined is None:
                return None
            with run.phase("decode"):
                solution = decoder.solution(self.truth, run, self._assumed, refined)
                assert solution is not None
                if not self.compilation.learn(solution):
                    recover(decoder.steps, solution, self.compilation.graph)
                    return solution
            yield len(self.compilation.graph.nodes) * costs.NODE / 4

    def assignment(self, assumptions: Sequence[int] = ()) -> Work[dict[int, Number] | None]:
        """Find a `truth` that refinement accepts, and return the values that it has for it."""
        compilation = self.compilation
        self._assumed = assumed = [x for x in dict.fromkeys(assumptions) if x != ALWAYS]
        if NEVER in assumed:
            return None
        if compilation.target.lazy and (
            not self._refinement or self._refinement.revision != compilation.revision
        ):
            self._refinement = Refinement(compilation, self.solver)
        while (truth := (yield from self.solver.solve(assumed))) is not None:
            refined = (
                (yield from self._refinement.check(truth, assumed)) if self._refinement else {}
            )
            if refined is not None:
                self.truth = truth
                return refined
            if self._refinement:
                self.solver.prefer(self._refinement.phases())
        return None

    def core(self) -> set[int]:
        """After None: assumed literals that are enough for it."""
        return {NEVER} if NEVER in self._assumed else set(self.solver.core(self._assumed))
