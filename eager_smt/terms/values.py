"""The value of a function, an array or a record."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from eager_smt.terms.sorts import (
    AnySort,
    ArraySort,
    FunctionSort,
    RecordSort,
    cardinality,
    codes_of,
)


class Table(Mapping[Any, Any]):
    """Some entries, and a `default` for every other key. Several arguments make a tuple.

    >>> price = Table({3: 16}, default=0)
    >>> price[3], price[4], 4 in price
    (16, 0, False)
    """

    def __init__(self, entries: Mapping[Any, Any], default: Any) -> None:
        self.default = default
        self._entries = {key: value for key, value in entries.items() if value != default}
        self._hash: int | None = None

    def __getitem__(self, key: Any) -> Any:
        return self._entries.get(key, self.default)

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and (self.default, self._entries) == (
            other.default,
            other._entries,
        )

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((self.default, frozenset(self._entries.items())))
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._entries, self.default)

    def __repr__(self) -> str:
        return f"Table({self._entries!r}, default={self.default!r})"


class RecordValue(NamedTuple):
    variant: int
    fields: tuple[Any, ...]


def values_of(sort: AnySort) -> Sequence[Any]:
    """All of them, for a sort that has a cardinality."""
    if not isinstance(sort, RecordSort):
        return range(cardinality(sort) or 0)
    return [
        RecordValue(code, fields)
        for code, variant in enumerate(sort.variants)
        for fields in product(*map(values_of, variant.sorts))
    ]


def canonical(sort: ArraySort | FunctionSort, entries: Mapping[Any, Any], default: Any) -> Table:
    """Equal arrays make equal tables, also where the entries cover every index."""
    if not isinstance(sort, ArraySort) or (size := cardinality(sort.index)) is None:
        return Table(entries, default)
    is_listed = codes_of(sort.index) is not None
    if size > 2 * len(entries) and not is_listed:
        return Table(entries, default)
    cells = {key: entries.get(key, default) for key in values_of(sort.index)}
    return Table(cells, cells[0] if is_listed else Counter(cells.values()).most_common(1)[0][0])


def pointwise(sort: ArraySort, function: Callable[..., Any], tables: Sequence[Table]) -> Table:
    entries = {key: function(*[t[key] for t in tables]) for table in tables for key in table}
    return canonical(sort, entries, function(*[table.default for table in tables]))


def zero_of(sort: AnySort | FunctionSort) -> Any:
    """The value of what a model leaves open."""
    if isinstance(sort, RecordSort):
        return RecordValue(0, tuple(map(zero_of, sort.variants[0].sorts)))
    return Table({}, zero_of(sort.element)) if isinstance(sort, ArraySort | FunctionSort) else 0


class ArrayValue:
    """An array during evaluation. A chain of stores shares one history, so each takes one step."""

    def __init__(self, base: "Table | ArrayValue", sort: ArraySort) -> None:
        self._base, self.sort = base, sort
        self._history: list[tuple[Any, Any]] = []
        self._writes: dict[Any, list[int]] = {}
        self._age = 0
        self._table: Table | None = None

    def store(self, index: Any, element: Any) -> "ArrayValue":
        after, key = ArrayValue(self, self.sort), settled(index)
        if self._age == len(self._history):
            after._base, after._history, after._writes = self._base, self._history, self._writes
        after._writes.setdefault(key, []).append(len(after._history))
        after._history.append((key, settled(element)))
        after._age = len(after._history)
        return after

    def select(self, index: Any) -> Any:
        array: Table | ArrayValue = self
        key = settled(index)
        while isinstance(array, ArrayValue):
            writes = array._writes.get(key, ())
            if seen := bisect_left(writes, array._age):
                return unsettled(array._history[writes[seen - 1]][1], self.sort.element)
            array = array._base
        return unsettled(array[key], self.sort.element)

    def table(self) -> Table:
        if self._table is None:
            array: Table | ArrayValue = self
            written: list[tuple[Any, Any]] = []
            while isinstance(array, ArrayValue):
                written += reversed(array._history[: array._age])
                array = array._base
            self._table = canonical(self.sort, {**array, **dict(reversed(written))}, array.default)
        return self._table


def settled(value: Any) -> Any:
    """In the form in which equal values compare equal."""
    return value.table() if type(value) is ArrayValue else value


def unsettled(value: Any, sort: AnySort) -> Any:
    return ArrayValue(value, sort) if isinstance(sort, ArraySort) else value
