"""Ackermann's constraints on demand: only the pairs of applications that some model breaks."""

from eager_smt.arithmetic.interpretation import Abstraction
from eager_smt.arithmetic.nodes import Apply, Variable, dependencies
from eager_smt.base import costs
from eager_smt.compiler.open_compilation import OpenCompilation
from eager_smt.sat.turns import Work
from eager_smt.search.final_check import Proposal
from eager_smt.search.spreading import Spreader
from eager_smt.terms.sorts import ArraySort, Enumeration
from eager_smt.theories.functions.ackermann import Pair


class CongruenceLemmas:
    def __init__(self, compilation: OpenCompilation) -> None:
        self._compilation = compilation
        self.learnt: list[Pair] = []

    def prepare(self) -> None:
        """New applications reach the reduction as their formulas are added."""

    def _spread(self, proposal: Proposal, pairs: list[Pair]) -> None:
        """Only the variables that have no literals but those of their atoms."""
        compilation, graph = self._compilation, self._compilation.graph
        decoder, values = compilation.decoder, proposal.solution
        spreader = Spreader(decoder.relied_on(proposal.truth, proposal.assumed), values)
        for _, number in pairs:
            for variable in dependencies(graph.nodes[number])[1:]:
                is_free = type(graph.nodes[variable]) in (Variable, Apply)
                is_plain = graph.sort(variable) != "Bool" and variable not in decoder.numbers
                is_open = not isinstance(graph.sorts.get(variable), Enumeration | ArraySort)
                if is_free and is_plain and is_open and spreader.move(variable):
                    break

    def accepts(self, proposal: Proposal) -> Work[bool]:
        compilation, graph = self._compilation, self._compilation.graph
        ackermann, values = compilation.ackermann, proposal.solution
        if pairs := ackermann.collisions(Abstraction(graph, values)):
            self._spread(proposal, pairs)
            pairs = ackermann.collisions(Abstraction(graph, values))
        if not pairs:
            return True
        self.learnt += pairs
        compilation.run.stats.count("congruence lemmas", len(pairs))
        compilation.add_clause(
            [compilation.literal(graph.all_of(map(ackermann.implication, pairs)))]
        )
        yield len(graph.nodes) * costs.NODE / 4
        return False
