"""The term table: each distinct term once, with its sort, in flat arrays. A term is its number.

Operands have lower numbers than their users. The .pxd file has the C types for compiling this.
"""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Container, Sequence
from typing import Any

from eager_smt.base.errors import Place
from eager_smt.base.numerals import Number
from eager_smt.terms import kinds
from eager_smt.terms.kinds import KINDS, Declaration, Kind, Valued
from eager_smt.terms.sorts import AnySort, SortError

_OPEN, _BINDS, _CALLS = kinds.OPEN, kinds.BINDS, kinds.CALLS
_NO_VARIABLE = 1 << 30
_STEPS_PER_CLOCK_CHECK = 1024


def _words(count: int) -> "array[int]":
    return array("i", [0]) * count


def _doubled(old: "array[int]") -> "array[int]":
    return array("i", bytes(old)) * 2


class Terms:
    def __init__(self, check_time: Callable[[], None]) -> None:
        self._check_time = check_time
        self.count = 1  # 0 is no term
        self._kind, self._sort, self._label = _words(64), _words(64), _words(64)
        self._flags, self._outermost = _words(64), _words(64)
        self._position, self._hash = _words(64), _words(64)
        self._end, self._operands = _words(64), _words(64)
        self._slots = _words(128)
        self._sorts: list[AnySort] = []
        self._labels: list[Any] = [None]
        self._sort_numbers: dict[AnySort, int] = {}
        self._label_numbers: dict[Any, int] = {None: 0}
        self._signatures: dict[tuple[int, ...], tuple[Sequence[AnySort] | None, int, int]] = {}
        self._sources: list[tuple[int, Callable[[int], Place] | None]] = [(0, None)]

    def kind(self, term: int) -> Kind:
        return KINDS[self._kind[term]]

    def sort(self, term: int) -> AnySort:
        return self._sorts[self._sort[term]]

    def label(self, term: int) -> Any:
        """What it has besides its operands: a value, a declaration, the indices of an operator."""
        return self._labels[self._label[term]]

    def flags(self, term: int) -> int:
        return self._flags[term]

    def operands(self, term: int) -> list[int]:
        return [self._operands[at] for at in range(self._end[term - 1], self._end[term])]

    def read_from(self, place_of: Callable[[int], Place] | None) -> None:
        """Say what the positions of the terms that follow refer to."""
        if self._sources[len(self._sources) - 1][1] != place_of:
            self._sources.append((self.count, place_of))

    def place(self, term: int) -> Place | None:
        """Where it was first written."""
        place_of = self._sources[bisect_right([first for first, _ in self._sources], term) - 1][1]
        return place_of(self._position[term]) if place_of else None

    def value(self, value: Any, sort: AnySort) -> int:
        return self.make(kinds.VALUE, [], Valued(sort, value), 0)

    def number(self, value: Number) -> int:
        return self.value(value, "Int" if value.denominator == 1 else "Real")

    def variable(self, name: str, sort: AnySort) -> int:
        """A new one for a binder, to be made after those of the binders around it."""
        return self.make(kinds.VARIABLE, [], Declaration(name, sort), 0)

    def apply(self, kind: Kind, *operands: int, label: Any = None) -> int:
        return self.make(kind, list(operands), label, 0)

    def converted(self, term: int, sort: AnySort, position: int = 0) -> int:
        given = self.sort(term)
        if given == sort:
            return term
        if isinstance(given, str) and sort in ("Int", "Real"):
            if given == "Bool":
                return self.converted(self.make(kinds.INDICATOR, [term], None, position), sort)
            if self.kind(term) is not kinds.VALUE:
                kind = kinds.TO_REAL if sort == "Real" else kinds.AS_INT
                return self.make(kind, [term], None, position)
            if sort == "Real" or self.label(term).value.denominator == 1:
                return self.value(self.label(term).value, sort)
        raise SortError(f"expected a term of sort {sort}, but this one is {given}")

    def make(self, kind: Kind, operands: list[int], label: Any, position: int) -> int:
        """The term, which is checked for its sorts if it is new."""
        number, tag = kind.number, 0
        if label is not None:
            tag = self._label_numbers.setdefault(label, len(self._labels))
            if tag == len(self._labels):
                self._labels.append(label)
        code = (number + 64 * tag) & 0x7FFFFFFF
        for operand in operands:
            code = (code * 1_000_003 + operand) & 0x7FFFFFFF
        code = (code * 0x5BD1E995 >> 16) & 0x7FFFFFFF
        slot = code & (len(self._slots) - 1)
        while self._slots[slot]:
            known = self._slots[slot]
            if self._hash[known] == code and self._is(known, number, tag, operands):
                return known
            slot = (slot + 1) & (len(self._slots) - 1)

        key = [number, tag]
        for operand in operands:
            key.append(self._sort[operand])
        wanted, sort, flags = self._signatures.get(tuple(key)) or self._sign(tuple(key), label)
        if wanted is not None:
            pairs = zip(operands, wanted, strict=True)
            return self.make(
                kind, [self.converted(x, s, position) for x, s in pairs], label, position
            )
        if kind is kinds.QUALIFIED:
            return self.make(label[0], operands, None, position)
        term = self._append(operands, flags)
        self._kind[term], self._sort[term], self._label[term] = number, sort, tag
        self._position[term], self._hash[term] = position, code
        self._enter(term)
        return term

    def _is(self, term: int, number: int, tag: int, operands: list[int]) -> bool:
        at = self._end[term - 1]
        if self._kind[term] != number or self._label[term] != tag:
            return False
        if self._end[term] - at != len(operands):
            return False
        for operand in operands:
            if self._operands[at] != operand:
                return False
            at += 1
        return True

    def _sign(self, key: tuple[int, ...], label: Any) -> tuple[Sequence[AnySort] | None, int, int]:
        """The sorts to convert the operands to, if any; the result's sort; and its own flags."""
        kind, given = KINDS[key[0]], [self._sorts[sort] for sort in key[2:]]
        wanted, sort = (given, label.sort) if kind.most == 0 else kind.sorts(given, label)
        if self._sort_numbers.setdefault(sort, len(self._sorts)) == len(self._sorts):
            self._sorts.append(sort)
        flags = kind.flags
        if kind is kinds.CALL:
            own = kinds.RECURS | kinds.DOUBTFUL if label.recursive else self._flags[label.body]
            flags |= own & ~kinds.OPEN
        signature = None if list(wanted) == given else wanted, self._sort_numbers[sort], flags
        if given:
            self._signatures[key] = signature
        return signature

    def _append(self, operands: list[int], own: int) -> int:
        term = self.count
        if not term % _STEPS_PER_CLOCK_CHECK:
            self._check_time()
        if term == len(self._kind):
            self._grow()
        at = self._end[term - 1]
        while at + len(operands) > len(self._operands):
            self._operands = _doubled(self._operands)
        flags, outermost = own, term if own == _OPEN else _NO_VARIABLE
        for operand in operands:
            self._operands[at] = operand
            at += 1
            flags |= self._flags[operand]
            outermost = min(outermost, self._outermost[operand])
        if own & _BINDS and not own & _CALLS and outermost == operands[0]:
            flags, outermost = flags & ~_OPEN, _NO_VARIABLE
        self._end[term], self._flags[term], self._outermost[term] = at, flags, outermost
        self.count += 1
        return term

    def _enter(self, term: int) -> None:
        slot = self._hash[term] & (len(self._slots) - 1)
        while self._slots[slot]:
            slot = (slot + 1) & (len(self._slots) - 1)
        self._slots[slot] = term

    def _grow(self) -> None:
        self._kind, self._sort = _doubled(self._kind), _doubled(self._sort)
        self._label, self._flags = _doubled(self._label), _doubled(self._flags)
        self._outermost, self._position = _doubled(self._outermost), _doubled(self._position)
        self._hash, self._end = _doubled(self._hash), _doubled(self._end)
        self._slots = _words(2 * len(self._kind))
        for term in range(1, self.count):
            self._enter(term)

    def below(self, roots: Sequence[int], known: Container[int] = ()) -> list[int]:
        """The roots and their subterms, operands first, without going into those that are known."""
        seen = {root for root in roots if root not in known}
        stack = list(seen)
        while stack:
            term = stack.pop()
            for at in range(self._end[term - 1], self._end[term]):
                operand = self._operands[at]
                if operand not in seen and operand not in known:
                    seen.add(operand)
                    stack.append(operand)
        return sorted(seen)

    def fold(self, root: int, done: dict[int, Any], rules: list[Any]) -> Any:
        if root not in done:
            self.fold_all([root], done, rules)
        return done[root]

    def fold_all(self, roots: list[int], done: dict[int, Any], rules: list[Any]) -> None:
        """Give the roots and their subterms their results: `rules[kind](results of operands, term)`."""
        for steps, term in enumerate(self.below(roots, done), 1):
            if not steps % _STEPS_PER_CLOCK_CHECK:
                self._check_time()
            results = []
            for at in range(self._end[term - 1], self._end[term]):
                results.append(done[self._operands[at]])
            done[term] = rules[self._kind[term]](results, term)
