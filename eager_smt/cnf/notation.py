"""How the map writes names, sums, inequalities and formula nodes. Nothing here is evaluated."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any, get_args

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import (
    Inequality,
    Linear,
    WholeCoefficients,
    sorted_terms,
    terms_text,
)
from eager_smt.arithmetic.nodes import (
    TRUE,
    And,
    Apply,
    Atom,
    ByZero,
    Comparison,
    ConstantArray,
    Distinct,
    Equality,
    Field,
    Floor,
    Ite,
    Lowered,
    Mismatch,
    Natural,
    Node,
    Operation,
    Parts,
    Pointwise,
    Product,
    Quotient,
    Ref,
    Relation,
    Residue,
    Rows,
    Store,
    Structured,
    Symbol,
    Variable,
    Word,
)
from eager_smt.arithmetic.structures import table_sort
from eager_smt.arithmetic.words.semantics import OPERATIONS
from eager_smt.base.numerals import Number, magnitude, number_text, parse_integer, parse_number
from eager_smt.terms.sorts import (
    AnySort,
    ArraySort,
    BitVecSort,
    Enumeration,
    FunctionSort,
    RecordSort,
    Sort,
    Uninterpreted,
    Variant,
    base_of,
    domain_of,
)

_ABSENT = "?"
_BARE = re.compile(r"[A-Za-z_][\w.!$?@~^&%\[\]]*", re.ASCII)


def name_text(name: str) -> str:
    """One word, in ASCII. Anything unusual makes it a JSON string with its spaces escaped."""
    return name if _BARE.fullmatch(name) else json.dumps(name).replace(" ", "\\u0020")


def parse_name(word: str) -> str:
    return str(json.loads(word)) if word[0] == '"' else word


def values_text(values: Sequence[int]) -> str:
    if isinstance(values, range):
        return f"{number_text(values[0])}..{number_text(values[-1])}"
    return ",".join(map(number_text, values))


def parse_values(word: str) -> Sequence[int]:
    low, dots, high = word.partition("..")
    if dots:
        return range(parse_integer(low), parse_integer(high) + 1)
    return [parse_integer(value) for value in word.split(",")]


class NotationWriter:
    """Remembers each node that it mentions, so that `definitions` can define just those."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.words: dict[int, str] = {}
        self.sorts: dict[AnySort | FunctionSort, str] = {}
        """The definition of each sort that has been mentioned, which starts with its word."""

    def word(self, number: int) -> str:
        if number not in self.words:
            node = self.graph.nodes[number]
            named = isinstance(node, Variable | Symbol) and node.name is not None
            self.words[number] = name_text(self.graph.name(number)) if named else f"@{number}"
        return self.words[number]

    def sort(self, sort: AnySort | FunctionSort) -> str:
        if isinstance(sort, str):
            return sort
        if sort not in self.sorts:
            match sort:
                case Enumeration(name, members):
                    words = ["enumeration", *map(name_text, (name, *members))]
                case BitVecSort(width):
                    words = ["bits", str(width)]
                case RecordSort(name, parameters, variants):
                    words = ["record", name_text(name), *map(self.sort, parameters)]
                    for variant in variants:
                        words += [";", "as" if variant.qualified else "of", name_text(variant.name)]
                        words += [f"{name_text(n)} {self.sort(s)}" for n, s in variant.fields]
                case Uninterpreted(name, parameters):
                    words = ["uninterpreted", name_text(name), *map(self.sort, parameters)]
                case _:
                    kind = "array" if isinstance(sort, ArraySort) else "function"
                    words = [kind, *map(self.sort, (*domain_of(sort), sort.element))]
            self.sorts[sort] = " ".join([f"${len(self.sorts) + 1}", *words])
        return self.sorts[sort].partition(" ")[0]

    def operands(self, *terms: Lowered) -> str:
        return " ; ".join(map(self._operand, terms))

    def _operand(self, term: Lowered | None) -> str:
        if term is None:
            return _ABSENT
        if isinstance(term, Parts):
            return " ; ".join(map(self._operand, term.slots))
        if isinstance(term, Word):
            return self.word(term.node)
        return self.linear(term) if isinstance(term, Linear) else self.formula(term)

    def formula(self, ref: Ref) -> str:
        return self.word(ref) if ref > 0 else "!" + self.word(-ref)

    def linear(self, expression: Linear) -> str:
        terms, offset, _ = expression
        if not terms:
            return number_text(offset)
        ending = f" {'-' if offset < 0 else '+'} {number_text(magnitude(offset))}" if offset else ""
        return terms_text(terms, self.word) + ending

    def inequality(self, row: Inequality) -> str:
        relation = "<" if row.strict else "<="
        return f"{terms_text(row.terms, self.word)} {relation} {number_text(row.bound)}"

    def equality(self, atom: Equality, relation: str = "=") -> str:
        return f"{terms_text(atom.terms, self.word)} {relation} {number_text(atom.bound)}"

    def atom(self, ref: Ref) -> str:
        node = self.graph.nodes[abs(ref)]
        if isinstance(node, Equality):
            return self.equality(node, "=" if ref > 0 else "!=")
        if isinstance(node, Distinct):
            return f"distinct {self.linears(node.items)}"
        if isinstance(node, Relation):
            return f"table {self.linears(node.items)} ; {' '.join(map(str, node.rows.cells))}"
        return self.inequality(self.graph.inequality(ref))

    def linears(self, items: Iterable[Linear]) -> str:
        return " ; ".join(map(self.linear, items))

    def definition(self, number: int) -> str:
        """The words that define a node: its name, its sort, and what it is."""
        node = self.graph.nodes[number]
        is_formula = isinstance(node, And | Atom | Comparison)
        sort = "Bool" if is_formula else self.sort(self.graph.full_sort(number))
        match node:
            case Apply(head, arguments):
                body = f"apply {self.word(head)} {self.operands(*arguments)}".rstrip()
            case Store(array, at, element):
                body = f"store {self.word(array)} {self.operands(at, element)}"
            case ConstantArray(_, element):
                body = f"constant {self.operands(element)}"
            case Pointwise(sets):
                body = " ".join(["pointwise", *map(self.formula, sets)])
            case Field(record, slot):
                body = f"field {self.word(record)} {slot}"
            case Mismatch(left, right):
                body = f"mismatch {self.word(left)} {self.word(right)}"
            case Variable() | Symbol():
                body = "free"
            case And(children):
                body = " ".join(["and", *map(self.formula, children)])
            case Inequality() | Equality():
                body = f"atom {self.atom(number)}"
            case Distinct() | Relation():
                body = self.atom(number)
            case Ite(condition, then, otherwise):
                body = f"ite {self.formula(condition)} {self.linears((then, otherwise))}"
            case Operation(operator, _, operands, numbers):
                words = [*map(self.word, operands), ";", *map(number_text, numbers)]
                body = f"bv-{operator} {' '.join(words).strip('; ')}"
            case Comparison(relation, left, right):
                body = f"bv-{relation} {self.word(left)} {self.word(right)}"
            case Natural(word):
                body = f"natural {self.word(word)}"
            case Residue(whole, _):
                body = f"residue {self.linear(whole)}"
            case Floor(argument):
                body = f"floor {self.linear(argument)}"
            case Product():
                body = f"times {self.linears(node)}"
            case Quotient(dividend, divisor, whole):
                body = f"{'div' if whole else 'divide'} {self.linears((dividend, divisor))}"
            case ByZero(operator, dividend):
                body = f"by-zero {operator} {self.linear(dividend)}"
        return f"{self.word(number)} {sort} {body}"


