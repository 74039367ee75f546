"""A SAT solver that does nothing but eliminate variables. It is for teaching, not for speed."""

from collections.abc import Sequence

from eager_smt.cnf.resolution import Resolution, restore
from eager_smt.cnf.store import Cnf, Truth, truth_of
from eager_smt.sat.interface import SatSolver
from eager_smt.sat.turns import Work


class ResolutionSolver(SatSolver):
    def __init__(self, cnf: Cnf) -> None:
        self.cnf = cnf
        cnf.run.stats.solver = "resolution"

    def solve(self, assumptions: Sequence[int]) -> Work[Truth | None]:
        yield 0.0
        resolution = Resolution(self.cnf, extra=[[literal] for literal in assumptions])
        resolution.eliminate(bounded=False)
        if resolution.refuted:
            return None
        truth = truth_of([], self.cnf.variables)
        restore(truth, resolution.way_back())
        return truth
