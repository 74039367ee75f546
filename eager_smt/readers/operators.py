"""The spellings of the operators, in SMT-LIB and in z3."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from eager_smt.base.numerals import Number
from eager_smt.terms import kinds
from eager_smt.terms.kinds import Declaration, Kind, Weighing
from eager_smt.terms.sorts import FunctionSort, SortError
from eager_smt.terms.table import Terms


class Operator(NamedTuple):
    kind: Kind
    label: Any = None


_STANDARD = (
    "not and or => xor iff = distinct ite <= < >= > + - * ^ / div mod rem abs to_real to_int is_int "
    "select store"
).split()
OPERATORS = {kind.name: Operator(kind) for kind in kinds.KINDS if kind.name in _STANDARD}
OPERATORS |= {
    alias: OPERATORS[name]
    for alias, name in {"implies": "=>", "if": "ite", "~": "-", "**": "^"}.items()
}
PSEUDO_BOOLEAN = {"at-most": "<=", "at-least": ">=", "pble": "<=", "pbge": ">=", "pbeq": "="}


def weighing(name: str, indices: Sequence[Number]) -> Operator:
    weighted = name.startswith("pb")
    if not indices or (not weighted and len(indices) > 1):
        also = " and a weight for each argument" if weighted else ""
        raise SortError(f"{name} takes a bound{also}")
    relation, weights = OPERATORS[PSEUDO_BOOLEAN[name]].kind, tuple(indices[1:])
    return Operator(kinds.WEIGHED, Weighing(relation, indices[0], weights if weighted else None))


def declared(declaration: Declaration) -> Operator:
    is_function = isinstance(declaration.sort, FunctionSort)
    return Operator(kinds.APPLY if is_function else kinds.CONSTANT, declaration)


def is_member(terms: Terms, term: int, member: int) -> int:
    return terms.apply(kinds.EQUAL, terms.converted(term, terms.sort(member)), member)


def is_divisible(terms: Terms, term: int, divisor: int) -> int:
    return terms.apply(kinds.EQUAL, terms.apply(kinds.MOD, term, divisor), terms.number(0))
