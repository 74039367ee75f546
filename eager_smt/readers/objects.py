"""Formulas that were built with pySMT or SymPy. They are only read, so their environment is untouched."""

from collections.abc import Callable, Generator, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any, cast

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear, constant
from eager_smt.arithmetic.nodes import FALSE, TRUE, Expression
from eager_smt.arithmetic.walks import Recursion, unwind
from eager_smt.base.errors import InputError, UnsupportedError
from eager_smt.base.numerals import exact
from eager_smt.base.run import Run
from eager_smt.readers.operators import (
    OPERATORS,
    SortError,
    apply,
    constant_array,
    function,
    of_sort,
    sort_of,
)
from eager_smt.readers.quantifiers import Quantifiers
from eager_smt.terms.sorts import AnySort, ArraySort, FunctionSort, Sort, Uninterpreted

_PYSMT_OPERATORS = {
    "AND": "and", "OR": "or", "NOT": "not", "IMPLIES": "=>", "IFF": "=", "EQUALS": "=", "LE": "<=", "LT": "<",
    "ITE": "ite", "PLUS": "+", "MINUS": "-", "TIMES": "*", "TOREAL": "to_real", "POW": "^", "DIV": "/",
    "ARRAY_SELECT": "select", "ARRAY_STORE": "store",
}  # fmt: skip
_SYMPY_OPERATORS = {
    "And": "and", "Or": "or", "Not": "not", "Implies": "=>", "Equivalent": "=", "Xor": "xor", "ITE": "ite",
    "Equality": "=", "Unequality": "distinct", "LessThan": "<=", "StrictLessThan": "<", "GreaterThan": ">=",
    "StrictGreaterThan": ">", "Add": "+", "Mul": "*", "Abs": "abs", "floor": "to_int",
}  # fmt: skip
_TAKE_BOOLEANS = ("And", "Or", "Not", "Implies", "Equivalent", "Xor", "ITE")
_SIGNS = {
    "positive": ">",
    "nonnegative": ">=",
    "negative": "<",
    "nonpositive": "<=",
    "nonzero": "distinct",
}


def library_of(formula: object) -> str:
    """`pysmt`, `sympy`, `z3` or nothing, told without importing any."""
    modules = {kind.__module__.partition(".")[0] for kind in type(formula).__mro__}
    return next((name for name in ("pysmt", "sympy", "z3") if name in modules), "")


def _pysmt_sort(kind: Any) -> AnySort:
    if kind.is_array_type():
        return ArraySort(_pysmt_sort(kind.index_type), _pysmt_sort(kind.elem_type))
    if kind.is_bool_type() or kind.is_int_type() or kind.is_real_type():
        return cast(Sort, str(kind))
    if not kind.custom_type:
        raise UnsupportedError(f"pySMT's sort {kind} is not supported")
    return Uninterpreted(kind.basename, tuple(map(_pysmt_sort, kind.args or ())))