def _parts(words: Sequence[str]) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    for word in words:
        if word == ";":
            parts.append([])
        else:
            parts[-1].append(word)
    return parts


class NotationReader:
    """Raises `ValueError` or `LookupError` on words that `NotationWriter` would not write."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.numbers: dict[str, int] = {f"@{TRUE}": TRUE}
        self.sorts: dict[str, Any] = {sort: sort for sort in get_args(Sort)}

    def formula(self, word: str) -> Ref:
        return -self.numbers[word[1:]] if word[0] == "!" else self.numbers[word]

    def linear(self, words: Sequence[str]) -> Linear:
        coefficients: dict[int, Number] = {}
        offset: Number = 0
        sign = 1
        for word in words:
            if word in ("+", "-"):
                sign = -1 if word == "-" else 1
            elif word in self.numbers:
                coefficients[self.numbers[word]] = sign
            else:
                factor, times, name = word.partition("*")
                if times:
                    coefficients[self.numbers[name]] = sign * parse_number(factor)
                else:
                    offset += sign * parse_number(factor)
        return Linear(sorted_terms(coefficients), offset)

    def linears(self, words: Sequence[str]) -> list[Linear]:
        return [self.linear(part) for part in _parts(words)]

    def _whole_terms(self, words: Sequence[str]) -> WholeCoefficients:
        terms = self.linear(words).terms
        if not terms or any(c.denominator != 1 for _, c in terms):
            raise ValueError(words)
        return tuple([(v, int(c)) for v, c in terms])

    def inequality(self, words: Sequence[str]) -> Inequality:
        strict = {"<": True, "<=": False}[words[-2]]
        return Inequality(self._whole_terms(words[:-2]), parse_number(words[-1]), strict)

    def equality(self, words: Sequence[str]) -> Equality:
        return Equality(self._whole_terms(words[:-2]), parse_number(words[-1]))

    def inequalities(self, words: Sequence[str]) -> tuple[Inequality, ...]:
        return tuple(map(self.inequality, _parts(words)))

    def define_sort(self, words: Sequence[str]) -> None:
        word, kind, *rest = words
        sort: AnySort | FunctionSort
        if kind == "enumeration":
            sort = Enumeration(parse_name(rest[0]), tuple(map(parse_name, rest[1:])))
        elif kind == "record":
            (name, *parameters), *variants = _parts(rest)
            sorts = tuple([self.sorts[part] for part in parameters])
            sort = RecordSort(parse_name(name), sorts, tuple(map(self._variant, variants)))
        elif kind == "bits":
            sort = BitVecSort(int(rest[0]))
        elif kind == "uninterpreted":
            sort = Uninterpreted(
                parse_name(rest[0]), tuple([self.sorts[part] for part in rest[1:]])
            )
        else:
            *domain, element = [self.sorts[part] for part in rest]
            sort = (
                ArraySort(domain[0], element)
                if kind == "array"
                else FunctionSort(tuple(domain), element)
            )
        self.sorts[word] = sort

    def _variant(self, words: list[str]) -> Variant:
        fields = zip(
            map(parse_name, words[2::2]), map(self.sorts.__getitem__, words[3::2]), strict=True
        )
        return Variant(parse_name(words[1]), tuple(fields), words[0] == "as")

    def define(self, words: Sequence[str]) -> int:
        name, sort_word, kind, *rest = words
        graph, sort = self.graph, self.sorts[sort_word]
        if isinstance(sort, FunctionSort):
            number = graph.symbol(parse_name(name), sort)
        elif kind == "free":
            number = graph.variable(None if name[0] == "@" else parse_name(name), sort)
        elif kind == "field":  # shared, since a model is built from the same nodes
            graph.structured(field := Field(self.numbers[rest[0]], int(rest[1])), sort)
            number = graph.intern(field)
        else:
            number, structured = len(graph.nodes), self._structured(kind, rest, sort)
            graph.nodes.append(
                structured or self._on_words(kind, rest, sort) or self._node(kind, rest)
            )
            if structured or isinstance(sort, ArraySort | BitVecSort):
                graph.sorts[number] = sort
            if base_of(sort) == "Int":
                graph.integers.add(number)
        self.numbers[name] = number
        return number

    def operands(self, words: Sequence[str], sorts: Sequence[AnySort]) -> list[Any]:
        parts = _parts(words)[::-1]
        return [self._operand(parts, sort) for sort in sorts] if words else []

    def _operand(self, parts: list[list[str]], sort: AnySort) -> Lowered | None:
        """It takes its words off the end of the parts."""
        if isinstance(sort, RecordSort) and parts[-1] != [_ABSENT]:
            return Parts(sort, tuple([self._operand(parts, slot) for slot in sort.slots]))
        if (words := parts.pop()) == [_ABSENT]:
            return None
        if isinstance(sort, BitVecSort):
            return Word(self.formula(*words))
        return self.formula(*words) if sort == "Bool" else self.linear(words)

    def _on_words(self, kind: str, words: list[str], sort: AnySort) -> Node | None:
        operator = kind.removeprefix("bv-")
        if kind == "natural":
            return Natural(self.numbers[words[0]])
        if operator in ("equal", "below", "less"):
            return Comparison(operator, self.numbers[words[0]], self.numbers[words[1]])
        if not isinstance(sort, BitVecSort):
            return None
        if kind == "residue":
            return Residue(self.linear(words), sort.width)
        if operator not in OPERATIONS:
            raise ValueError(kind)
        operands, numbers = ([], words) if operator == "constant" else [*_parts(words), []][:2]
        nodes = tuple(map(self.numbers.__getitem__, operands))
        return Operation(operator, sort.width, nodes, tuple(map(parse_integer, numbers)))

    def _structured(self, kind: str, words: list[str], sort: AnySort) -> Structured | None:
        if kind == "apply":
            head = self.numbers[words[0]]
            return Apply(
                head, tuple(self.operands(words[1:], domain_of(table_sort(self.graph, head))))
            )
        if kind == "pointwise":
            return Pointwise(tuple(map(self.formula, words)))
        if kind == "mismatch":
            return Mismatch(self.numbers[words[0]], self.numbers[words[1]])
        if kind == "store" and isinstance(sort, ArraySort):
            return Store(
                self.numbers[words[0]], *self.operands(words[1:], (sort.index, sort.element))
            )
        if kind == "constant" and isinstance(sort, ArraySort):
            return ConstantArray(sort, *self.operands(words, [sort.element]))
        return None

    def _node(self, kind: str, words: list[str]) -> Node:
        if kind == "and":
            return And(tuple(map(self.formula, words)))
        if kind == "atom" and words[-2] == "=":
            return self.equality(words)
        if kind == "atom":
            return self.inequality(words)
        if kind == "distinct":
            return Distinct(tuple(self.linears(words)))
        if kind == "table":
            *items, cells = _parts(words)
            if (
                not items
                or len(cells) % len(items)
                or any(abs(int(cell)) >= Rows.LARGEST for cell in cells)
            ):
                raise ValueError(kind)
            return Relation(tuple(map(self.linear, items)), Rows(map(int, cells), len(items)))
        if kind == "floor":
            return Floor(self.linear(words))
        if kind == "by-zero":
            return ByZero(words[0], self.linear(words[1:]))
        left, right = self.linears(words[kind == "ite" :])
        if kind == "ite":
            return Ite(self.formula(words[0]), left, right)
        if kind == "times":
            return Product(left, right)
        return Quotient(left, right, {"div": True, "divide": False}[kind])
