"""A difference system as bounded integers: each vertex gets a position on a line."""

from collections.abc import Sequence

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Inequality, Linear
from eager_smt.arithmetic.nodes import Atom
from eager_smt.arithmetic.solvers.graph import ZERO, Edge, Scale, edge_terms
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.base.numerals import ratio
from eager_smt.cnf.decoder import Decoder
from eager_smt.cnf.store import ALWAYS, Cnf
from eager_smt.encodings.boolean.static_learning import add_triangles
from eager_smt.encodings.numeric.integers import IntegerEncoder
from eager_smt.encodings.numeric.policy import Policy
from eager_smt.encodings.numeric.small_model import frames


class Positions:
    def __init__(
        self,
        graph: Graph,
        cnf: Cnf,
        scale: Scale,
        edges: Sequence[tuple[Edge, int]],
        implied_only: bool,
    ) -> None:
        self.graph, self.cnf, self.scale, self.edges = graph, cnf, scale, edges
        found = frames(
            [edge for edge, _ in edges], [edge for edge, x in edges if x == ALWAYS], cnf.run
        )
        if implied_only:
            found.sort(key=lambda frame: not frame.implied)
        self.contradictory = not found
        self.implied = self.contradictory or found[0].implied
        self.certifiable = self.contradictory or (self.implied and scale.steps == 1)
        self.hub = found[0].hub if found else None
        self.ranges = {v: r for v, r in found[0].ranges.items() if v != self.hub} if found else {}
        self.theory_literals = [
            TheoryLiteral(
                literal,
                Inequality(tuple(sorted(t for t in ((u, 1), (v, -1)) if t[0] != self.hub)), -gap),
            )
            for (u, v, gap), literal in (edges if found else ())
        ]
        self.atoms: list[tuple[Atom, bool]] = [
            (theory_literal.inequality, True) for theory_literal in self.theory_literals
        ]

    def encode(self, policy: Policy, decoder: Decoder, triangles: bool) -> set[str]:
        cnf = self.cnf
        if self.contradictory:
            cnf.add("consistency", ())
            return set()
        encoder = IntegerEncoder(self.graph, cnf, policy)
        for literal, inequality in self.theory_literals:
            encoder.require(literal, inequality)
        encoder.finish()
        if triangles:
            add_triangles(cnf, self.edges)
        origin = ZERO if self.hub is None else self.hub
        for vertex, layout in encoder.layouts().items():
            distance = Linear(edge_terms(vertex, origin) if vertex != origin else ())
            decoder.positions.append((distance.times(self.scale.factor), layout))
            if cnf.run.ledger and layout.form == "order" and self.certifiable and vertex != origin:
                for literal, value in zip(layout.literals, layout.values[1:], strict=True):
                    bound = ratio(-value, self.scale.factor)
                    row = Inequality(edge_terms(origin, vertex), bound)
                    cnf.run.ledger.derived.append(TheoryLiteral(literal, row))
        return encoder.methods
