"""The answers to a check and to an objective."""

from enum import StrEnum
from typing import Literal, NamedTuple

from eager_smt.base.numerals import Number

INTERRUPTED = "interrupted"

Verdict = Literal["optimal", "unbounded", "not attained", "not proved"]


class Status(StrEnum):
    SAT = "sat"
    UNSAT = "unsat"
    UNKNOWN = "unknown"

    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        """Also equal to z3py's `sat`, `unsat` or `unknown`, which its users will compare with."""
        is_z3s = type(other).__name__ == "CheckSatResult"
        return str.__eq__(self, str(other) if is_z3s else other)

    def __ne__(self, other: object) -> bool:
        return not self == other


class Optimum(NamedTuple):
    """An objective's best value, or its limit if that is not attained, or None if it is unbounded."""

    value: Number | None
    verdict: Verdict
