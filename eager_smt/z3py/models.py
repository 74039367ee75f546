"""Our models as z3's, so that they print and are indexed as z3's are."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import z3

from eager_smt.api.public_values import ComputedTable, Record
from eager_smt.api.results import Model
from eager_smt.base.errors import EagerSmtError
from eager_smt.base.numerals import number_text
from eager_smt.terms.values import Table
from eager_smt.z3py.errors import refusal

_ELEMENT = "!val!"
_MOST_KNOWN = 1 << 16


def z3_value(value: Any, sort: Any) -> Any:
    if isinstance(value, bool):
        return z3.BoolVal(value, sort.ctx)
    if isinstance(value, int | Fraction):
        if isinstance(sort, z3.BitVecSortRef):
            return z3.BitVecVal(number_text(value), sort)
        return (z3.IntVal if sort.is_int() else z3.RealVal)(number_text(value), sort.ctx)
    if isinstance(value, ComputedTable):
        return z3.Lambda(*_parsed(value, [sort.domain()], sort.range()))
    if isinstance(value, Table):
        array = z3.K(sort.domain(), z3_value(value.default, sort.range()))
        for key, element in value.items():
            array = z3.Store(array, z3_value(key, sort.domain()), z3_value(element, sort.range()))
        return array
    if sort.kind() == z3.Z3_UNINTERPRETED_SORT:
        return z3.Const(f"{sort.name()}{_ELEMENT}{value.rpartition('_')[2]}", sort)
    name, fields = (
        (value.constructor, value.fields.values()) if isinstance(value, Record) else (value, ())
    )
    constructors = map(sort.constructor, range(sort.num_constructors()))
    make = next(constructor for constructor in constructors if str(constructor.name()) == name)
    return make(*[z3_value(field, make.domain(k)) for k, field in enumerate(fields)])


def _parsed(table: ComputedTable, domain: list[Any], result: Any) -> tuple[list[Any], Any]:
    """Constants for its parameters, and its body over those."""
    names, body = table.definition()
    parameters = list(map(z3.Const, names, domain))
    holder = z3.Function("holder!", result, z3.BoolSort(result.ctx))
    known = {x.decl().name(): x.decl() for x in parameters} | {"holder!": holder}
    sorts = {str(s.name()): s for s in [*domain, result] if isinstance(s, z3.DatatypeSortRef)}
    try:
        (held,) = z3.parse_smt2_string(f"(assert (holder! {body}))", sorts, known, result.ctx)
    except z3.Z3Exception:
        raise refusal("a z3 model of what a quantifier defines over these sorts") from None
    return parameters, held.arg(0)


def _define_function(model: Any, function: Any, table: Table) -> None:
    context, result = model.ctx, function.range()
    domain = list(map(function.domain, range(function.arity())))
    if isinstance(table, ComputedTable):
        parameters, body = _parsed(table, domain, result)
        otherwise = z3.substitute(
            body, *[(x, z3.Var(k, x.sort())) for k, x in enumerate(parameters)]
        )
    else:
        otherwise = z3_value(table.default, result)
    made = z3.Z3_add_func_interp(context.ref(), model.model, function.ast, otherwise.as_ast())
    interpretation = z3.FuncInterp(made, context)
    for key, element in table.items():
        arguments, value = z3.AstVector(ctx=context), z3_value(element, result)
        for argument in map(z3_value, key if domain[1:] else [key], domain):
            arguments.push(argument)
        z3.Z3_func_interp_add_entry(
            context.ref(), interpretation.f, arguments.vector, value.as_ast()
        )


class Values:
    """Makes z3's models. A listing of solutions asks for the same few numerals again and again."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._known: dict[tuple[Any, ...], Any] = {}

    def model(self, ours: Model, symbols: Mapping[str, Any]) -> "ModelRef":
        """`symbols` has z3's declaration of each name."""
        model, pointer = ModelRef(ours, self._context), self._context.ref()
        for name, value in ours.items():
            symbol = symbols[name]
            if isinstance(value, Table) and symbol.arity():
                _define_function(model, symbol, value)
                continue
            if len(self._known) > _MOST_KNOWN:
                self._known.clear()
            if (key := (symbol.ast.value, value)) not in self._known:
                self._known[key] = symbol, z3_value(value, symbol.range())
            z3.Z3_add_const_interp(pointer, model.model, symbol.ast, self._known[key][1].ast)
        return model


def _is_open(term: Any) -> bool:
    """Whether it has a symbol that the model has left as it was."""
    seen, stack = set(), [term]
    while stack:
        if (part := stack.pop()).get_id() not in seen:
            seen.add(part.get_id())
            if z3.is_app_of(part, z3.Z3_OP_UNINTERPRETED) and _ELEMENT not in str(
                part.decl().name()
            ):
                return True
            stack += part.children()
    return False


class ModelRef(z3.ModelRef):  # type: ignore[misc]
    def __init__(self, ours: Model, context: Any) -> None:
        super().__init__(z3.Z3_mk_model(context.ref()), context)
        self._ours = ours

    def eval(self, t: Any, model_completion: bool = False) -> Any:
        """z3 puts the values in. What it then works out is ours to say: a division by zero, for one."""
        value = super().eval(t, model_completion)
        if z3.is_const(t) or z3.is_array(t) or _is_open(value):
            return value
        try:
            return z3_value(self._ours.eval(t), t.sort())
        except EagerSmtError:  # a term that we do not take, or a model that is a sample
            return value
