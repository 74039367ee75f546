"""z3py's expressions, walked node by node. The text that z3 prints can confuse two things of one name.

The walk uses z3's C interface, since a Python object for each node would take several times as long.
"""

from collections.abc import Sequence
from typing import Any

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import FALSE, TRUE, Coded, Expression, Ref
from eager_smt.arithmetic.walks import Recursion, unwind
from eager_smt.base.errors import InputError, UnsupportedError
from eager_smt.base.numerals import parse_number
from eager_smt.base.run import Run
from eager_smt.readers import operators
from eager_smt.readers.operators import OPERATORS, PSEUDO_BOOLEAN, Operator, SortError, given
from eager_smt.readers.quantifiers import Quantifiers
from eager_smt.readers.smtlib.diagnosis import missing_theory
from eager_smt.readers.smtlib.tokens import symbol_text
from eager_smt.terms.sorts import AnySort, ArraySort, Enumeration, FunctionSort, Uninterpreted

Ast = Any
"""A pointer into z3, which is valid for as long as an expression above it lives."""


def _refusal(name: str, shown: str) -> UnsupportedError:
    theory = missing_theory(name)
    return UnsupportedError(
        f"{theory} are not supported ({shown})" if theory else f"z3's {shown} is not supported"
    )


class Z3Reader:
    def __init__(self, z3: Any, context: Any, graph: Graph, run: Run) -> None:
        self.z3, self.context, self.graph = z3, context, graph
        self.variables: dict[str, int] = {}
        self._pointer, self._quantifiers = context.ref(), Quantifiers(graph, run)
        self._operators: dict[int, tuple[str, Operator]] = {}
        self._terms: dict[int, Expression] = {}
        self._bound: tuple[Expression, ...] = ()
        self._alive: list[Any] = []

    def read(self, expression: Any, asserted: bool = False) -> Expression:
        if expression.ctx is not self.context:
            raise InputError("these z3 objects belong to different contexts")
        self._alive.append(expression)
        try:
            term = self._asserted(expression) if asserted else self._whole(expression.as_ast())
        except SortError as error:
            raise InputError(str(error)) from None
        self._quantifiers.check(term, asserted)
        if asserted and isinstance(term, int):
            self._quantifiers.assume(term)
        return term

    def _asserted(self, formula: Any) -> Expression:
        """An asserted `exists`, or a denied `forall`, is not worth expanding."""
        z3 = self.z3
        denied = z3.is_not(formula)
        inner = formula.arg(0) if denied else formula
        if z3.is_quantifier(inner) and inner.is_forall() == denied:
            return self._exists(inner, wanted=True)
        return self._whole(formula.as_ast())

    def _whole(self, ast: Ast) -> Expression:
        return self._terms.get(ast.value) or unwind(self._term(ast))

    def _term(self, ast: Ast) -> Recursion[Expression]:
        z3, pointer = self.z3, self._pointer
        kind = z3.Z3_get_ast_kind(pointer, ast)
        term: Expression
        if kind == z3.Z3_VAR_AST:
            if (depth := z3.Z3_get_index_value(pointer, ast)) >= len(self._bound):
                raise InputError("a variable of a z3 quantifier stands outside it")
            term = self._bound[-1 - depth]
        elif kind == z3.Z3_QUANTIFIER_AST:
            quantifier = z3.QuantifierRef(ast, self.context)
            term = self._exists(quantifier, wanted=False) * (-1 if quantifier.is_forall() else 1)
        else:
            name, operator = self._operator(ast)
            operands = self._summands(ast) if operator is OPERATORS["+"] else self._operands(ast)
            if operator is OPERATORS["select"] and self._is_lambda(operands[0]):
                operator = self._applied(z3.QuantifierRef(operands.pop(0), self.context))
            arguments = []
            for operand in operands:
                arguments.append(self._terms.get(operand.value) or (yield self._term(operand)))
            term = operators.apply(self.graph, name, operator, arguments)
        self._terms[ast.value] = term
        return term

    def _operands(self, ast: Ast) -> list[Ast]:
        z3, pointer = self.z3, self._pointer
        count = z3.Z3_get_app_num_args(pointer, ast)
        return [z3.Z3_get_app_arg(pointer, ast, position) for position in range(count)]

    def _summands(self, ast: Ast) -> list[Ast]:
        """Python's `sum` nests its additions, and to add them one by one would take quadratic time."""
        z3, pointer = self.z3, self._pointer
        plus, opened = z3.Z3_get_app_decl(pointer, ast).value, set()
        found, stack = [], [ast]
        while stack:
            if (
                (part := stack.pop()).value not in self._terms
                and part.value not in opened
                and z3.Z3_is_app(pointer, part)
                and z3.Z3_get_app_decl(pointer, part).value == plus
            ):
                opened.add(part.value)
                stack += self._operands(part)[::-1]
            else:
                found.append(part)
        return found

    def _is_lambda(self, ast: Ast) -> bool:
        return bool(self.z3.Z3_is_lambda(self._pointer, ast))

    def _applied(self, function: Any) -> Operator:
        return Operator(lambda _, values: self._body(function, values)[0], "any")

    def _body(self, binder: Any, values: Sequence[Expression]) -> tuple[Expression, int]:
        """With the number of its nodes."""
        outer = self._bound, self._terms
        self._bound, self._terms = (*self._bound, *values), {}
        try:
            return self._whole(binder.body().as_ast()), len(self._terms)
        finally:
            self._bound, self._terms = outer

    def _exists(self, quantifier: Any, wanted: bool) -> Ref:
        """The quantified formula, negated if it is a `forall`."""
        if quantifier.is_lambda():
            raise UnsupportedError("a z3 Lambda is supported only where it is indexed at once")
        variables: dict[str, AnySort] = {}
        for position in range(quantifier.num_vars()):
            name = quantifier.var_name(position)
            sort = self._sort(quantifier.var_sort(position))
            variables[f"{name} ({position})" if name in variables else name] = sort
        size = 0

        def body(values: Sequence[Expression]) -> Ref:
            nonlocal size
            formula, size = self._body(quantifier, values)
            assert isinstance(formula, int)
            return -formula if quantifier.is_forall() else formula

        return self._quantifiers.exists(variables, body, wanted, lambda: size)

    def _operator(self, ast: Ast) -> tuple[str, Operator]:
        pointer = self.z3.Z3_get_app_decl(self._pointer, ast)
        if pointer.value not in self._operators:
            declaration = self.z3.FuncDeclRef(pointer, self.context)
            name = str(declaration.name())
            self._operators[pointer.value] = name, self._new_operator(name, declaration, ast)
        return self._operators[pointer.value]

    def _new_operator(self, name: str, declaration: Any, ast: Ast) -> Operator:
        z3, kind, sort = self.z3, declaration.kind(), self._sort(declaration.range())
        domain = tuple(self._sort(declaration.domain(n)) for n in range(declaration.arity()))
        if kind == z3.Z3_OP_UNINTERPRETED:
            return self._declared(name, domain, sort)
        if kind == z3.Z3_OP_ANUM:
            number = parse_number(z3.Z3_get_numeral_string(self._pointer, ast))
            return given(Linear((), number, sort == "Real"))
        if kind in (z3.Z3_OP_TRUE, z3.Z3_OP_FALSE):
            return given(TRUE if kind == z3.Z3_OP_TRUE else FALSE)
        if kind == z3.Z3_OP_DT_CONSTRUCTOR:
            return given(_member(name, sort))
        if kind in (z3.Z3_OP_DT_IS, z3.Z3_OP_DT_RECOGNISER):
            return operators.tester(_member(declaration.params()[0].name(), domain[0]))
        if kind == z3.Z3_OP_CONST_ARRAY:
            return operators.constant_array(sort)
        if kind == z3.Z3_OP_RECURSIVE:
            raise _refusal("define-fun-rec", name)
        if name in PSEUDO_BOOLEAN:
            counter = operators.indexed(name, [parse_number(str(p)) for p in declaration.params()])
            assert counter is not None
            return counter
        if name not in OPERATORS:
            raise _refusal(name, name)
        return OPERATORS[name]

    def _declared(self, name: str, domain: tuple[AnySort, ...], sort: AnySort) -> Operator:
        if name in self.variables:
            raise InputError(f"two different z3 constants or functions are named {name}")
        if domain:
            signature = FunctionSort(domain, sort)
            self.variables[name] = self.graph.symbol(name, signature)
            return operators.function(self.variables[name], signature)
        self.variables[name] = self.graph.variable(name, sort)
        return given(operators.of_sort(self.graph.term(self.variables[name]), sort))

    def _sort(self, sort: Any) -> AnySort:
        z3, kind = self.z3, sort.kind()
        if kind in (z3.Z3_BOOL_SORT, z3.Z3_INT_SORT, z3.Z3_REAL_SORT):
            return "Bool" if kind == z3.Z3_BOOL_SORT else "Int" if sort.is_int() else "Real"
        name = symbol_text(str(sort.name()))
        if kind == z3.Z3_UNINTERPRETED_SORT:
            return Uninterpreted(name)
        if kind == z3.Z3_DATATYPE_SORT:
            members = [sort.constructor(n) for n in range(sort.num_constructors())]
            if any(member.arity() for member in members):
                raise _refusal("Tuple", name)
            return Enumeration(name, tuple(symbol_text(str(member.name())) for member in members))
        if kind == z3.Z3_ARRAY_SORT and not self._has_second_index(sort):
            return ArraySort(self._sort(sort.domain()), self._sort(sort.range()))
        raise _refusal("BitVec" if kind == z3.Z3_BV_SORT else name, f"sort {sort.sexpr()}")

    def _has_second_index(self, sort: Any) -> bool:
        return not sort.eq(self.z3.ArraySort(sort.domain(), sort.range()))


def _member(name: str, sort: AnySort) -> Coded:
    assert isinstance(sort, Enumeration)
    return Coded(sort, Linear((), sort.members.index(symbol_text(str(name)))))
