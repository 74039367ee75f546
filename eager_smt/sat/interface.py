"""What every SAT solver here offers. Each follows a growing `Cnf`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from eager_smt.cnf.store import Truth
from eager_smt.sat.turns import Work


class SatSolver(ABC):
    @abstractmethod
    def solve(self, assumptions: Sequence[int]) -> Work[Truth | None]:
        """An assignment of the CNF as it now is, or None if it has none under the assumptions."""

    def core(self, assumptions: Sequence[int]) -> Sequence[int]:
        """After None: assumptions that are enough for it."""
        return assumptions

    def prefer(self, literals: Sequence[int]) -> None:
        """A hint on which way to decide these variables. It may be ignored."""
        return
