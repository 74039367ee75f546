"""Reads one SMT-LIB term into the graph, with a stack of its own for any depth of nesting."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import FALSE, TRUE, Coded, Expression, Product, Quotient, Ref
from eager_smt.base.errors import Place, UnsupportedError
from eager_smt.base.numerals import parse_number
from eager_smt.base.run import Run
from eager_smt.readers.operators import (
    OPERATORS,
    Operator,
    SortError,
    apply,
    constant_array,
    converted,
    fresh,
    given,
    indexed,
    sort_of,
    tester,
)
from eager_smt.readers.quantifiers import Quantifiers
from eager_smt.readers.smtlib import diagnosis
from eager_smt.readers.smtlib.datatypes import read_match
from eager_smt.readers.smtlib.macros import Call, Macro, expands_beyond, is_foreseeable
from eager_smt.readers.smtlib.sorts import Refused, SortReader
from eager_smt.readers.smtlib.tokens import Tokens, symbol_key
from eager_smt.terms.sorts import AnySort

NUMERAL = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_ASSOCIATIVE = ("and", "or", "+")
_NONLINEAR = ("*", "/", "div", "mod", "rem", "^")
_STEPS_PER_CLOCK_CHECK = 251
_TOKENS_BEFORE_ESTIMATE = 100_000
"""A call that has expanded this far, and to 0.5% of the limit, has its whole size worked out."""


Symbol = Expression | Macro | Operator | Refused


@dataclass(slots=True)
class _Let:
    names: list[str]
    hidden: list[Expression | None] | None = None
    """What the names meant outside. None until all bindings are read: `let` binds in parallel."""


@dataclass(slots=True)
class _Expansion:
    macro: Macro
    arguments: tuple[Expression, ...]
    tokens: Tokens
    resume: int
    bound: dict[str, Expression]


_Head = Operator | Macro | _Let | _Expansion | str
_MERGED = "merged"  # a nested `and`, `or` or `+`, whose arguments go straight to its parent
_ANNOTATED = "!"
_EMPTY = {"and": TRUE, "or": FALSE}  # as z3 writes them
_DEEPEST_CALL = 60


_GIVEN = Operator(lambda _, items: items[0], "any", 1, 1)


def _sign_within(stack: list[tuple[_Head, list[Expression], int]]) -> int:
    """The polarity of the place that the reader has reached, where the enclosing operators show it."""
    sign = 1
    for head, _, _ in stack[1:]:
        if head is OPERATORS["not"]:
            sign = -sign
        elif not (
            head in (OPERATORS["and"], OPERATORS["or"], _MERGED, _ANNOTATED)
            or (isinstance(head, _Let) and head.hidden is not None)
        ):
            return 0
    return sign


class TermReader:
    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run = graph, run
        self.symbols: dict[str, Symbol] = {"true": TRUE, "false": FALSE}
        self.named: list[tuple[str, Expression, int]] = []
        """The `:named` terms since this list was last emptied, with the index of each name."""
        self.sorts, self.quantifiers = SortReader(), Quantifiers(graph, run)
        self._depth = 0
        self._real_numerals = False
        self._numerals: dict[str, Expression] = {}
        self.calls: list[Call] = []
        """The calls in the function's body that was read last."""
        self._outermost: tuple[Call, int, Callable[[], Place]] | None = None
        """The call in the input that is being expanded, with the tokens used before it."""

    def read_numerals_as_real(self, real: bool) -> None:
        self._real_numerals = real
        self._numerals.clear()

    def read_body(self, tokens: Tokens, parameters: dict[str, Expression]) -> Expression:
        """A function's body, of which only the sorts and the calls matter for now."""
        self.calls = []
        return self._read(tokens, dict(parameters), sign=0, defining=True)

    def read(self, tokens: Tokens, asserted: bool = False) -> Expression:
        return self._read(tokens, {}, sign=int(asserted), defining=False)

    def _read(
        self, tokens: Tokens, bound: dict[str, Expression], sign: int, defining: bool
    ) -> Expression:
        """`sign` is 1 if the term is only ever wanted true, -1 if false, and 0 if that is not known."""
        graph, symbols, numerals = self.graph, self.symbols, self._numerals
        deepest = self.run.options.max_nesting
        items, index = tokens.items, tokens.index
        stack: list[tuple[_Head, list[Expression], int]] = []
        head: _Head = ""
        arguments: list[Expression] = []
        start = index
        expanding = 0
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
                    if name in ("forall", "exists"):
                        tokens.index, here = index, sign and sign * _sign_within(stack)
                        head, arguments = (
                            _GIVEN,
                            [self._quantifier(name, tokens, bound, here, defining)],
                        )
                        index = tokens.index
                    elif name == "match" and name not in symbols:
                        tokens.index = index
                        head, arguments = _GIVEN, [self._match(tokens, bound, defining)]
                        index = tokens.index
                    elif operator is None:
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
                    if type(found) is int or type(found) is Linear or type(found) is Coded:
                        value: Expression = found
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
                    # A first look inside a quantifier leaves inner ones unexpanded, so it is kept apart.
                    key = (*actual, TRUE) if self.quantifiers.surveying else actual
                    if defining:
                        self.calls.append(Call(head, actual))
                        value = fresh(graph, head.sort)
                    elif key in head.results:
                        value = head.results[key]
                    else:
                        if not expanding:
                            place = partial(tokens.place, start)
                            self._outermost = Call(head, actual), self.quantifiers.expanded, place
                        self._count_expansion(head, tokens, start)
                        expanding += 1
                        macro, head = head, _Expansion(head, key, tokens, index, bound)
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
                        head.macro.spent = head.macro.spent or self.quantifiers.expanded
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

    def _quantifier(
        self, kind: str, tokens: Tokens, bound: dict[str, Expression], sign: int, defining: bool
    ) -> Ref:
        place, variables = partial(tokens.place, tokens.index - 1), dict[str, AnySort]()
        if tokens.consume() != "(" or tokens.peek() != "(":
            raise tokens.error(f"{kind} takes a list of variables, as in ({kind} ((i Int)) ...)")
        while tokens.consume() == "(":
            name = self._binder(tokens, tokens.consume(), tokens.index - 1)
            variables[name] = self.sorts.read(tokens)
            if tokens.consume() != ")":
                raise tokens.error(f"expected ) after the sort of {name}")
        start, flip = tokens.index, -1 if kind == "forall" else 1

        def body(values: Sequence[Expression]) -> Ref:
            tokens.index = start
            term = self._read(
                tokens, bound | dict(zip(variables, values, strict=True)), sign, defining
            )
            if not isinstance(term, int):
                raise tokens.error(f"the body of {kind} must be Bool, not {sort_of(term)}", start)
            return flip * term

        with self._deeper(place):
            return flip * self.quantifiers.exists(
                variables, body, defining or sign == flip, lambda: tokens.index - start, place
            )

    def _match(self, tokens: Tokens, bound: dict[str, Expression], defining: bool) -> Expression:
        with self._deeper(partial(tokens.place, tokens.index - 1)):
            return read_match(
                tokens, self.graph, lambda more: self._read(tokens, bound | more, 0, defining)
            )

    @contextmanager
    def _deeper(self, place: Callable[[], Place]) -> Iterator[None]:
        """For the constructs that do use Python's call stack."""
        if self._depth == _DEEPEST_CALL:
            what = f"quantifiers and matches are nested more than {_DEEPEST_CALL} deep"
            raise UnsupportedError(what, place())
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _open(self, name: str, tokens: Tokens, bound: dict[str, Expression]) -> _Head:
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
            return given(term)
        if name == "(" and tokens.peek() == "_":
            return self._indexed(tokens)
        if name == "(" and tokens.items[tokens.index : tokens.index + 2] == ["as", "const"]:
            tokens.index += 2
            operator = constant_array(self.sorts.read(tokens))
            if tokens.consume() != ")":
                raise tokens.error("expected ) after the sort of a constant array")
            return operator
        if name in ("(", "_"):
            name = tokens.consume()
            name = tokens.consume() if name == "as" else name
        key = symbol_key(name)
        symbol = self.symbols.get(key)
        if isinstance(symbol, Macro | Operator):
            return symbol
        if isinstance(symbol, Refused):
            raise UnsupportedError(symbol.reason, tokens.place())
        if key in OPERATORS:
            return OPERATORS[key]
        if tested := self._tester(
            "|" * (key[0] == "|") + key.removeprefix("|").removeprefix("is-"), key
        ):
            return tested
        if name == ")":
            raise tokens.error("() is not a term")
        if symbol is not None or key in bound or NUMERAL.fullmatch(name):
            raise tokens.error(f"{name} is not a function; the operator comes first, as in (< x 1)")
        macros = [
            key for key, symbol in self.symbols.items() if isinstance(symbol, Macro | Operator)
        ]
        raise diagnosis.unknown(name, "function", [*OPERATORS, *macros], tokens.place())

    def _tester(self, name: str, spelling: str = "") -> Operator | None:
        member = self.symbols.get(symbol_key(name))
        is_member = isinstance(member, Coded) and not member.code.terms and name != spelling
        return tester(member) if is_member and isinstance(member, Coded) else None

    def _indexed(self, tokens: Tokens) -> Operator:
        tokens.consume()
        name, where, indices = tokens.consume(), tokens.index - 1, []
        if name == "is":
            member = (
                tokens.consume_expression().lstrip("(").partition(" (")[0]
            )  # z3 may add its sort
            if not (tested := self._tester(member)) or tokens.consume() != ")":
                raise tokens.error(f"{member} is no member of an enumeration", where + 1)
            return tested
        while NUMERAL.fullmatch(tokens.peek()):
            indices.append(self._numeral(tokens, tokens.index).constant)
            tokens.consume()
        operator = indexed(name, indices)
        if operator is None:
            raise diagnosis.unknown(name, "indexed operator", (), tokens.place(where))
        if tokens.consume() != ")":
            raise tokens.error(f"the indices of {name} are numerals")
        return operator

    def _leaf(self, tokens: Tokens, index: int, bound: dict[str, Expression]) -> Expression:
        token = tokens.items[index]
        key = symbol_key(token)
        found = bound.get(key) or self.symbols.get(key)
        if isinstance(found, Refused):
            raise UnsupportedError(found.reason, tokens.place(index))
        if isinstance(found, Macro | Operator):
            raise tokens.error(f"{token} is a function, and needs arguments", index)
        if found is not None:
            return found
        if token in _EMPTY:
            return _EMPTY[token]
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
        earlier: list[Expression],
        last: Expression,
        tokens: Tokens,
        index: int,
        bound: dict[str, Expression],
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

    def _annotate(self, term: Expression, tokens: Tokens, index: int) -> int:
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

    def _actual(
        self, macro: Macro, name: str, arguments: list[Expression]
    ) -> tuple[Expression, ...]:
        if len(arguments) != len(macro.parameters):
            raise SortError(f"{name} takes {len(macro.parameters)} arguments, not {len(arguments)}")
        pairs = zip(arguments, macro.parameters.values(), strict=True)
        return tuple(converted(self.graph, argument, sort) for argument, sort in pairs)

    def _count_expansion(self, macro: Macro, tokens: Tokens, start: int) -> None:
        self.run.check_time()
        self.quantifiers.expanded += macro.size
        options = self.run.options
        what, limit = "defined functions expand to more than {} tokens", options.max_expansion
        if self.quantifiers.expanded > limit:
            raise options.exceeded("max_expansion", what, tokens.place(start))
        if self._outermost:
            call, before, place = self._outermost
            if self.quantifiers.expanded - before > max(_TOKENS_BEFORE_ESTIMATE, limit // 200):
                self._outermost = None
                if is_foreseeable(self.symbols) and expands_beyond(call, limit):
                    raise options.exceeded("max_expansion", what, place())

    def _note_place(self, first: int, tokens: Tokens, start: int) -> None:
        for number in range(first, len(self.graph.nodes)):
            if isinstance(self.graph.nodes[number], Product | Quotient):
                self.graph.places[number] = partial(tokens.place, start)
