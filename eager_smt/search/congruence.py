"""Ackermann's constraints on demand: only the pairs of applications that some model breaks."""

from eager_smt.arithmetic.interpretation import Abstraction
from eager_smt.base import costs
from eager_smt.compiler.open_compilation import OpenCompilation
from eager_smt.sat.turns import Work
from eager_smt.search.final_check import Proposal
from eager_smt.theories.functions.ackermann import Pair


class CongruenceLemmas:
    def __init__(self, compilation: OpenCompilation) -> None:
        self._compilation = compilation
        self.learnt: list[Pair] = []

    def prepare(self) -> None:
        """New applications reach the reduction as their formulas are added."""

    def accepts(self, proposal: Proposal) -> Work[bool]:
        compilation, graph, ackermann = (
            self._compilation,
            self._compilation.graph,
            self._compilation.ackermann,
        )
        if not (pairs := ackermann.collisions(Abstraction(graph, proposal.solution))):
            return True
        self.learnt += pairs
        compilation.run.stats.count("congruence lemmas", len(pairs))
        compilation.add_clause(
            [compilation.literal(graph.all_of(map(ackermann.implication, pairs)))]
        )
        yield len(graph.nodes) * costs.NODE / 4
        return False
