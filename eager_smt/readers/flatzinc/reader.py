"""Reads FlatZinc into a `Problem`."""

import re
from functools import partial, reduce
from itertools import islice
from typing import NamedTuple

from eager_smt.base.errors import InputError, Place, UnsupportedError
from eager_smt.base.files import Text
from eager_smt.base.numerals import Number, parse_integer
from eager_smt.problem.domain import Domain
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear
from eager_smt.problem.nodes import FALSE, TRUE, Product, Quotient, Ref, Term
from eager_smt.problem.problem import Objective, Output, Problem, suggestion
from eager_smt.problem.sorts import Sort
from eager_smt.readers.flatzinc import constraints
from eager_smt.readers.flatzinc.floats import Floats
from eager_smt.readers.flatzinc.sets import subset
from eager_smt.readers.flatzinc.values import (
    ArgumentError,
    Boolean,
    Constants,
    Context,
    End,
    Infinity,
    Ranges,
    Value,
    is_member,
    ranges_of,
    union,
)
from eager_smt.run import Run

_TOKEN = re.compile(
    r"[\[\](),;={}]|[^\W\d]\w*|[-+]infinity"
    r"|-?0[xo][0-9a-fA-F]+|[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,4})?|::|\.\."
    r"""|%[^\n]*|/\*[\s\S]*?\*/|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\S"""
)
_SORTS: dict[str, Sort] = {"bool": "Bool", "int": "Int", "float": "Real"}
_KEYWORDS: dict[str, Value] = {
    "true": Boolean(TRUE),
    "false": Boolean(FALSE),
    "+infinity": Infinity(1),
    "-infinity": Infinity(-1),
}
_MINIZINC_ONLY = re.compile(
    r"^\s*(include|output|enum|function)\b|\b(forall|exists|sum)\s*\(|^\s*(par\s+)?int\s*:\s*\w+\s*;"
    r"|^\s*constraint\s+[^(;]*[<>=!]|^\s*var\s+\w+\s*\.\.\s*[A-Za-z]",
    re.MULTILINE,
)


class _Type(NamedTuple):
    variable: bool
    kind: str
    domain: Constants | Ranges | None


