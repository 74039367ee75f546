"""The binary encoding: a sum of weighted literals goes through adders to a word, and meets a comparator."""

from collections.abc import Sequence

from eager_smt.cnf.store import ALWAYS, NEVER, Cnf
from eager_smt.encodings.boolean.adders import Word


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
