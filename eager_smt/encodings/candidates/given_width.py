"""A linear group in a width that the caller chooses. It is exact only if some model fits in it."""

import math
from collections.abc import Mapping, Sequence

from eager_smt.arithmetic.domain import ANYTHING, Domain, size_of
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Inequality, Linear, tightest
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.arithmetic.width import Width
from eager_smt.base import tuning
from eager_smt.base.numerals import Number
from eager_smt.base.purpose import Purpose
from eager_smt.encodings.candidate import Candidate, Guess, Outcome, Part, Target, named
from eager_smt.encodings.numeric.integers import IntegerEncoder
from eager_smt.encodings.numeric.policy import choose_policy
from eager_smt.encodings.numeric.sizes import Ranges


def on_grid(graph: Graph, row: Inequality, denominator: int) -> Inequality:
    """The row over integers, with each real standing for its numerator."""
    terms = tuple([(v, c * denominator if v in graph.integers else c) for v, c in row.terms])
    return tightest(terms, row.bound * denominator, row.strict, lambda _: True)


def _values(part: Part, variable: int, width: Width) -> Sequence[int]:
    # A cycle's numbers only show that its atoms are consistent, so they need not keep to the domains.
    domain = ANYTHING if part.is_cycle else part.target.domains.get(variable, ANYTHING)
    if variable not in part.target.graph.integers:
        low, high, _ = domain
        domain = Domain(
            low and low * width.denominator, high and high * width.denominator
        ).rounded()
    return domain.meet(Domain(*width.window(domain))).integers()


def guess_holding(part: Part, values: Mapping[int, Number], denominator: int) -> Guess:
    """Each variable gets the fewest bits that hold its own value."""
    integers, narrower = part.target.graph.integers, {}
    for variable in part.variables:
        value = int(values.get(variable, 0) * (1 if variable in integers else denominator))
        bits = tuning.LEAST_GUIDED_BITS
        while value not in _values(part, variable, Width(bits, denominator)):
            bits += 1 + bits // 64
        narrower[variable] = bits
    width = Width(max(narrower.values(), default=tuning.LEAST_GUIDED_BITS), denominator)
    return Guess(width, "a model found by refinement", math.inf, narrower)


def encode_as_numbers(
    target: Target,
    theory_literals: Sequence[TheoryLiteral],
    ranges: Ranges,
    room: float,
) -> tuple[IntegerEncoder | None, int]:
    """The encoder, or None if the atoms need more clauses than there is room for; and how many."""
    if not all(map(size_of, ranges.values())):
        target.cnf.add("consistency", ())
        theory_literals, ranges = [], {}
    policy, size = choose_policy(
        target.cnf, target.budget, ranges, [(r, True) for _, r in theory_literals]
    )
    if size > room:
        return None, size
    encoder = IntegerEncoder(target.graph, target.cnf, policy)
    for literal, row in theory_literals:
        encoder.require(literal, row)
    encoder.finish()
    return encoder, size


class GivenWidth(Candidate):
    options = ("auto",)
    preserves = (Purpose.SATISFIABILITY,)

    def applies(self) -> bool:
        return self.part.guess is not None

    def build(self, alternative: float | None) -> Outcome | None:
        part, target, graph = self.part, self.target, self.target.graph
        assert part.guess
        (width, source, room, narrower), (rest, eliminated) = part.guess, part.dense_rest()
        on_integers = [TheoryLiteral(x, on_grid(graph, row, width.denominator)) for x, row in rest]
        ranges = {
            v: _values(part, v, width._replace(bits=narrower.get(v, width.bits)))
            for v in dict.fromkeys(v for _, row in rest for v, _ in row.terms)
        }
        encoder, part.estimate = encode_as_numbers(target, on_integers, ranges, room)
        if encoder is None:
            return None
        for variable, layout in encoder.layouts().items():
            if part.is_cycle:
                scale = 1 if variable in graph.integers else width.denominator
                target.decoder.positions.append((graph.number(variable).times(scale), layout))
            elif variable in graph.integers:
                target.decoder.numbers[variable] = layout
            else:
                numerator = graph.variable(None, "Int")
                target.decoder.numbers[numerator] = layout
                target.decoder.ratios[variable] = numerator, Linear((), width.denominator)
        most = "up to " if min(narrower.values(), default=width.bits) < width.bits else ""
        reason = f"{most}{width}, from {source}"
        return Outcome(named(eliminated, encoder.methods), reason, "guided")
