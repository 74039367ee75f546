"""Linear arithmetic by elimination, with the integers that stay encoded as numbers."""

from collections.abc import Collection

from eager_smt.encodings.candidate import Candidate, Outcome, about
from eager_smt.encodings.direct.linear import LinearEliminator
from eager_smt.encodings.numeric.integers import IntegerEncoder
from eager_smt.encodings.numeric.policy import NUMERIC, choose_policy
from eager_smt.encodings.numeric.small_model import linear_ranges
from eager_smt.problem.domain import ANYTHING, size_of
from eager_smt.problem.trace import Claim


class FourierMotzkin(Candidate):
    """Eliminates all that it can."""

    options: Collection[str] = ("auto", "direct")

    def applies(self) -> bool:
        return not self.part.is_cycle

    def kept(self) -> Collection[int]:
        return self.target.keep

    def build(self, alternative: float | None) -> Outcome | None:
        target, claims, keep = self.target, self.part.claims, self.kept()
        pairs: float = target.cnf.room
        if alternative is not None:
            pairs = min(pairs, target.budget.pairs // 4 + 4 * len(claims))
        system = LinearEliminator(target.cnf, claims, target.matrix, target.graph.integers)
        system.eliminate_in_order([v for v in target.first_to_eliminate if v not in keep])
        if not system.eliminate_cheapest(pairs, keep):
            return None
        rest = system.claims()
        if not rest and not keep:
            return Outcome("direct", f"{system.pairs:,} pairs of bounds")
        methods = self._as_numbers(rest)
        if methods is None:
            return None
        encoding = "+".join(["direct"] * (system.eliminated > 0) + sorted(methods))
        return Outcome(encoding or "none", f"{about(self.part.estimate)} for the integers")

    def _as_numbers(self, rest: list[Claim]) -> set[str] | None:
        target, domains = self.target, self.target.domains
        variables, self.part.estimate = {v for _, row in rest for v, _ in row.terms}, None
        if not variables <= target.graph.integers or (rest and target.run.certifying):
            return None
        if target.encoding == "direct" and not variables <= set(target.keep):
            return None
        if not (target.budget.wide or all(domains.get(v, ANYTHING).bounded for v in variables)):
            return None
        ranges = linear_ranges([row for _, row in rest], domains)
        ranges |= {v: domains[v].integers() for v in self.part.group.variables if v in target.keep}
        if not all(map(size_of, ranges.values())):
            target.cnf.add("consistency", ())
            self.part.estimate = 0
            return set()
        atoms = [(row, True) for _, row in rest]
        policy, self.part.estimate = choose_policy(target.cnf, target.budget, ranges, atoms)
        if self.part.estimate > target.room:
            return None
        encoder = IntegerEncoder(target.graph, target.cnf, policy)
        for literal, row in rest:
            encoder.require(literal, row)
        encoder.finish()
        target.decoder.numbers |= encoder.layouts()
        return encoder.methods


class RealsEliminated(FourierMotzkin):
    """Keeps every integer as a number."""

    options = ("auto", *NUMERIC)

    def applies(self) -> bool:
        return super().applies() and (bool(self.kept()) or self.target.encoding != "auto")

    def kept(self) -> Collection[int]:
        return self.target.graph.integers.intersection(self.part.group.variables)
