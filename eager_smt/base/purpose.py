"""What a CNF is for, and so what its passes and encodings must preserve."""

from enum import Enum, auto


class Purpose(Enum):
    SATISFIABILITY = auto()
    """Some model, from which recorded steps lead back to one of the input."""
    LEMMAS = auto()
    """The same, whichever valid lemmas over the input's terms are added later."""
    SOLUTIONS = auto()
    """Every solution, projected on the declared constants."""
    LATER = auto()
    """The same, whatever is asserted later."""
    PROOF = auto()
    """Each literal has a meaning, under which each clause follows from the formula."""


ANY_PURPOSE = frozenset(Purpose)
OPEN_PURPOSES = frozenset([Purpose.LEMMAS, Purpose.LATER])
CLOSED_PURPOSES = ANY_PURPOSE - OPEN_PURPOSES