class Importer:
    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run, self._quantifiers = graph, run, Quantifiers(graph, run)
        self._bound: dict[str, Expression] = {}
        self.variables: dict[str, int] = {}
        self._assumed: list[int] = []
        self._terms: dict[tuple[Any, bool], Expression] = {}
        self._defined: dict[Any, int] = {}
        """Where each SymPy term has a value: a division by zero has none."""
        self._symbols: dict[str, Any] = {}
        self._alive: list[Any] = []

    def term(self, expression: Any, boolean: bool) -> Expression:
        """`boolean` says that it is a constraint, and so what a bare SymPy symbol is."""
        try:
            term = unwind(self._term(expression, boolean))
        except SortError as error:
            raise InputError(str(error)) from None
        self._quantifiers.check(term, asserted=boolean)
        return term

    def formula(self, expression: Any) -> int:
        term = self.term(expression, boolean=True)
        if not isinstance(term, int):
            raise InputError(
                f"a constraint must be Boolean, and this is {'a number' if isinstance(term, Linear) else term.sort}"
            )
        return term

    def _term(self, expression: Any, boolean: bool) -> Recursion[Expression]:
        if isinstance(expression, bool):
            return TRUE if expression else FALSE
        library = library_of(expression)
        if library == "z3":
            raise InputError("z3's objects cannot be mixed with those of pySMT or SymPy")
        if not library:
            raise InputError(
                f"expected a z3, pySMT or SymPy formula, not {type(expression).__name__}"
            )
        # pySMT compares nodes by their number, which two environments may both use.
        key = (id(expression), False) if library == "pysmt" else (expression, boolean)
        if key not in self._terms:
            self._alive.append(expression)  # keeps its id in use
            convert = (
                self._from_pysmt(expression)
                if library == "pysmt"
                else self._from_sympy(expression, boolean)
            )
            self._terms[key] = yield from convert
        return self._terms[key]

    def _apply(self, name: str, *arguments: Expression) -> Expression:
        return apply(self.graph, name, OPERATORS[name], list(arguments))

    def _each(
        self, arguments: Sequence[Any], boolean: bool
    ) -> Generator[Recursion[Expression], Expression, list[Expression]]:
        terms = []
        for argument in arguments:
            terms.append((yield self._term(argument, boolean)))
        return terms

    def _declared(self, name: str, sort: AnySort | FunctionSort) -> int:
        graph = self.graph
        if name not in self.variables:
            self.variables[name] = (
                graph.symbol(name, sort)
                if isinstance(sort, FunctionSort)
                else graph.variable(name, sort)
            )
        if (known := graph.full_sort(self.variables[name])) != sort:
            raise InputError(f"{name} is used both as {known} and as {sort}")
        return self.variables[name]

    def _variable(self, name: str, sort: AnySort) -> Expression:
        return of_sort(self.graph.term(self._declared(name, sort)), sort)

    def _quantified(self, node: Any) -> Expression:
        variables = {v.symbol_name(): _pysmt_sort(v.symbol_type()) for v in node.quantifier_vars()}
        flip = -1 if node.is_forall() else 1

        def body(values: Sequence[Expression]) -> int:
            outer = self._bound, self._terms
            self._bound, self._terms = self._bound | dict(zip(variables, values, strict=True)), {}
            try:
                return flip * cast(int, unwind(self._term(node.arg(0), False)))
            finally:
                self._bound, self._terms = outer

        size = partial(node.size, measure=1)  # as a DAG
        return flip * self._quantifiers.exists(variables, body, False, size)

    def _structured(self, node: Any) -> Recursion[Expression]:
        arguments = yield from self._each(node.args(), False)
        if node.is_function_application():
            name, kind = node.function_name().symbol_name(), node.function_name().symbol_type()
            sort = FunctionSort(
                tuple(map(_pysmt_sort, kind.param_types)), _pysmt_sort(kind.return_type)
            )
            return apply(self.graph, name, function(self._declared(name, sort), sort), arguments)
        array = ArraySort(_pysmt_sort(node.array_value_index_type()), sort_of(arguments[0]))
        result = apply(self.graph, "const", constant_array(array), arguments[:1])
        for index, element in zip(arguments[1::2], arguments[2::2], strict=True):
            result = self._apply("store", result, index, element)
        return result

    def _from_pysmt(self, node: Any) -> Recursion[Expression]:
        from pysmt.operators import op_to_str

        if node.is_symbol():
            name = node.symbol_name()
            return self._bound.get(name) or self._variable(name, _pysmt_sort(node.symbol_type()))
        if node.is_quantifier():
            return self._quantified(node)
        if node.is_function_application() or node.is_array_value():
            return (yield from self._structured(node))
        if node.is_bool_constant():
            return TRUE if node.is_true() else FALSE
        if node.is_int_constant() or node.is_real_constant():
            value = node.constant_value()
            return Linear(
                (),
                exact(Fraction(int(value.numerator), int(value.denominator))),
                node.is_real_constant(),
            )
        kind = op_to_str(node.node_type())
        if kind not in _PYSMT_OPERATORS:
            raise UnsupportedError(f"pySMT's {kind} is not supported")
        arguments = yield from self._each(node.args(), False)
        whole = kind == "DIV" and not any(isinstance(a, Linear) and a.real for a in arguments)
        return self._apply("div" if whole else _PYSMT_OPERATORS[kind], *arguments)

    def _from_sympy(self, expression: Any, boolean: bool) -> Recursion[Expression]:
        kind = type(expression).__name__
        if kind in ("BooleanTrue", "BooleanFalse"):
            return TRUE if expression else FALSE
        if getattr(expression, "is_Symbol", False):
            return self._sympy_symbol(expression, boolean)
        if getattr(expression, "is_Rational", False):
            return constant(exact(Fraction(int(expression.p), int(expression.q))))
        if kind == "Float":  # the decimal that was typed, not the nearest binary fraction
            return constant(exact(Fraction(str(expression))))
        if kind == "Piecewise":
            return (yield from self._piecewise(expression))
        truth_valued = kind in ("Equality", "Unequality") and any(
            side.is_Boolean or side.is_Relational for side in expression.args
        )
        arguments = yield from self._each(expression.args, kind in _TAKE_BOOLEANS or truth_valued)
        defined = [self._defined.get(argument, TRUE) for argument in expression.args]
        if kind in _SYMPY_OPERATORS:
            term = self._apply(_SYMPY_OPERATORS[kind], *arguments)
        else:
            term = self._sympy_function(kind, arguments)
        if kind == "Mod" or (kind == "Pow" and expression.exp.is_negative):
            defined.append(self._holds("distinct", arguments[kind == "Mod"], constant(0)))
        if isinstance(term, int):
            return self.graph.all_of([term, *defined])
        self._defined[expression] = self.graph.all_of(defined)
        return term

    def _holds(self, name: str, *arguments: Expression) -> int:
        return cast(int, self._apply(name, *arguments))

    def _sympy_symbol(self, symbol: Any, boolean: bool) -> Expression:
        name = f"{symbol.name}!{symbol.dummy_index}" if symbol.is_Dummy else symbol.name
        if self._symbols.setdefault(name, symbol) != symbol:
            raise InputError(f"two different symbols are named {name}")
        if symbol.is_prime or symbol.is_composite or False in (symbol.is_integer, symbol.is_real):
            raise UnsupportedError(
                f"of the assumptions on {name}, only sign and parity are supported"
            )
        term = self._variable(name, "Bool" if boolean else "Int" if symbol.is_integer else "Real")
        if not boolean:
            facts = [(op, term) for sign, op in _SIGNS.items() if getattr(symbol, f"is_{sign}")]
            if symbol.is_even or symbol.is_odd:
                facts.append(
                    ("=" if symbol.is_even else "distinct", self._apply("mod", term, constant(2)))
                )
            self._assumed += [self._holds(op, side, constant(0)) for op, side in facts]
        return term

    def _piecewise(self, expression: Any) -> Recursion[Expression]:
        *cases, (last, otherwise) = expression.args
        if otherwise != True:  # noqa: E712 - SymPy's true is not Python's
            raise UnsupportedError("a Piecewise needs a last case whose condition is True")
        result = yield self._term(last, False)
        defined = self._defined.get(last, TRUE)
        for value, condition in reversed(cases):
            test = cast(int, (yield self._term(condition, True)))
            result = self._apply("ite", test, (yield self._term(value, False)), result)
            defined = self.graph.choose(test, self._defined.get(value, TRUE), defined)
        self._defined[expression] = defined
        return result

    def conditions(self, objectives: Sequence[Any]) -> list[int]:
        """What must hold besides the constraints: the symbols' assumptions, and defined objectives."""
        return self._assumed + [self._defined.get(objective, TRUE) for objective in objectives]

    def _sympy_function(self, kind: str, arguments: list[Expression]) -> Expression:
        do: Callable[..., Expression] = self._apply
        if kind in ("Max", "Min"):
            return reduce(
                lambda a, b: do("ite", do(">=" if kind == "Max" else "<=", a, b), a, b), arguments
            )
        if kind == "ceiling":
            return do("-", do("to_int", do("-", *arguments)))
        if kind == "Mod":  # has the sign of the divisor
            return do("-", arguments[0], do("*", arguments[1], do("to_int", do("/", *arguments))))
        if kind == "Pow":
            base, exponent = arguments
            if isinstance(exponent, Linear) and exponent.constant < 0:
                return do("/", constant(1), do("^", base, exponent.times(-1)))
            return do("^", base, exponent)
        raise UnsupportedError(f"SymPy's {kind} is not supported")
