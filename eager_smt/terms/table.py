"""The value of a function or an array."""

from collections.abc import Iterator, Mapping
from typing import Any

from eager_smt.terms.sorts import AnySort, ArraySort, FunctionSort, codes_of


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


def canonical(sort: ArraySort | FunctionSort, entries: Mapping[Any, Any], default: Any) -> Table:
    """Equal arrays make equal tables, also where the entries cover every index."""
    codes = codes_of(sort.index) if isinstance(sort, ArraySort) else None
    if codes is None:
        return Table(entries, default)
    return Table({code: entries.get(code, default) for code in codes}, entries.get(0, default))


def zero_of(sort: AnySort | FunctionSort) -> Any:
    """The value of what a model leaves open."""
    return Table({}, zero_of(sort.element)) if isinstance(sort, ArraySort | FunctionSort) else 0
