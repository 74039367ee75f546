"""Linear arithmetic by elimination, with the integers that stay encoded as numbers."""

from collections.abc import Collection

from eager_smt.arithmetic.domain import ANYTHING, size_of
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.base.purpose import CLOSED_PURPOSES, Purpose
from eager_smt.encodings.candidate import Candidate, Outcome, about, named
from eager_smt.encodings.candidates.given_width import encode_as_numbers
from eager_smt.encodings.direct.linear import LinearEliminator
from eager_smt.encodings.numeric.policy import NUMERIC
from eager_smt.encodings.numeric.small_model import integer_ranges


class FourierMotzkin(Candidate):
    """Eliminates all that it can."""

    options: Collection[str] = ("auto", "direct")
    preserves = CLOSED_PURPOSES

    def applies(self) -> bool:
        return not self.part.is_cycle

    def kept(self) -> Collection[int]:
        return self.target.frozen

    def build(self, alternative: float | None) -> Outcome | None:
        target, theory_literals, frozen = self.target, self.part.theory_literals, self.kept()
        pairs: float = target.cnf.room
        if alternative is not None:
            # Groups of one file are alike, so each blow-up shortens the later tries.
            share = 4 << min(target.blow_ups, 5)
            pairs = min(pairs, target.budget.pairs // share + 4 * len(theory_literals))
        system = LinearEliminator(target.cnf, theory_literals, target.matrix, target.graph.integers)
        system.eliminate_in_order([v for v in target.first_to_eliminate if v not in frozen])
        if not system.eliminate_cheapest(pairs, frozen, by_length=alternative is not None):
            target.blow_ups += 1
            return None
        rest = system.theory_literals()
        if not rest and not frozen:
            return Outcome("direct", f"{system.pairs:,} pairs of bounds")
        return self._as_numbers(rest, system.eliminated)

    def _as_numbers(self, rest: list[TheoryLiteral], eliminated: int) -> Outcome | None:
        target, domains = self.target, self.target.domains
        variables = {v for _, row in rest for v, _ in row.terms}
        if not variables <= target.graph.integers or (rest and target.purpose is Purpose.PROOF):
            return None
        if target.encoding == "direct" and not variables <= set(target.frozen):
            return None
        bounded = all(domains.get(v, ANYTHING).bounded for v in variables)
        if not (bounded or target.budget.proves):
            return None
        ranges = integer_ranges([row for _, row in rest], domains, variables)
        ranges |= {
            v: domains[v].integers() for v in self.part.group.variables if v in target.frozen
        }
        encoder, self.part.estimate = encode_as_numbers(target, rest, ranges, target.room)
        if encoder is None:
            return None
        target.decoder.numbers |= encoder.layouts()
        encoding = named(eliminated, encoder.methods)
        if bounded:
            return Outcome(encoding, f"{about(self.part.estimate)} for the integers", "own range")
        bits = max(map(size_of, ranges.values())).bit_length()
        return Outcome(encoding, f"{bits:,} bits, by a small-model theorem", "proved width")


class RealsEliminated(FourierMotzkin):
    """Keeps every integer as a number."""

    options = ("auto", *NUMERIC)

    def applies(self) -> bool:
        target = self.target
        if target.encoding == "binary" and not (target.budget.refines or self.part.group.integral):
            return False  # whoever asks for the CNF in binary means the reals too
        if target.encoding == "auto" and not (
            self.kept() and (target.budget.proves or self._bounded())
        ):
            return False
        return super().applies()

    def _bounded(self) -> bool:
        return all(self.target.domains.get(v, ANYTHING).bounded for v in self.kept())

    def kept(self) -> Collection[int]:
        return self.target.graph.integers.intersection(self.part.group.variables)
