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


class Optimum(NamedTuple):
    """An objective's best value, or its limit if that is not attained, or None if it is unbounded."""

    value: Number | None
    verdict: Verdict
