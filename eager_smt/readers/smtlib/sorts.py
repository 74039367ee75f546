"""Reads sorts, and keeps the names that a script has given to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, get_args

from eager_smt.base.errors import UnsupportedError
from eager_smt.base.run import Run
from eager_smt.readers.smtlib import diagnosis
from eager_smt.readers.smtlib.tokens import Tokens, symbol_key
from eager_smt.terms.sorts import AnySort, ArraySort, BitVecSort, Sort, SortError, Uninterpreted

_DEEPEST = 100


@dataclass(frozen=True)
class Refused:
    """A declared name that is an error only once it is used."""

    reason: str


def placeholders(count: int) -> tuple[Uninterpreted, ...]:
    """Sorts that stand for parameters. No script can write their names."""
    return tuple([Uninterpreted(f"({position})") for position in range(count)])


class Constructor(NamedTuple):
    sort: AnySort | Refused
    parameters: tuple[Uninterpreted, ...] = ()

    def applied(self, arguments: Sequence[AnySort]) -> AnySort | Refused:
        given: dict[AnySort, AnySort] = dict(zip(self.parameters, arguments, strict=True))

        @cache
        def replaced(sort: AnySort) -> AnySort:
            if isinstance(sort, ArraySort):
                return ArraySort(*map(replaced, sort.parameters))
            if isinstance(sort, Uninterpreted) and sort not in given:
                return Uninterpreted(sort.name, tuple(map(replaced, sort.parameters)))
            return given.get(sort, sort)

        return replaced(self.sort) if given and not isinstance(self.sort, Refused) else self.sort


_ARRAY = Constructor(ArraySort(*placeholders(2)), placeholders(2))


def read_width(tokens: Tokens) -> BitVecSort:
    """With the parenthesis after it."""
    if not ((token := tokens.consume()).isascii() and token.isdecimal() and len(token) < 100):
        raise tokens.error(f"expected the width of a bit-vector, found {token[:60]}")
    try:
        sort = BitVecSort(int(token))
    except SortError as error:
        raise tokens.error(str(error)) from None
    tokens.expect(")", "a bit-vector's sort or literal")
    return sort


class SortReader:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.known = {sort: Constructor(sort) for sort in get_args(Sort)}

    def read(self, tokens: Tokens) -> AnySort:
        start = tokens.index
        sort = self.read_any(tokens, {})
        if isinstance(sort, Refused):
            raise UnsupportedError(sort.reason, tokens.place(start))
        return sort

    def read_any(
        self, tokens: Tokens, parameters: Mapping[str, AnySort], depth: int = 0
    ) -> AnySort | Refused:
        start, token = tokens.index, tokens.consume()
        applied = token == "("
        key = symbol_key(tokens.consume() if applied else token)
        if key in parameters and not applied:
            return parameters[key]
        if key == "_" and applied and tokens.peek() == "BitVec":
            tokens.consume()
            return read_width(tokens)
        constructor = self.known.get(key, _ARRAY if key == "Array" else None)
        if constructor is None:
            name = tokens.consume() if key == "_" else key
            error = diagnosis.unknown(name, "sort", self.known, tokens.place())
            if not isinstance(error, UnsupportedError):
                raise error
            tokens.index = tokens.end_of(start) or len(tokens.items)
            return Refused(error.message)
        too_deep = f"sorts are nested more than {_DEEPEST} deep"
        if depth > _DEEPEST:
            raise tokens.error(too_deep, start)
        parts = []
        while applied and tokens.peek() != ")":
            parts.append(self.read_any(tokens, parameters, depth + 1))
        if applied:
            tokens.consume()
        if len(parts) != len(constructor.parameters):
            count = len(constructor.parameters)
            raise tokens.error(f"the sort {key} takes {count} arguments", start)
        arguments = [part for part in parts if not isinstance(part, Refused)]
        if len(arguments) < len(parts):
            return next(part for part in parts if isinstance(part, Refused))
        sort, options = constructor.applied(arguments), self.run.options
        if isinstance(sort, ArraySort | Uninterpreted):
            if sort.size > options.max_expansion:
                what = "this sort expands to more than {} tokens"
                raise options.exceeded("max_expansion", what, tokens.place(start))
            if sort.depth > _DEEPEST:
                raise tokens.error(too_deep, start)
        return sort
