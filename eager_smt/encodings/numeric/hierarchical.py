"""The hierarchical encoding: a range is cut into sub-ranges, level by level.

Each level is a digit in the order encoding, and all sub-ranges share the literals of the levels
below. An inequality becomes one small inequality for each level, joined by carries. See Velev and
Gao (2009), and the compact order encoding of Tanjo, Tamura and Banbara (2012).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest

from eager_smt.base import tuning
from eager_smt.cnf.store import ALWAYS, NEVER, Cnf
from eager_smt.encodings.numeric import order
from eager_smt.encodings.numeric.order import Difference, OrderEncoded

Digit = tuple[int, int]
"""Its first literal, and its number of values."""


def base_for(size: int) -> int:
    """The least base in which two digits, or else three, hold `size` values."""
    if size > tuning.LARGEST_BASE**3:
        return tuning.BASE_FOR_MANY_LEVELS
    levels = 2 if size <= tuning.LARGEST_BASE**2 else 3
    return next(base for base in range(3, tuning.LARGEST_BASE + 1) if base**levels >= size)


def at_most(
    cnf: Cnf, guard: int, terms: Sequence[tuple[Sequence[OrderEncoded], int]], bound: int, base: int
) -> None:
    """Where the guard is true, the sum is at most the bound. Each term is digits and a factor."""
    levels: dict[int, list[tuple[OrderEncoded, int]]] = defaultdict(list)
    for digits, coefficient in terms:
        rest, shift = abs(coefficient), 0
        while rest:
            rest, factor = divmod(rest, base)
            for level, digit in enumerate(digits if factor else (), shift):
                levels[level].append((digit, factor if coefficient > 0 else -factor))
            shift += 1
    top = max(levels, default=0)
    for level in range(top):
        bound, allowed = divmod(bound, base)
        here = levels[level]
        low = sum(c * (t.low if c > 0 else t.high) for t, c in here)
        high = sum(c * (t.high if c > 0 else t.low) for t, c in here)
        carries = range(-((allowed - low) // base), 1 - (allowed - high) // base)
        carry = order.new_order_encoded(cnf, order.exact_array(carries), "hierarchical")
        order.at_most(cnf, [*here, (carry, -base)], [(ALWAYS, allowed)], "hierarchical")
        levels[level + 1].append((carry, 1))
    order.at_most(cnf, levels[top], [(guard, bound)], "hierarchical")


def difference(
    cnf: Cnf, guard: int, left: Sequence[Digit], right: Sequence[Digit], bound: int, base: int
) -> Iterator[Difference]:
    """`at_most` for `left - right`, as rows that can be turned into clauses in bulk."""
    levels = list(zip_longest(left, right, fillvalue=(0, 1))) or [((0, 1), (0, 1))]
    carried = [(0, ALWAYS)]  # each value of the carry, with the literal for "at least that"
    for level, (upper, lower) in enumerate(levels, 1):
        if level == len(levels):
            allowed, passed = max(min(bound, 2 * base), -2 * base), [(0, guard)]
            onward = []
        else:
            bound, allowed = divmod(bound, base)
            low = -((allowed - carried[0][0] + lower[1] - 1) // base)
            high = -((allowed - carried[-1][0] - upper[1] + 1) // base)
            first = cnf.new_variables(high - low)
            order_literals = [ALWAYS, *range(first, first + high - low), NEVER]
            for weaker, stronger in pairwise(order_literals[1:-1]):
                cnf.add("hierarchical", (-stronger, weaker))
            onward = list(enumerate(order_literals[:-1], low))
            passed = list(enumerate([-order_literal for order_literal in order_literals[1:]], low))
        for carry_in, at_least in carried:
            for carry_out, at_most_that in passed:
                shift = carry_in - allowed - base * carry_out
                if shift + upper[1] > 1:
                    yield Difference(at_most_that, *upper, *lower, shift, at_least)
        carried = onward
