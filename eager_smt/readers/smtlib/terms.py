"""Reads one SMT-LIB term into the graph, with a stack of its own for any depth of nesting."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from eager_smt.base.errors import Place, UnsupportedError
from eager_smt.base.numerals import parse_number
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear
from eager_smt.problem.nodes import FALSE, TRUE, Product, Quotient, Term
from eager_smt.readers.smtlib import diagnosis
from eager_smt.readers.smtlib.macros import Call, Macro, expands_beyond, is_foreseeable
from eager_smt.readers.smtlib.operators import (
    OPERATORS,
    Operator,
    SortError,
    apply,
    converted,
    indexed,
)
from eager_smt.readers.smtlib.tokens import Tokens, symbol_key
from eager_smt.run import Run

NUMERAL = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_ASSOCIATIVE = ("and", "or", "+")
_NONLINEAR = ("*", "/", "div", "mod", "rem", "^")
_STEPS_PER_CLOCK_CHECK = 251
_TOKENS_BEFORE_ESTIMATE = 100_000
"""A call that has expanded this far, and to 0.5% of the limit, has its whole size worked out."""


@dataclass
class Refused:
    """A declared name that is an error only once it is used."""

    reason: str


Symbol = Term | Macro | Refused


@dataclass(slots=True)
class _Let:
    names: list[str]
    hidden: list[Term | None] | None = None
    """What the names meant outside. None until all bindings are read: `let` binds in parallel."""


@dataclass(slots=True)
class _Expansion:
    macro: Macro
    arguments: tuple[Term, ...]
    tokens: Tokens
    resume: int
    bound: dict[str, Term]


_Head = Operator | Macro | _Let | _Expansion | str
_MERGED = "merged"  # a nested `and`, `or` or `+`, whose arguments go straight to its parent
_ANNOTATED = "!"


class TermReader:
    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run = graph, run
        self.symbols: dict[str, Symbol] = {"true": TRUE, "false": FALSE}
        self.named: list[tuple[str, Term, int]] = []
        """The `:named` terms since this list was last emptied, with the index of each name."""
        self._real_numerals = False
        self._numerals: dict[str, Term] = {}
        self.calls: list[Call] = []
        """The calls in the function's body that was read last."""
        self._expanded = 0
        self._outermost: tuple[Call, int, Callable[[], Place]] | None = None
        """The call in the input that is being expanded, with the tokens used before it."""

    def read_numerals_as_real(self, real: bool) -> None:
        self._real_numerals = real
        self._numerals.clear()

    def read(self, tokens: Tokens, parameters: dict[str, Term] | None = None) -> Term:
        """Read a term. With `parameters` it is a function's body, and only its sorts matter."""
        graph, symbols, numerals = self.graph, self.symbols, self._numerals
        bound, deepest = dict(parameters) if parameters else {}, self.run.options.max_nesting
        items, index = tokens.items, tokens.index
        stack: list[tuple[_Head, list[Term], int]] = []
        head: _Head = ""
        arguments: list[Term] = []
        start = index
        expanding, self.calls = 0, []
        try:
            while True:
                token = items[index]
                index += 1
                if token == "(":
                    stack.append((head, arguments, start))
                    if not index % _STEPS_PER_CLOCK_CHECK:  # about one parenthesis in so many
                        self.run.check_time()
                    if len(stack) > deepest:
                        what = "terms are nested more than {} deep"
                        raise self.run.options.exceeded(
                            "max_nesting", what, tokens.place(index - 1)
                        )
                    start, name = index - 1, items[index]
                    index += 1
                    operator = None if name in symbols else OPERATORS.get(name)
                    if operator is None:
                        tokens.index = index
                        head, arguments = self._open(name, tokens, bound), []
                        index = tokens.index
                    elif name in _ASSOCIATIVE and (
                        head is operator or (head is _MERGED and items[stack[-1][2] + 1] == name)
                    ):
                        head = _MERGED
                    else:
                        head, arguments = operator, []
                    continue
                if token != ")":
                    found = bound.get(token) or symbols.get(token) or numerals.get(token)
                    if type(found) is int or type(found) is Linear:
                        value: Term = found
                    else:
                        value = self._leaf(tokens, index - 1, bound)
                elif type(head) is Operator:
                    name, known = items[start + 1], len(graph.nodes)
                    value = apply(graph, name if name != "(" else items[start + 3], head, arguments)
                    if name in _NONLINEAR and len(graph.nodes) > known:
                        self._note_place(known, tokens, start)
                    head, arguments, start = stack.pop()
                elif head is _MERGED:
                    head, arguments, start = stack.pop()
                    continue
                elif isinstance(head, Macro):
                    actual = self._actual(head, items[start + 1], arguments)
                    if parameters is not None:
                        self.calls.append(Call(head, actual))
                        value = graph.term(graph.variable(None, head.sort))
                    elif actual in head.results:
                        value = head.results[actual]
                    else:
                        if not expanding:
                            place = partial(tokens.place, start)
                            self._outermost = Call(head, actual), self._expanded, place
                        self._count_expansion(head, tokens, start)
                        expanding += 1
                        macro, head = head, _Expansion(head, actual, tokens, index, bound)
                        bound = dict(zip(macro.parameters, actual, strict=True))
                        tokens, items, index = macro.tokens, macro.tokens.items, macro.start
                        continue
                    head, arguments, start = stack.pop()
                else:
                    raise tokens.error("expected a term, found )", index - 1)

                # A finished term may finish the `let`, annotation or expansion around it.
                while type(head) is not Operator and head is not _MERGED:
                    if not stack:
                        tokens.index = index
                        return value
                    if isinstance(head, Macro):
                        break
                    if isinstance(head, _Expansion):
                        value = converted(graph, value, head.macro.sort)
                        head.macro.results[head.arguments] = value
                        head.macro.spent = head.macro.spent or self._expanded
                        expanding -= 1
                        tokens, index, bound = head.tokens, head.resume, head.bound
                        items = tokens.items
                    elif isinstance(head, _Let):
                        if items[index] != ")":
                            raise tokens.error("expected ) after this part of a let", index)
                        index += 1
                        if head.hidden is None:
                            index = self._bind(head, arguments, value, tokens, index, bound)
                            break
                        for name, outer in zip(head.names, head.hidden, strict=True):
                            if outer is None:
                                bound.pop(name, None)
                            else:
                                bound[name] = outer
                    else:
                        index = self._annotate(value, tokens, index)
                    head, arguments, start = stack.pop()
                arguments.append(value)
        except IndexError:
            raise tokens.error("the input ends in the middle of a term", len(items) - 1) from None
        except SortError as error:
            raise tokens.error(str(error), start) from None

    def _open(self, name: str, tokens: Tokens, bound: dict[str, Term]) -> _Head:
        """What a parenthesis opens, if not one of the plain operators."""
        if name == "let":
            if tokens.consume() != "(" or tokens.consume() != "(":
                raise tokens.error("let takes a list of bindings, as in (let ((x 1)) ...)")
            return _Let([self._binder(tokens, tokens.consume(), tokens.index - 1)])
        if name == "!":
            return _ANNOTATED
        if name == "as":
            term = self._leaf(tokens, tokens.index, bound)
            tokens.consume()
            tokens.consume_expression()
            return Operator(lambda *_: term, "any", 0, 0)
        if name == "(" and tokens.peek() == "_":
            return self._indexed(tokens)
        if name in ("(", "_"):
            name = tokens.consume()
            name = tokens.consume() if name == "as" else name
        key = symbol_key(name)
        symbol = self.symbols.get(key)
        if isinstance(symbol, Macro):
            return symbol
        if isinstance(symbol, Refused):
            raise UnsupportedError(symbol.reason, tokens.place())
        if key in OPERATORS:
            return OPERATORS[key]
        if name == ")":
            raise tokens.error("() is not a term")
        if symbol is not None or key in bound or NUMERAL.fullmatch(name):
            raise tokens.error(f"{name} is not a function; the operator comes first, as in (< x 1)")
        macros = [key for key, symbol in self.symbols.items() if isinstance(symbol, Macro)]
        raise diagnosis.unknown(name, "function", [*OPERATORS, *macros], tokens.place())

    def _indexed(self, tokens: Tokens) -> Operator:
        tokens.consume()
        name, where, indices = tokens.consume(), tokens.index - 1, []
        while NUMERAL.fullmatch(tokens.peek()):
            indices.append(self._numeral(tokens, tokens.index).constant)
            tokens.consume()
        operator = indexed(name, indices)
        if operator is None:
            raise diagnosis.unknown(name, "indexed operator", (), tokens.place(where))
        if tokens.consume() != ")":
            raise tokens.error(f"the indices of {name} are numerals")
        return operator

    def _leaf(self, tokens: Tokens, index: int, bound: dict[str, Term]) -> Term:
        token = tokens.items[index]
        key = symbol_key(token)
        found = bound.get(key) or self.symbols.get(key)
        if isinstance(found, Refused):
            raise UnsupportedError(found.reason, tokens.place(index))
        if isinstance(found, Macro):
            raise tokens.error(f"{token} is a function, and needs arguments", index)
        if found is not None:
            return found
        if NUMERAL.fullmatch(token):
            return self._numerals.setdefault(token, self._numeral(tokens, index))
        raise diagnosis.unknown(token, "name", [*bound, *self.symbols], tokens.place(index))

    def _numeral(self, tokens: Tokens, index: int) -> Linear:
        token, options = tokens.items[index], self.run.options
        if len(token) > options.max_digits:
            raise options.exceeded(
                "max_digits", "a numeral has over {} digits", tokens.place(index)
            )
        return Linear((), parse_number(token), self._real_numerals or "." in token)

    @staticmethod
    def _binder(tokens: Tokens, token: str, index: int) -> str:
        if token in ("(", ")") or token[0].isdigit():
            raise tokens.error(f"expected a name to bind, found {token}", index)
        return symbol_key(token)

    def _bind(
        self,
        let: _Let,
        earlier: list[Term],
        last: Term,
        tokens: Tokens,
        index: int,
        bound: dict[str, Term],
    ) -> int:
        """Go on after one binding of a `let`: to the next, or to the body."""
        if tokens.items[index] == "(":
            let.names.append(self._binder(tokens, tokens.items[index + 1], index + 1))
            return index + 2
        if tokens.items[index] != ")":
            raise tokens.error("expected another binding, or ) and the body of the let", index)
        let.hidden = [bound.get(name) for name in let.names]
        bound.update(zip(let.names, [*earlier, last], strict=True))
        return index + 1

    def _annotate(self, term: Term, tokens: Tokens, index: int) -> int:
        items = tokens.items
        while (keyword := items[index]) != ")":
            if keyword[0] != ":":
                raise tokens.error(f"expected an attribute such as :named, found {keyword}", index)
            index += 1
            if keyword == ":named":
                self.named.append((self._binder(tokens, items[index], index), term, index))
                self.symbols.setdefault(self.named[-1][0], term)
            if items[index][0] not in ":)":
                index = tokens.end_of(index) or len(items)
        return index + 1

    def _actual(self, macro: Macro, name: str, arguments: list[Term]) -> tuple[Term, ...]:
        if len(arguments) != len(macro.parameters):
            raise SortError(f"{name} takes {len(macro.parameters)} arguments, not {len(arguments)}")
        pairs = zip(arguments, macro.parameters.values(), strict=True)
        return tuple(converted(self.graph, argument, sort) for argument, sort in pairs)

    def _count_expansion(self, macro: Macro, tokens: Tokens, start: int) -> None:
        self.run.check_time()
        self._expanded += macro.size
        options = self.run.options
        what, limit = "defined functions expand to more than {} tokens", options.max_expansion
        if self._expanded > limit:
            raise options.exceeded("max_expansion", what, tokens.place(start))
        if self._outermost:
            call, before, place = self._outermost
            if self._expanded - before > max(_TOKENS_BEFORE_ESTIMATE, limit // 200):
                self._outermost = None
                if is_foreseeable(self.symbols) and expands_beyond(call, limit):
                    raise options.exceeded("max_expansion", what, place())

    def _note_place(self, first: int, tokens: Tokens, start: int) -> None:
        for number in range(first, len(self.graph.nodes)):
            if isinstance(self.graph.nodes[number], Product | Quotient):
                self.graph.places[number] = partial(tokens.place, start)
