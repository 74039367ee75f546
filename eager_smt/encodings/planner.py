"""Encodes a group of variables with the first candidate that is allowed, applies, and fits."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import get_args

from eager_smt.arithmetic.groups import Group, is_plain_equality
from eager_smt.arithmetic.solvers.graph import endpoints, strong_components
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.base.run import Route
from eager_smt.encodings.candidate import Candidate, Outcome, Part, Target, too_large
from eager_smt.encodings.candidates.equalities import Chordal, SmallRanges
from eager_smt.encodings.candidates.fourier_motzkin import FourierMotzkin, RealsEliminated
from eager_smt.encodings.candidates.given_width import GivenWidth
from eager_smt.encodings.candidates.lazy import Lazy, Refined
from eager_smt.encodings.candidates.own_range import OwnRange, choose_groups
from eager_smt.encodings.candidates.proved_width import ProvedWidth
from eager_smt.encodings.candidates.small_domain import SmallDomain
from eager_smt.encodings.candidates.transitivity import Transitivity

CANDIDATES: list[type[Candidate]] = [
    OwnRange,
    Chordal,
    SmallRanges,
    Refined,
    GivenWidth,
    Transitivity,
    SmallDomain,
    FourierMotzkin,
    RealsEliminated,
    Lazy,
    ProvedWidth,
]
"""In order of preference."""


def _allowed(target: Target, takes: str) -> list[type[Candidate]]:
    return [kind for kind in CANDIDATES if kind.takes == takes and kind.is_allowed(target)]


def plan(target: Target, groups: Sequence[Group]) -> tuple[list[Group], list[Group]]:
    """Before the skeleton: the groups that are numbers, and those whose equalities stay whole."""
    numbers = choose_groups(target, groups) if _allowed(target, "groups") else []
    return numbers, [
        group
        for group in (groups if _allowed(target, "equalities") else ())
        if group.variables[0] not in target.integers.numbers.values
        and group.difference
        and all(map(is_plain_equality, group.atoms.values()))
        and not any(variable in target.frozen for variable in group.variables)
    ]


def encode_group(target: Target, group: Group, theory_literals: list[TheoryLiteral]) -> Outcome:
    is_frozen = any(variable in target.frozen for variable in group.variables)
    if not group.difference or is_frozen or Refined.is_allowed(target):
        return encode_part(Part(target, group, theory_literals))
    whole = [theory_literals] if theory_literals else []
    cycles = _cycles(theory_literals) if target.cnf.prunes else whole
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


def encode_part(
    part: Part, takes: str = "inequalities", among: Collection[type[Candidate]] = ()
) -> Outcome:
    if outcome := try_part(part, takes, among):
        return outcome
    raise too_large(part.target, part.group, part.estimate)


def try_part(part: Part, takes: str, among: Collection[type[Candidate]]) -> Outcome | None:
    """With the first candidate that fits; only `among` those, if there are any."""
    target = part.target
    allowed = [kind(part) for kind in _allowed(target, takes) if not among or kind in among]
    priced = [(candidate, candidate.cost()) for candidate in allowed if candidate.applies()]
    fitting = [(candidate, cost) for candidate, cost in priced if not cost or cost <= target.room]
    for position, (candidate, _) in enumerate(fitting, 1):
        later = [math.inf if cost is None else cost for _, cost in fitting[position:]]
        checkpoint = target.checkpoint()
        if outcome := candidate.build(min(later, default=None)):
            return outcome
        target.roll_back(checkpoint)
    return None
