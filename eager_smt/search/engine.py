"""A compiled problem with its SAT solver, which can be asked again and again."""

from collections.abc import Sequence

from eager_smt.cnf.store import ALWAYS, NEVER, Truth
from eager_smt.encodings.compilation import Compilation
from eager_smt.problem.evaluate import Values
from eager_smt.sat.interface import SatSolver
from eager_smt.sat.solvers import CADICAL, MINISAT, STEADY_CADICAL, Setup, make_solver
from eager_smt.sat.turns import Work
from eager_smt.search.refinement import Refinement


def setups_for(compilation: Compilation) -> list[Setup]:
    """The SAT solvers that suit this CNF, best first."""
    kinds = compilation.cnf.kinds
    if compilation.target.lazy:
        return [STEADY_CADICAL, MINISAT]
    if 2 * (kinds["order"] + kinds["hierarchical"]) > kinds.total():
        return [MINISAT, STEADY_CADICAL]
    return [CADICAL, MINISAT]


class Engine:
    def __init__(self, compilation: Compilation, solver: Setup | SatSolver | None = None) -> None:
        self.compilation = compilation
        solver = solver or setups_for(compilation)[0]
        self.solver = make_solver(compilation.cnf, solver) if isinstance(solver, Setup) else solver
        self.truth: Truth = bytearray()
        """The assignment behind the last model."""
        self._refinement: Refinement | None = None
        self._assumed: list[int] = []

    def solve(self, assumptions: Sequence[int] = ()) -> Work[Values | None]:
        """A checked model, or None if there is none under the assumed literals."""
        compilation, run = self.compilation, self.compilation.run
        self._assumed = assumed = [
            literal for literal in dict.fromkeys(assumptions) if literal != ALWAYS
        ]
        if NEVER in assumed:
            return None
        if compilation.target.lazy and (
            not self._refinement or self._refinement.revision != compilation.revision
        ):
            self._refinement = Refinement(compilation)
        refined = None
        with run.phase("solve"):
            while refined is None:
                truth = yield from self.solver.solve(assumed)
                if truth is None:
                    return None
                refined = (
                    (yield from self._refinement.check(truth, assumed)) if self._refinement else {}
                )
                if refined is None and self._refinement:
                    self.solver.prefer(self._refinement.advice())
        self.truth = truth  # type: ignore[assignment]
        with run.phase("decode"):
            return compilation.decoder.values(self.truth, run, assumed, refined)

    def core(self) -> set[int]:
        """After None: assumed literals that are enough for it."""
        return {NEVER} if NEVER in self._assumed else set(self.solver.core(self._assumed))
