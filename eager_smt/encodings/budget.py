"""How much the planner may spend on one group before it turns to something else."""

import math
from typing import NamedTuple


class Budget(NamedTuple):
    pairs: float
    """Combinations of bounds that the direct encoding may try, when there is an alternative."""
    clauses: float
    """Clauses for the numbers themselves."""
    wide: bool
    """Whether difference logic may go to binary, and to a small-model bound."""
    proves: bool
    """Whether the unbounded integers of other groups may go to a small-model bound."""
    refines: bool
    """Whether a group may be left to refinement."""
    ratio: int
    """How many times larger than the hierarchical encoding the order encoding may be, and be chosen."""
    unary: int = 6_000_000
    """Clauses beyond which ever more atoms leave the order encoding for a compact one."""
    lavish: float = math.inf
    """Clauses beyond which it may also make the CNF only twice as large as a compact one."""
    triangles: bool = True
    """Whether refinement starts with the clauses for the cycles of three atoms."""
    digits: bool = True
    """Whether the hierarchical encoding may be chosen."""


_MODEST = 500_000
ALL_SOLUTIONS = Budget(400_000, math.inf, wide=True, proves=True, refines=False, ratio=2)
STATIC = ALL_SOLUTIONS._replace(lavish=_MODEST)
GUIDED = STATIC._replace(proves=False, refines=True)
HEAVY = Budget(400_000, 12_000_000, wide=True, proves=True, refines=True, ratio=40)
LIGHT = Budget(20_000, 4_000_000, wide=False, proves=False, refines=True, ratio=2, lavish=_MODEST)
LAZY = Budget(0, 0, wide=False, proves=False, refines=True, ratio=2)
BARE = LAZY._replace(triangles=False)
QUICK = LIGHT._replace(unary=2_500_000, lavish=math.inf)
