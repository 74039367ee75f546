"""The binary encoding: a sum of weighted literals goes through adders, and meets a comparator.

Bits of equal weight are added three at a time, as in Warners (1998) and MiniSat+ (2006).
"""

from array import array
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from eager_smt.base.lazy_numpy import np
from eager_smt.cnf.store import ALWAYS, NEVER, Cnf, Literals

CLAUSES_PER_ADDER = 14


class Word(NamedTuple):
    """The number `offset + sum(2**i for true bits[i])`."""

    bits: list[int]
    offset: int


class Adders:
    """Collects adders as five literals each, and makes their clauses together."""

    def __init__(self, cnf: Cnf) -> None:
        self.cnf = cnf
        self._wires = array("i")

    def total(self, weighted: Iterable[tuple[int, int]]) -> Word:
        columns: dict[int, deque[int]] = defaultdict(deque)
        offset = 0
        for literal, weight in weighted:
            if weight < 0:
                literal, weight, offset = -literal, -weight, offset + weight
            while weight:
                lowest = weight & -weight
                columns[lowest.bit_length() - 1].append(literal)
                weight ^= lowest
        bits: list[int] = []
        while columns:
            column = columns.pop(len(bits), deque([NEVER]))
            while len(column) > 1:
                inputs = column.popleft(), column.popleft(), column.popleft() if column else NEVER
                digit = self.cnf.new_variables(2)
                self._wires.extend((*inputs, digit, digit + 1))
                column.append(digit)
                columns[len(bits) + 1].append(digit + 1)
            bits.append(column[0])
        if len(self._wires) > 1 << 16:
            self.flush()
        return Word(bits, offset)

    def flush(self) -> None:
        if not self._wires:
            return
        wires, self._wires = self._wires, array("i")
        add_full_adders(self.cnf, *np.array(wires, np.int32).reshape(-1, 5).T)


def add_full_adders(
    cnf: Cnf, a: Literals, b: Literals, c: Literals, digit: Literals, carry: Literals
) -> None:
    for s in (1, -1):
        for x, y in ((a, b), (a, c), (b, c)):
            cnf.add_columns("binary", -s * x, -s * y, s * carry)
        for t, u in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            cnf.add_columns("binary", -s * a, -t * b, -u * c, s * t * u * digit)


def bounded(cnf: Cnf, guard: int, word: Word, bound: int) -> None:
    """Where the guard is true, the word is at most the bound."""
    bits, limit = word.bits, bound - word.offset
    if limit < 0:
        cnf.add("binary", (-guard,))
        return
    if limit >> len(bits):
        return
    equal_so_far = [-guard]
    for position in reversed(range(len(bits))):
        if not limit >> position & 1:
            if len(equal_so_far) > 8:  # keeps the comparator linear in the number of bits
                shorter = cnf.new_variables()
                cnf.add("binary", (*equal_so_far, shorter))
                equal_so_far = [-shorter]
            cnf.add("binary", (*equal_so_far, -bits[position]))
        else:
            equal_so_far.append(-bits[position])


def negative(word: Word) -> Word:
    return Word([-bit for bit in word.bits], 1 - (1 << len(word.bits)) - word.offset)


def spelling(word: Word, value: int) -> Sequence[int]:
    """The literals that are all true just where the word has this value."""
    rest = value - word.offset
    if rest < 0 or rest >> len(word.bits):
        return [NEVER]
    return [bit if rest >> position & 1 else -bit for position, bit in enumerate(word.bits)] or [
        ALWAYS
    ]
