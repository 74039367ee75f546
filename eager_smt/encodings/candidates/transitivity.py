"""Difference logic by eliminating its vertices."""

from eager_smt.arithmetic.solvers.graph import ZERO
from eager_smt.base import tuning
from eager_smt.base.purpose import CLOSED_PURPOSES
from eager_smt.encodings.candidate import Candidate, Outcome, about


class Transitivity(Candidate):
    options = ("auto", "direct")
    preserves = CLOSED_PURPOSES

    def applies(self) -> bool:
        return self.part.is_cycle

    def build(self, alternative: float | None) -> Outcome | None:
        part, target = self.part, self.target
        system, edges, _ = part.reduced
        if target.encoding == "direct":
            system.eliminate_in_order(target.first_to_eliminate)
            fits = system.eliminate_cheapest(target.cnf.room, frozen=[ZERO])
            return Outcome("direct", "asked for") if fits else None
        if not edges:
            return Outcome("direct", "no elimination adds atoms")
        pairs: float = target.cnf.room
        if alternative is not None:
            allowed = target.budget.pairs + 10 * len(part.theory_literals)
            pairs = min(pairs, allowed, max(alternative, tuning.PAIRS_WORTH_A_TRY))
        if not system.eliminate_cheapest(system.pairs + pairs):
            return None
        reason = f"{system.pairs:,} pairs of bounds, against {about(part.estimate)} as numbers"
        return Outcome("direct", reason)
