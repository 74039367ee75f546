"""Encodes a group of variables with the first candidate that is allowed, applies, and fits."""

import math
from collections import defaultdict
from typing import get_args

from eager_smt.arithmetic.groups import Group, is_plain_equality
from eager_smt.arithmetic.solvers.graph import endpoints, strong_components
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.base.errors import LimitError
from eager_smt.base.run import Route, first_few
from eager_smt.encodings.candidate import Candidate, Outcome, Part, Target, about
from eager_smt.encodings.candidates.equalities import Chordal, SmallRanges
from eager_smt.encodings.candidates.fourier_motzkin import FourierMotzkin, RealsEliminated
from eager_smt.encodings.candidates.lazy import Lazy, leave_to_refinement
from eager_smt.encodings.candidates.proved_width import ProvedWidth
from eager_smt.encodings.candidates.small_domain import SmallDomain
from eager_smt.encodings.candidates.transitivity import Transitivity

CANDIDATES: list[type[Candidate]] = [
    Chordal,
    SmallRanges,
    Transitivity,
    SmallDomain,
    FourierMotzkin,
    RealsEliminated,
    Lazy,
    ProvedWidth,
]
"""In order of preference."""


def goes_by_equalities(target: Target, group: Group) -> bool:
    """Whether the skeleton is to keep the group's equalities whole, for an encoding of their own."""
    allowed = target.encoding == "auto" and not (target.options.plain or target.run.certifying)
    return (
        allowed
        and target.budget.pairs > 0
        and group.difference
        and all(map(is_plain_equality, group.atoms.values()))
        and not any(variable in target.frozen for variable in group.variables)
    )


def encode_group(target: Target, group: Group, theory_literals: list[TheoryLiteral]) -> Outcome:
    if target.encoding in ("lazy", "lemmas") or not target.budget.pairs:
        return leave_to_refinement(target, group, theory_literals, "asked for")
    if not group.difference or any(variable in target.frozen for variable in group.variables):
        return encode_part(Part(target, group, theory_literals))
    cycles = (
        [theory_literals] * bool(theory_literals)
        if target.options.plain
        else _cycles(theory_literals)
    )
    outcomes = [encode_part(Part(target, group, cycle, is_cycle=True)) for cycle in cycles]
    if not outcomes:
        return Outcome("none", "its atoms lie on no cycle")
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.encoding.split("+"))
    hardest = max(outcomes, key=lambda outcome: get_args(Route).index(outcome.route))
    return hardest._replace(encoding="+".join(names))


def _cycles(theory_literals: list[TheoryLiteral]) -> list[list[TheoryLiteral]]:
    """The atoms of each strongly connected component. The others can contradict nothing."""
    ends = [endpoints(theory_literal.inequality.terms) for theory_literal in theory_literals]
    component = strong_components((source, target, 0) for source, target in ends)
    parts: dict[int, list[TheoryLiteral]] = defaultdict(list)
    for theory_literal, (source, target) in zip(theory_literals, ends, strict=True):
        if component[source] == component[target]:
            parts[component[source]].append(theory_literal)
    return list(parts.values())


def encode_part(part: Part, candidates: list[type[Candidate]] | None = None) -> Outcome:
    target = part.target
    kinds = [k for k in candidates or CANDIDATES if k.takes_equalities == bool(part.equalities)]
    allowed = [kind(part) for kind in kinds if target.encoding in kind.options]
    priced = [(candidate, candidate.cost()) for candidate in allowed if candidate.applies()]
    fitting = [(candidate, cost) for candidate, cost in priced if (cost or 0) <= target.room]
    for position, (candidate, _) in enumerate(fitting, 1):
        later = [math.inf if cost is None else cost for _, cost in fitting[position:]]
        checkpoint = target.checkpoint()
        if outcome := candidate.build(min(later, default=None)):
            return outcome
        target.roll_back(checkpoint)
    raise too_large(target, part.group, part.estimate)


def too_large(target: Target, group: Group, size: int | None) -> LimitError:
    names = first_few([target.graph.name(variable) for variable in group.variables])
    what = "no exact CNF" if target.encoding == "auto" else f"no exact {target.encoding} encoding"
    estimate = "" if size is None else f"; it needs {about(size)}"
    if (
        target.encoding == "direct"
        and not group.difference
        and target.graph.integers & set(group.variables)
    ):
        estimate = ", and integers can be eliminated only where their coefficients are 1"
    advice = [
        *["--encoding auto"] * (target.encoding != "auto"),
        *["leaving out --static"] * (target.encoding == "auto" and target.options.static),
        *["--encoding binary"] * (target.encoding != "binary" and group.difference),
        "a higher --max-clauses",
        "--bits N (narrowed: its solutions are real ones)",
        "or --encoding lemmas (relaxed: its unsat is real)",
    ]
    return LimitError(
        f"{what} for the {group.fragment} on {names} fits in {target.options.max_clauses:,} clauses"
        f"{estimate}. Try {', '.join(advice)}"
    )
