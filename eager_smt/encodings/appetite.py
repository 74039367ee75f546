"""How much the planner may spend on one group before it turns to something else."""

import math
from typing import NamedTuple


class Appetite(NamedTuple):
    pairs: float
    """Combinations of bounds that the direct encoding may try, when there is an alternative."""
    clauses: float
    """Clauses for the numbers themselves."""
    wide: bool
    """Whether difference logic may go to binary, and unbounded integers to a small-model bound."""
    refines: bool
    """Whether a group may be left to refinement."""


EXACT = Appetite(400_000, math.inf, wide=True, refines=False)
HEAVY = Appetite(400_000, 12_000_000, wide=True, refines=True)
ORDERED = Appetite(20_000, 6_000_000, wide=False, refines=True)
LIGHT = Appetite(20_000, 1_200_000, wide=False, refines=True)
LAZY = Appetite(0, 0, wide=False, refines=True)
