"""The sorts. Those built from others are shared, so that comparing two takes one step."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeGuard
from weakref import WeakValueDictionary

Sort = Literal["Bool", "Int", "Real"]
WIDEST = 1 << 16


class SortError(Exception):
    """An operator got arguments that it cannot take. The caller adds the place."""


class _Interned(type):
    _made: WeakValueDictionary[tuple[object, ...], Any] = WeakValueDictionary()

    def __call__(cls, *parts: Any) -> Any:
        made = super().__call__(*parts)
        return cls._made.setdefault((cls, *vars(made).values()), made)


@dataclass(frozen=True, eq=False)
class Enumeration(metaclass=_Interned):
    """A member's code is its position."""

    name: str
    members: tuple[str, ...]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False)
class BitVecSort(metaclass=_Interned):
    width: int

    def __post_init__(self) -> None:
        if not 0 < self.width <= WIDEST:
            raise SortError(f"a bit-vector's width is from 1 to {WIDEST:,}, not {self.width:,}")

    def __str__(self) -> str:
        return f"(_ BitVec {self.width})"


class _Applied(metaclass=_Interned):
    name: str
    parameters: tuple[AnySort, ...]

    @cached_property
    def size(self) -> int:
        """The names in it, when it is written out."""
        return 1 + sum(p.size if isinstance(p, _Applied) else 1 for p in self.parameters)

    @cached_property
    def depth(self) -> int:
        return 1 + max([p.depth for p in self.parameters if isinstance(p, _Applied)], default=0)

    @cached_property
    def _text(self) -> str:
        words = " ".join(map(str, (self.name, *self.parameters)))
        return f"({words})" if self.parameters else words

    def __str__(self) -> str:
        return self._text


@dataclass(frozen=True, eq=False)
class Uninterpreted(_Applied):
    name: str
    parameters: tuple[AnySort, ...] = ()


@dataclass(frozen=True, eq=False)
class ArraySort(_Applied):
    index: AnySort
    element: AnySort
    name = "Array"

    @property
    def parameters(self) -> tuple[AnySort, ...]:  # type: ignore[override]
        return self.index, self.element


@dataclass(frozen=True)
class FunctionSort:
    domain: tuple[AnySort, ...]
    element: AnySort

    def __str__(self) -> str:
        return f"({' '.join(map(str, self.domain))}) {self.element}"


CodedSort = Enumeration | Uninterpreted | ArraySort
"""In the linear graph, an integer stands for each value of these."""
BaseSort = Sort | BitVecSort
AnySort = BaseSort | CodedSort


def base_of(sort: AnySort) -> BaseSort:
    """What the passes and the encodings see."""
    return "Int" if isinstance(sort, CodedSort) else sort


def is_scalar(sort: AnySort | FunctionSort) -> TypeGuard[Sort | Enumeration | BitVecSort]:
    """Whether a solution has the value of such a constant as it is, with no table to be built."""
    return isinstance(sort, str | Enumeration | BitVecSort)


def codes_of(sort: AnySort) -> range | None:
    """All the values of Bool or of an enumeration, as integers."""
    if isinstance(sort, Enumeration):
        return range(len(sort.members))
    return range(2) if sort == "Bool" else None


def cardinality(sort: AnySort) -> int | None:
    """If its values are finitely many, and none has an array in it."""
    if isinstance(sort, BitVecSort):
        return 1 << sort.width
    return None if (codes := codes_of(sort)) is None else len(codes)


def domain_of(sort: ArraySort | FunctionSort) -> tuple[AnySort, ...]:
    return (sort.index,) if isinstance(sort, ArraySort) else sort.domain


def is_finite(sort: AnySort, declared: bool = False) -> bool:
    """`declared` says whether to take the uninterpreted sorts for finite."""
    if isinstance(sort, ArraySort):
        single = cardinality(sort.element) == 1
        return single or (is_finite(sort.index, declared) and is_finite(sort.element, declared))
    return declared if isinstance(sort, Uninterpreted) else cardinality(sort) is not None
