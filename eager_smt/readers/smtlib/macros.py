"""Functions from `define-fun`, and how far a call of one will expand.

A function is kept as its tokens, and read again for each new list of arguments. So the size of an
expansion is that of its distinct calls. They are counted without building a term: each argument gets
a fingerprint, its value modulo a prime with an arbitrary number for whatever is not linear.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import Expression
from eager_smt.base.numerals import Number
from eager_smt.readers.operators import plain
from eager_smt.readers.smtlib.tokens import Tokens
from eager_smt.terms.sorts import AnySort

_PRIME = 2**61 - 1
Fingerprints = tuple[int, ...]


class Call(NamedTuple):
    macro: Macro
    arguments: tuple[Expression, ...]


@dataclass(eq=False, repr=False)
class Macro:
    parameters: dict[str, AnySort]
    sort: AnySort
    tokens: Tokens
    start: int
    end: int
    stand_ins: range
    """The variables that took the parameters' places when the body was first read."""
    calls: list[Call]
    """The calls in the body, in terms of those."""
    results: dict[tuple[Expression, ...], Expression] = field(default_factory=dict)
    spent: int = 0
    """The tokens that all functions had expanded to when this one got its first result."""

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def age(self) -> int:
        """Higher than that of every function that it calls."""
        return self.stand_ins.start


def _residue(number: Number) -> int:
    return number.numerator * pow(number.denominator, _PRIME - 2, _PRIME) % _PRIME


def _fingerprints(term: Expression, stand_ins: range, rows: Sequence[Fingerprints]) -> list[int]:
    """Of a term in a body, for each of the rows of arguments that the body is called with."""
    term = plain(term)
    if not isinstance(term, Linear):
        term = Linear(((abs(term), 1 if term > 0 else -1),))
    sums = [_residue(term.constant)] * len(rows)
    for node, coefficient in term.terms:
        if node in stand_ins:
            position = node - stand_ins.start
            values = [row[position] for row in rows]
        else:
            values = [hash((node, row if node >= stand_ins.stop else ())) for row in rows]
        factor = _residue(coefficient)
        sums = [(done + factor * value) % _PRIME for done, value in zip(sums, values, strict=True)]
    return sums


def expands_beyond(call: Call, limit: int) -> bool:
    """Whether the call seems to take more tokens than the limit.

    Terms that differ until they are simplified count as different, so this can overestimate.
    """
    first = tuple(_fingerprints(argument, range(0), [()])[0] for argument in call.arguments)
    pending = {call.macro: {first}}
    size = call.macro.size
    while pending and size <= limit:
        macro = max(pending, key=lambda macro: macro.age)  # all its callers are done
        rows = list(pending.pop(macro))
        for callee, arguments in macro.calls:
            known = pending.setdefault(callee, set())
            size -= len(known) * callee.size
            columns = [_fingerprints(argument, macro.stand_ins, rows) for argument in arguments]
            known.update(zip(*columns, strict=True))
            size += len(known) * callee.size
            if size > limit:
                break
    return size > limit


def is_foreseeable(symbols: Mapping[str, object]) -> bool:
    """Whether the estimate is no overestimate for the last-defined function that has been expanded."""
    finished = [macro for macro in symbols.values() if isinstance(macro, Macro) and macro.results]
    macro = max(finished, key=lambda macro: macro.age, default=None)
    return macro is None or not expands_beyond(Call(macro, next(iter(macro.results))), macro.spent)
