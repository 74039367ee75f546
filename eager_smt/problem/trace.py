"""The steps of a run, recorded only for `explain` and for certificates."""

from dataclasses import dataclass, field
from typing import NamedTuple

from eager_smt.problem.linear import Inequality

Clause = tuple[int, ...]


class Claim(NamedTuple):
    """Where the SAT literal is true, the inequality holds. Where it is false, nothing is said."""

    literal: int
    inequality: Inequality


class Elimination(NamedTuple):
    variable: int
    lower: list[Claim]
    upper: list[Claim]
    clauses: list[tuple[str, Clause]]
    derived: list[Claim]


class Pivot(NamedTuple):
    """The two sums, as inequality terms, that changed places in the simplex tableau."""

    leaving: tuple[tuple[int, int], ...]
    entering: tuple[tuple[int, int], ...]


class Projection(NamedTuple):
    """One Fourier-Motzkin step on a conjunction."""

    variable: int
    derived: list[Inequality]


class Round(NamedTuple):
    assignment: list[Claim]
    steps: list[Pivot | Projection]
    conflicts: list[list[Claim]]


@dataclass
class Trace:
    meanings: dict[int, Inequality] = field(default_factory=dict)
    """The atom of each literal that an encoder introduced."""
    eliminations: list[Elimination] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)

    def derive(self, claim: Claim, unconditional: bool) -> None:
        self.eliminations[-1].derived.append(claim)
        if not unconditional:
            self.meanings[claim.literal] = claim.inequality
