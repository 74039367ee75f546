"""Evaluates a script in a model: with its definitions in place of the declarations, every term folds."""

from collections.abc import Callable, Iterable
from typing import Any

from eager_smt.base.numerals import Number
from eager_smt.certificate.commands import Command, commands_of
from eager_smt.certificate.formula import FALSE, TRUE, Formulas, Sort, Sum, Term, UnreadableError
from eager_smt.certificate.reader import Meaning, Reader, Tokens

ByZero = Callable[[str, Number], Number]
"""From an operator and a dividend, the result of a division by zero, which a printed model lacks."""


class Values(Formulas):
    """Each value has one term. An array is a table: a default, and the entries that differ from it.

    Declared sorts are taken to be infinite, so only a Boolean index can cover its sort.
    """

    def __init__(self, by_zero: ByZero) -> None:
        super().__init__()
        self._by_zero = by_zero

    def apply(self, head: str, arguments: Iterable[Any], sort: Sort) -> Any:
        first, *rest = arguments
        if head in ("/", "div", "mod"):
            return self.cast(Sum((), self._by_zero(head, first.constant)), sort)
        if head == "const":
            return self._table(first, {}, sort)
        default, listed = self.nodes[first.terms[0][0]].arguments
        if head == "select":
            return dict(listed).get(rest[0], default)
        return self._table(default, dict(listed) | {rest[0]: rest[1]}, sort)

    def _table(self, default: Term, entries: dict[Term, Term], sort: Sort) -> Any:
        if sort[1] == "Bool":
            default, entries = entries.get(FALSE, default), {TRUE: entries.get(TRUE, default)}
        elif _is_finite(sort[1]):
            raise UnreadableError("arrays whose indices are finitely many arrays")
        listed: Any = frozenset(entry for entry in entries.items() if entry[1] != default)
        return super().apply("table", (default, listed), sort)

    def element(self, name: str, sort: Sort) -> Any:
        if sort[0] != "declared":
            raise UnreadableError("a term of the wrong sort")
        return super().apply(name, (), sort)

    def cast(self, term: Term, sort: Sort) -> Any:
        """A model's definitions could else compute with the code of an array or an element."""
        term = super().cast(term, sort)
        if sort in ("Int", "Real") and term.terms:
            raise UnreadableError("a term of the wrong sort")
        return term

    def negative(self, left: Sum, or_zero: bool) -> int:
        return super().negative(self.cast(left, "Real"), or_zero)

    def equal(self, left: Term, right: Term) -> int:
        return TRUE if self.number(left) == self.number(right) else FALSE


def _is_finite(sort: Sort) -> bool:
    return sort == "Bool" or (sort[0] == "Array" and all(map(_is_finite, sort[1:])))


def definitions_in(model: str) -> dict[str, Command]:
    (whole,) = commands_of(model)
    definitions = list(commands_of(" ".join(whole[1:-1])))
    by_name = {
        command[2].strip("|"): command for command in definitions if command[1] == "define-fun"
    }
    if len(by_name) < len(definitions) or ":named" in whole:
        raise UnreadableError("a name with two definitions, or a label")
    return by_name


class Evaluator(Reader):
    def __init__(self, model: str, by_zero: ByZero) -> None:
        self._values, self._definitions = Values(by_zero), definitions_in(model)
        super().__init__(self._values)

    def declared(self, symbol: str, domain: list[Sort], sort: Sort) -> Meaning:
        if (command := self._definitions.get(symbol.strip("|"))) is None:
            raise UnreadableError(f"no value for {symbol[:80]}")
        meaning, *signature = self.definition(Tokens(command[3:]), "define-fun")
        if signature != [domain, sort]:
            raise UnreadableError(f"a value of the wrong sort for {symbol[:80]}")
        return meaning

    def qualified(self, name: str, sort: Sort) -> Any:
        is_element = name.strip("|")[0] == "@" and name not in self.names
        return self._values.element(name, sort) if is_element else self.atom(name)
