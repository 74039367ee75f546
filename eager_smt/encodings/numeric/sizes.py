"""How many clauses an atom over bounded integers takes in each encoding, without building it."""

import math
from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush

from eager_smt.encodings.boolean import cardinality
from eager_smt.encodings.numeric.binary import CLAUSES_PER_ADDER
from eager_smt.problem.domain import size_of
from eager_smt.problem.linear import WholeTerms

Ranges = Mapping[int, Sequence[int]]


def order_size(ranges: Ranges, terms: WholeTerms, bound: int) -> int:
    if len(terms) <= 2:
        return min(size_of(ranges[v]) for v, _ in terms) if len(terms) == 2 else 1
    ends = [sorted((c * ranges[v][0], c * ranges[v][-1])) for v, c in terms]
    slack = min(bound - sum(low for low, _ in ends), sum(high for _, high in ends) - bound)
    # Each partial sum has a number of values, a width, and a step between its values.
    queue = [
        (size_of(ranges[v]), high - low, high - low if size_of(ranges[v]) == 2 else abs(c))
        for (v, c), (low, high) in zip(terms, ends, strict=True)
    ]
    heapify(queue)
    clauses = 0
    while len(queue) > 2:
        left, right = heappop(queue), heappop(queue)
        clauses += left[0] * right[0]
        width, step = left[1] + right[1], math.gcd(left[2], right[2])
        values = min(left[0] * right[0], min(width, max(slack, 0) + step) // step + 1)
        heappush(queue, (values, width, step))
    return clauses


def binary_size(ranges: Ranges, terms: WholeTerms) -> int:
    bits = [(ranges[v][-1] - ranges[v][0]).bit_length() * abs(c).bit_count() for v, c in terms]
    return (
        bits[0] if len(terms) == 1 else CLAUSES_PER_ADDER * (sum(bits) - max(bits) + 2) + max(bits)
    )


def hierarchical_size(ranges: Ranges, terms: WholeTerms, base: int) -> int:
    digits = sum(
        (ranges[v][-1] - ranges[v][0]).bit_length() * abs(c).bit_length() for v, c in terms
    )
    return (digits // base.bit_length() + 1) * base * (1 if len(terms) <= 2 else base * len(terms))


def as_count(ranges: Ranges, terms: WholeTerms, bound: int) -> int | None:
    """If the atom says that at most k of its terms take the higher of their two values: that k."""
    if len(terms) < 3 or any(size_of(ranges[v]) != 2 for v, _ in terms):
        return None
    weights = {abs(c) * (ranges[v][1] - ranges[v][0]) for v, c in terms}
    if len(weights) > 1:
        return None
    return (bound - sum(c * ranges[v][c < 0] for v, c in terms)) // weights.pop()


def count_size(count: int, bound: int) -> int:
    return (
        cardinality.size(cardinality.best_form(count, bound), count, bound)
        if 0 < bound < count
        else count
    )
