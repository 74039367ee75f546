"""The sorts. Those beyond Bool, Int and Real are coded: an integer stands for each value."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Sort = Literal["Bool", "Int", "Real"]


@dataclass(frozen=True)
class Enumeration:
    """A member's code is its position."""

    name: str
    members: tuple[str, ...]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Uninterpreted:
    name: str
    parameters: tuple[AnySort, ...] = ()

    def __str__(self) -> str:
        return (
            f"({self.name} {' '.join(map(str, self.parameters))})" if self.parameters else self.name
        )


@dataclass(frozen=True)
class ArraySort:
    index: AnySort
    element: AnySort

    def __str__(self) -> str:
        return f"(Array {self.index} {self.element})"


@dataclass(frozen=True)
class FunctionSort:
    domain: tuple[AnySort, ...]
    element: AnySort


CodedSort = Enumeration | Uninterpreted | ArraySort
AnySort = Sort | CodedSort


def base_of(sort: AnySort) -> Sort:
    """What the passes and the encodings see."""
    return sort if isinstance(sort, str) else "Int"


def codes_of(sort: AnySort) -> range | None:
    """All the values of Bool or of an enumeration, as integers."""
    if isinstance(sort, Enumeration):
        return range(len(sort.members))
    return range(2) if sort == "Bool" else None


def domain_of(sort: ArraySort | FunctionSort) -> tuple[AnySort, ...]:
    return (sort.index,) if isinstance(sort, ArraySort) else sort.domain


def is_finite(sort: AnySort) -> bool:
    if isinstance(sort, ArraySort):
        single = codes_of(sort.element) == range(1)
        return single or (is_finite(sort.index) and is_finite(sort.element))
    return codes_of(sort) is not None
