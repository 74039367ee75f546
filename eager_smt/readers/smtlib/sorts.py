"""Reads sorts, and keeps the names that a script has given to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, get_args

from eager_smt.base.errors import UnsupportedError
from eager_smt.readers.smtlib import diagnosis
from eager_smt.readers.smtlib.tokens import Tokens, symbol_key
from eager_smt.terms.sorts import AnySort, ArraySort, Sort

_DEEPEST = 40


@dataclass
class Refused:
    """A declared name that is an error only once it is used."""

    reason: str


Template = Callable[[Sequence[AnySort]], AnySort | Refused]
"""A sort, given those that its parameters stand for."""


class Constructor(NamedTuple):
    arity: int
    build: Template


def named(sort: AnySort | Refused) -> Constructor:
    return Constructor(0, lambda _: sort)


class SortReader:
    def __init__(self) -> None:
        self.known = {sort: named(sort) for sort in get_args(Sort)}

    def read(self, tokens: Tokens) -> AnySort:
        start = tokens.index
        sort = self.template(tokens, {})(())
        if isinstance(sort, Refused):
            raise UnsupportedError(sort.reason, tokens.place(start))
        return sort

    def template(self, tokens: Tokens, parameters: Mapping[str, int], depth: int = 0) -> Template:
        start, token = tokens.index, tokens.consume()
        applied = token == "("
        key = symbol_key(tokens.consume() if applied else token)
        if key in parameters and not applied:
            return lambda given: given[parameters[key]]
        constructor = self.known.get(key, _ARRAY if key == "Array" else None)
        if constructor is None:
            name = tokens.consume() if key == "_" else key
            error = diagnosis.unknown(name, "sort", self.known, tokens.place())
            if not isinstance(error, UnsupportedError):
                raise error
            tokens.index = tokens.end_of(start) or len(tokens.items)
            return named(Refused(error.message)).build
        if depth > _DEEPEST:
            raise tokens.error(f"sorts are nested more than {_DEEPEST} deep", start)
        arguments = []
        while applied and tokens.peek() != ")":
            arguments.append(self.template(tokens, parameters, depth + 1))
        tokens.index += applied
        if len(arguments) != constructor.arity:
            raise tokens.error(f"the sort {key} takes {constructor.arity} arguments", start)

        def build(given: Sequence[AnySort]) -> AnySort | Refused:
            parts = [argument(given) for argument in arguments]
            sorts = [part for part in parts if not isinstance(part, Refused)]
            refusals = [part for part in parts if isinstance(part, Refused)]
            return refusals[0] if refusals else constructor.build(sorts)

        return build if parameters else named(build(())).build


_ARRAY = Constructor(2, lambda parts: ArraySort(*parts))
