"""The small-domain encoding: difference logic as bounded integers, after the eliminations that cost nothing."""

import math

from eager_smt.base.purpose import CLOSED_PURPOSES, Purpose
from eager_smt.base.run import Route
from eager_smt.encodings.candidate import Candidate, Outcome, about, named
from eager_smt.encodings.numeric.policy import NUMERIC, choose_policy
from eager_smt.encodings.numeric.positions import Positions


class SmallDomain(Candidate):
    options = ("auto", *NUMERIC)
    preserves = CLOSED_PURPOSES

    def applies(self) -> bool:
        return self.part.is_cycle

    def cost(self) -> float:
        target, (system, edges, _) = self.target, self.part.reduced
        if not edges:
            return math.inf
        certifying = target.purpose is Purpose.PROOF
        modest = certifying or not (target.encoding in NUMERIC or target.budget.wide)
        self._positions = positions = Positions(
            target.graph, target.cnf, system.scale, edges, modest
        )
        self._policy, size = choose_policy(
            target.cnf, target.budget, positions.ranges, positions.atoms
        )
        self.part.estimate = size
        if modest and not (self._policy.avoids_adders(positions.atoms) and positions.implied):
            return math.inf
        return size if positions.certifiable or not certifying else math.inf

    def build(self, alternative: float | None) -> Outcome:
        chosen = self.target.encoding == "auto"
        methods = self._positions.encode(self._policy, self.target.decoder, triangles=chosen)
        names = named(self.part.reduced.eliminated, methods)
        reason = f"too dense to eliminate; {about(self.part.estimate)} as numbers"
        route: Route = "own range" if self._positions.implied else "proved width"
        return Outcome(names, reason if chosen else "asked for", route)