class _Reader:
    def __init__(self, text: Text, run: Run) -> None:
        self.text, self.run = text, run
        self.tokens: list[str] = [
            token for token in _TOKEN.findall(text.content) if not _is_comment(token)
        ] + [""] * 2
        self.index = 0
        self.graph = Graph(run.check_time)
        self.floats = Floats(self.graph)
        self.context = Context(self.graph, {}, self.floats)
        self.names: dict[str, Value] = dict(_KEYWORDS)
        self.formulas: list[Ref] = []
        self.products: list[tuple[int, list[Value]]] = []
        """Products of floats, which wait until it is known which floats are integers in disguise."""
        self.declared: list[int] = []
        self.outputs: list[Output] = []

    def place(self, index: int) -> Place:
        matches = (
            match for match in _TOKEN.finditer(self.text.content) if not _is_comment(match[0])
        )
        match = next(islice(matches, index, None), None)
        return self.text.place(match.start() if match else len(self.text.content.rstrip()))

    def error(self, message: str, index: int | None = None) -> InputError:
        if _MINIZINC_ONLY.search(self.text.content):
            message = (
                "this is a MiniZinc model, not FlatZinc; run it with `minizinc --solver eager-smt`"
            )
        return InputError(message, self.place(self.index if index is None else index))

    def expected(self, what: str) -> InputError:
        return self.error(
            f"expected {what}, found {self.tokens[self.index][:40] or 'the end of the input'}"
        )

    def accept(self, token: str) -> bool:
        found = self.tokens[self.index] == token
        self.index += found
        return found

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self.accept(token):
                raise self.expected(token)

    def identifier(self) -> str:
        name = self.tokens[self.index]
        if not (name.isidentifier() or name[:1] == "'"):
            raise self.expected("a name")
        self.index += 1
        return name

    def problem(self) -> Problem:
        while not self.accept("solve"):
            self.run.check_time()
            start = self.index
            try:
                self._item()
            except ArgumentError as error:
                raise self.error(f"{self.tokens[start + 1]}: {error}", start + 1) from None
        if self.products:
            self.floats.find_counted(self.formulas)
        for start, arguments in self.products:
            self._post(start, arguments)
        self._annotations()
        objectives = []
        if not self.accept("satisfy"):
            maximize = self.accept("maximize")
            if not maximize and not self.accept("minimize"):
                raise self.expected("satisfy, minimize or maximize")
            label = self.tokens[self.index]
            objectives.append(Objective(label, self.floats.nominal(self._number()), maximize))
        self.expect(";")
        if self.tokens[self.index]:
            raise self.expected("nothing after the solve item")
        shown = {v for output in self.outputs for v in output.variables()}.difference(self.declared)
        declared = (*self.declared, *sorted(shown))
        root, loosened = self.floats.settled(self.graph.all_of(self.formulas))
        return Problem(self.graph, root, declared, tuple(objectives), tuple(self.outputs), loosened)

    def _item(self) -> None:
        if not self.tokens[self.index]:
            raise self.expected("a solve item")
        if self.accept("constraint"):
            self._constraint()
        elif self.accept("predicate"):
            while self.tokens[self.index] not in (";", ""):
                self.index += 1
        else:
            self._declaration()
        self.expect(";")

    def _constraint(self) -> None:
        start, name = self.index, self.identifier()
        self.expect("(")
        if constraints.base_name(name) not in constraints.KNOWN:
            if _MINIZINC_ONLY.search(self.text.content):
                raise self.error("", start)
            hint = suggestion(name, constraints.KNOWN) if not name.startswith("float_") else ""
            raise UnsupportedError(
                f"the constraint {name} is not supported{hint}", self.place(start)
            )
        arguments = self._list(")", depth=0)
        if constraints.base_name(name) in ("float_times", "float_div"):
            self.products.append((start, arguments))
        else:
            self._post(start, arguments)
        self._annotations()

    def _post(self, start: int, arguments: list[Value]) -> None:
        name, known = self.tokens[start], len(self.graph.nodes)
        try:
            self.formulas.append(constraints.formula(self.context, name, arguments))
        except ArgumentError as error:
            raise self.error(f"{name}: {error}", start) from None
        for number in range(known, len(self.graph.nodes)):
            if type(self.graph.nodes[number]) in (Product, Quotient):
                self.graph.places[number] = partial(self.place, start)

    def _type(self) -> _Type:
        self.accept("par")
        variable = self.accept("var")
        is_set = self.accept("set")
        self.expect(*["of"] * is_set)
        if (word := self.tokens[self.index]) in _SORTS:
            self.index += 1
            return _Type(variable, "set" if is_set else word, None)
        start, domain = self.index, self._expression(depth=1)
        if not isinstance(domain, range | frozenset | Ranges):
            raise self.error("expected a type, such as int or 1..9", start)
        return _Type(
            variable,
            "set" if is_set else "float" if isinstance(domain, Ranges) and domain.real else "int",
            domain,
        )

    def _declaration(self) -> None:
        size = None
        if self.accept("array"):
            self.expect("[")
            indices = self._expression(depth=1)
            if not isinstance(indices, range) or indices.start != 1:
                raise self.error("an array's indices must be 1..n", self.index - 1)
            size = max(indices.stop - 1, 0)
            self.expect("]", "of")
        kind = self._type()
        self.expect(":")
        start, name = self.index, self.identifier()
        if name in self.names:
            raise self.error(f"{name} is already declared", start)
        annotations = self._annotations()
        if self.accept("="):
            value = self._expression(depth=0)
        elif not kind.variable:
            raise self.expected("= and the parameter's value")
        elif size is None:
            value = self._variable(name, kind, "var_is_introduced" not in annotations)
        elif size > self.run.options.max_variables:
            raise self.run.options.exceeded(
                "max_variables", "an array has over {} variables", self.place(start)
            )
        else:
            value = [self._variable(f"{name}[{i + 1}]", kind, True) for i in range(size)]
        items = value if isinstance(value, list) else [value]
        if isinstance(value, list) != (size is not None) or size not in (None, len(items)):
            raise self.error(f"the value of {name} does not have its declared length", start)
        for item in items:
            self._confine(item, kind, name, start)
        self.names[name] = value
        if "output_var" in annotations or "output_array" in annotations:
            shape = annotations.get("output_array") or (None if size is None else ((1, size),))
            self.outputs.append(
                Output(name, shape, tuple(self._element(item, kind) for item in items))
            )

    def _variable(self, name: str, kind: _Type, own: bool) -> Value:
        graph, first = self.graph, len(self.graph.nodes)
        value: Value
        if kind.kind == "set":
            members = None if kind.domain is None else constraints.members_of(kind.domain)
            if members is None:
                raise UnsupportedError(
                    f"the set {name} needs a finite domain", self.place(self.index)
                )
            value = {member: graph.variable(f"{name}{{{member}}}", "Bool") for member in members}
        elif kind.kind == "bool":
            value = Boolean(graph.variable(name, "Bool"))
        else:
            value = graph.number(graph.variable(name, _SORTS[kind.kind]))
            if isinstance(kind.domain, range):
                self.context.domains[first] = Domain(kind.domain.start, kind.domain.stop - 1)
            elif isinstance(kind.domain, frozenset):
                self.context.domains[first] = Domain.of(kind.domain)
            if kind.domain is not None:
                self.floats.bounds[first] = self.context.domains.get(first) or self._hull(
                    kind.domain
                )
        self.declared += range(first, len(graph.nodes)) if own else ()
        return value

    def _hull(self, members: Constants | Ranges) -> Domain:
        def limit(end: End, sign: int) -> Number | None:
            return None if isinstance(end, Infinity) else self.floats.farthest(end, sign)

        ends = ranges_of(members).ends
        return reduce(Domain.join, [Domain(limit(low, -1), limit(high, 1)) for low, high in ends])

    def _element(self, value: Value, kind: _Type) -> Term | list[tuple[int, Ref]]:
        if isinstance(value, Linear):
            return self.floats.nominal(value)._replace(real=kind.kind == "float")
        if isinstance(value, Boolean):
            return value.formula
        return list((constraints.members_of(value) or {}).items())

    def _confine(self, value: Value, kind: _Type, name: str, start: int) -> None:
        members = constraints.members_of(value) if kind.kind == "set" and kind.variable else None
        fits = {"bool": Boolean, "set": range | frozenset | dict | Ranges}.get(kind.kind, Linear)
        if isinstance(value, Infinity) and fits is Linear and not kind.variable:
            return
        if not isinstance(value, fits):
            raise self.error(f"the value of {name} is not of type {kind.kind}", start)
        if kind.domain is not None and isinstance(value, Linear):
            self.formulas.append(is_member(self.graph, value, kind.domain))
        elif isinstance(kind.domain, range | frozenset) and members:
            self.formulas.append(
                subset(self.context, members, {v: TRUE for v in members if v in kind.domain})
            )

    def _annotations(self) -> dict[str, tuple[tuple[int, int], ...] | None]:
        """Their names. Only `output_array` has an argument that matters here."""
        found: dict[str, tuple[tuple[int, int], ...] | None] = {}
        while self.accept("::"):
            name = self.tokens[self.index]
            self.index += bool(name)
            found[name], depth = None, 0
            if name == "output_array":
                self.expect("(", "[")
                ranges = self._list("]", depth=1)
                self.expect(")")
                found[name] = tuple(
                    (r.start, r.stop - 1) if isinstance(r, range) else (1, 0) for r in ranges
                )
            while (token := self.tokens[self.index]) == "(" or (depth and token):
                depth += (token == "(") - (token == ")")
                self.index += 1
        return found

    def _list(self, closing: str, depth: int) -> list[Value]:
        items = []
        while not self.accept(closing):
            items.append(self._expression(depth))
            if not self.accept(",") and self.tokens[self.index] != closing:
                raise self.expected(f", or {closing}")
        return items

    def _expression(self, depth: int) -> Value:
        if depth < 1 and self.accept("["):
            return self._list("]", 1)
        start, parts = self.index, [self._operand(depth)]
        while self.accept("union"):
            parts.append(self._operand(depth))
        if len(parts) == 1:
            return parts[0]
        sets = [part for part in parts if isinstance(part, range | frozenset | Ranges)]
        if len(sets) < len(parts):
            raise self.error("union joins sets of constants", start)
        return union(sets)

    def _operand(self, depth: int) -> Value:
        start = self.index
        if depth < 2 and self.accept("{"):
            items = [self._end(item, start) for item in self._list("}", 2)]
            whole = [m.constant for m in items if isinstance(m, Linear) and not m.real]
            if len(whole) == len(items):
                return frozenset(map(int, whole))
            return Ranges(tuple((item, item) for item in items), True)
        value = self._simple()
        if not self.accept(".."):
            return value
        low, high = self._end(value, start), self._end(self._simple(), start)
        real = any(isinstance(end, Linear) and end.real for end in (low, high))
        if real or isinstance(low, Infinity) or isinstance(high, Infinity):
            return Ranges(((low, high),), real)
        return range(int(low.constant), int(high.constant) + 1)

    def _end(self, value: Value, start: int) -> End:
        if isinstance(value, Infinity) or (
            isinstance(value, Linear) and not self.floats.nominal(value).terms
        ):
            return value
        raise self.error("a range or a set literal is made of constants", start)

    def _number(self) -> Linear:
        value = self._simple()
        if not isinstance(value, Linear):
            raise self.error("expected a number", self.index - 1)
        return value

    def _simple(self) -> Value:
        token = self.tokens[self.index]
        value = self.names.get(token)
        if value is None:
            value = self.names[token] = self._numeral(token)
        self.index += 1
        if isinstance(value, list) and self.accept("["):
            position = self.tokens[self.index]
            if not (
                position.isdecimal() and len(position) < 19 and 1 <= int(position) <= len(value)
            ):
                raise self.error(f"{token} has no element {position}")
            self.index += 1
            self.expect("]")
            return value[int(position) - 1]
        return value

    def _numeral(self, token: str) -> End:
        if token == "infinity":
            return Infinity(1)
        if token.isidentifier():
            raise self.error(f"unknown name {token}{suggestion(token, self.names)}")
        if len(token) > self.run.options.max_digits:
            raise self.run.options.exceeded(
                "max_digits", "a numeral has over {} digits", self.place(self.index)
            )
        try:
            if "x" in token or "o" in token:
                return Linear((), int(token, 0))
            if token.lstrip("+-").isdecimal():
                return Linear((), parse_integer(token))
            return self.floats.literal(token)
        except ValueError:
            raise self.expected("a value") from None


def _is_comment(token: str) -> bool:
    return token[0] == "%" or token[:2] == "/*"


def read_flatzinc(text: Text, run: Run) -> Problem:
    return _Reader(text, run).problem()
