"""Groups that have nothing but equalities."""

import math
from collections import Counter
from itertools import zip_longest

from eager_smt.base import tuning
from eager_smt.base.purpose import CLOSED_PURPOSES
from eager_smt.cnf.store import ALWAYS, NEVER
from eager_smt.encodings.candidate import Candidate, Outcome, Part, Target
from eager_smt.encodings.direct.equality import EqualityGraph


class _OfEqualities(Candidate):
    options = ("auto",)
    takes = "equalities"

    @classmethod
    def is_allowed(cls, target: Target) -> bool:
        return super().is_allowed(target) and target.cnf.prunes

    def __init__(self, part: Part) -> None:
        super().__init__(part)
        self.graph = EqualityGraph(part.equalities)

    def applies(self) -> bool:
        return True

    def record(self) -> None:
        wanted = {atom: literal for literal, atom, holds in self.part.equalities if holds}
        atoms = dict.fromkeys(atom for _, atom, _ in self.part.equalities)
        self.target.decoder.equalities += [(wanted.get(atom, NEVER), atom) for atom in atoms]


class Chordal(_OfEqualities):
    """Three clauses for each triangle."""

    preserves = CLOSED_PURPOSES

    def cost(self) -> float:
        triangles = 0
        for _, neighbours in self.graph.eliminations():
            triangles += math.comb(len(neighbours), 2)
            if triangles > tuning.CHORDAL_TRIANGLES:
                return math.inf
        return 3 * triangles

    def build(self, alternative: float | None) -> Outcome:
        self.record()
        return Outcome("chordal", f"{self.graph.add_transitivity(self.target.cnf):,} triangles")


class SmallRanges(_OfEqualities):
    """The i-th vertex of a component needs only i values: Pnueli, Rodeh, Shtrichman and Siegel (1999)."""

    def build(self, alternative: float | None) -> Outcome:
        self.record()
        cnf, edges = self.target.cnf, self.graph.edges
        degree, sizes = Counter(v for pair, _, _ in edges for v in pair), Counter[int]()
        bits: dict[int, list[int]] = {}
        for vertex in sorted(degree, key=lambda v: (v > 0, -degree[v], v)):
            rank = sizes[leader := self.graph.components.leader(vertex)]
            sizes[leader] += 1
            bits[vertex] = [
                cnf.new_variables() if vertex > 0 else ALWAYS if rank >> place & 1 else NEVER
                for place in range(rank.bit_length())
            ]
        for (first, second), literal, holds in edges:
            pairs = list(zip_longest(bits[first], bits[second], fillvalue=NEVER))
            if holds:
                for a, b in pairs:
                    cnf.add("binary", (-literal, -a, b))
                    cnf.add("binary", (-literal, a, -b))
                continue
            start = cnf.new_variables(len(pairs))
            cnf.add("binary", (literal, *range(start, start + len(pairs))))
            for differs, (a, b) in enumerate(pairs, start):
                cnf.add("binary", (-differs, a, b))
                cnf.add("binary", (-differs, -a, -b))
        widest = max(map(len, bits.values()), default=0)
        return Outcome("small ranges", f"too many triangles; {widest} bits", "proved width")
