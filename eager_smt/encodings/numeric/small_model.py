"""Ranges within which a group has a solution if it has any."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from eager_smt.base.numerals import magnitude
from eager_smt.problem.domain import ANYTHING, Domain, Domains, size_of
from eager_smt.problem.linear import Inequality
from eager_smt.run import Run
from eager_smt.theory.graph import ZERO, Edge, consistent_graph

_CANDIDATES = 3


class Frame(NamedTuple):
    """Ranges for the vertices, relative to the hub if there is one."""

    hub: int | None
    ranges: dict[int, range]
    implied: bool
    """Whether every solution lies within the ranges, and not just some."""


def frames(edges: Sequence[Edge], facts: Sequence[Edge], run: Run) -> list[Frame]:
    """Frames for a difference system, narrowest first. None if the facts contradict each other.

    In the least solution with no negative level, a longest path leads to each vertex, and it
    leaves every vertex at most once. So no level exceeds the sum of each vertex's largest gap.
    """
    forward = consistent_graph(facts, run)
    backward = consistent_graph([(target, source, gap) for source, target, gap in facts], run)
    if forward is None or backward is None:
        return []
    rise = {vertex: 0 for edge in edges for vertex in edge[:2]}
    for source, _, gap in edges:
        rise[source] = max(rise[source], gap)
    width = sum(rise.values())
    found = []
    degree = Counter(vertex for edge in facts for vertex in edge[:2])
    hubs = [ZERO] * (ZERO in degree) + [vertex for vertex, _ in degree.most_common(_CANDIDATES)]
    for hub in dict.fromkeys(hubs):
        after, before = forward.longest_paths(hub), backward.longest_paths(hub)
        if all(v in after and v in before for v in rise):
            found.append(Frame(hub, {v: range(after[v], 1 - before[v]) for v in rise}, True))
        narrowed = {
            v: range(max(after.get(v, -width), -width), min(-before.get(v, -width), width) + 1)
            for v in rise
        }
        found.append(Frame(hub, narrowed, False))
    found.append(Frame(None, dict.fromkeys(rise, range(width + 1)), False))
    return sorted(found, key=lambda frame: sum(map(size_of, frame.ranges.values())))


def linear_ranges(rows: Sequence[Inequality], domains: Domains) -> dict[int, Sequence[int]]:
    """Ranges for the variables of integer inequalities, any subset of which may be required.

    If Ax <= b has an integer solution, it has one within (n + 1) times the largest subdeterminant
    of [A b] (Schrijver, "Theory of linear and integer programming", Corollary 17.1b). Expanding
    along b, and Hadamard's inequality, bound that.
    """
    known = {v: domains.get(v, ANYTHING) for row in rows for v, _ in row.terms}
    if all(domain.bounded for domain in known.values()):
        return {variable: domain.integers() for variable, domain in known.items()}
    count = len(known)
    lines = {row.terms for row in rows if row.terms[0][1] > 0}
    lines |= {tuple((v, -c) for v, c in row.terms) for row in rows if row.terms[0][1] < 0}
    squares = sorted((sum(c * c for _, c in terms) for terms in lines), reverse=True)
    constants = [row.bound for row in rows] + [end for d in known.values() for end in d[:2] if end]
    largest = math.ceil(max(1, *map(magnitude, constants)))
    limit = (count + 1) ** 2 * largest * (math.isqrt(math.prod(squares[:count])) + 1)
    return {v: Domain(*d[:2]).meet(Domain(-limit, limit)).integers() for v, d in known.items()}
