"""The hierarchical encoding: a range is cut into sub-ranges, level by level.

Each level is a digit in the order encoding, and all sub-ranges share the literals of the levels
below. An inequality becomes one small inequality for each level, joined by carries. See Velev and
Gao (2009), and the compact order encoding of Tanjo, Tamura and Banbara (2012).
"""

from collections import defaultdict
from collections.abc import Sequence

from eager_smt.cnf.store import ALWAYS, Cnf
from eager_smt.encodings import order
from eager_smt.encodings.order import Ladder

_LARGEST_BASE = 16


def base_for(size: int) -> int:
    """The least base in which two digits, or as few as stay small, hold `size` values."""
    levels = 2
    while _LARGEST_BASE**levels < size:
        levels += 1
    return next(base for base in range(3, _LARGEST_BASE + 1) if base**levels >= size)


def at_most(
    cnf: Cnf, guard: int, terms: Sequence[tuple[Sequence[Ladder], int]], bound: int, base: int
) -> None:
    """Where the guard is true, the sum is at most the bound. Each term is digits and a factor."""
    levels: dict[int, list[tuple[Ladder, int]]] = defaultdict(list)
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
        carry = order.new_ladder(cnf, order.exact_array(carries), "hierarchical")
        order.at_most(cnf, [*here, (carry, -base)], [(ALWAYS, allowed)], "hierarchical")
        levels[level + 1].append((carry, 1))
    order.at_most(cnf, levels[top], [(guard, bound)], "hierarchical")
