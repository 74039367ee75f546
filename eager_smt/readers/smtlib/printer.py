"""Values and models in SMT-LIB's syntax."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from eager_smt.arithmetic.evaluate import Evaluator, Values
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.problem import Objective
from eager_smt.base.numerals import Number, number_text
from eager_smt.base.status import Optimum
from eager_smt.readers.smtlib.tokens import symbol_name, symbol_text
from eager_smt.terms.sorts import (
    AnySort,
    ArraySort,
    Enumeration,
    FunctionSort,
    Uninterpreted,
)
from eager_smt.terms.table import Table


def _number_text(value: Number, real: bool, decimals: int | None) -> str:
    size, point = abs(value.numerator), ".0" if real else ""
    if value.denominator == 1:
        text = number_text(size) + point
    elif decimals is None:
        text = f"(/ {number_text(size)}{point} {number_text(value.denominator)}{point})"
    else:  # as z3 writes it: cut off, and marked with ? if digits are missing
        digits, rest = divmod(size % value.denominator * 10**decimals, value.denominator)
        fraction = number_text(digits).zfill(decimals) if decimals else ""
        text = f"{number_text(size // value.denominator)}.{fraction + '?' if rest else fraction.rstrip('0')}"
    return f"(- {text})" if value < 0 else text


def element_name(sort: Uninterpreted, code: int) -> str:
    return f"@{symbol_name(sort.name)}_{code}"


def value_text(value: Any, sort: AnySort, decimals: int | None = None) -> str:
    """With `decimals`, a fraction is written with so many digits after the point."""
    match sort:
        case Enumeration(_, members):
            return members[int(value)]
        case Uninterpreted():
            return f"(as {symbol_text(element_name(sort, value))} {sort})"
        case ArraySort(index, element):
            entries = [
                f" {value_text(key, index, decimals)} {value_text(value[key], element, decimals)})"
                for key in _in_order(value)
            ]
            constant = f"((as const {sort}) {value_text(value.default, element, decimals)})"
            return "(store " * len(entries) + constant + "".join(entries)
        case "Bool":
            return "true" if value else "false"
    return _number_text(value, sort == "Real", decimals)


def _in_order(table: Table) -> list[Any]:
    with suppress(TypeError):  # arrays as keys have no order
        return sorted(table)
    return list(table)


def _function_text(table: Table, sort: FunctionSort, decimals: int | None) -> str:
    """What follows the name in its `define-fun`."""
    names = [f"x!{position}" for position in range(len(sort.domain))]
    cases = []
    for key in _in_order(table):
        arguments = zip(names, key if len(names) > 1 else [key], sort.domain, strict=True)
        tests = [f"(= {name} {value_text(x, s, decimals)})" for name, x, s in arguments]
        test = tests[0] if len(tests) == 1 else f"(and {' '.join(tests)})"
        cases.append(f"\n    (ite {test} {value_text(table[key], sort.element, decimals)}")
    parameters = " ".join(f"({name} {s})" for name, s in zip(names, sort.domain, strict=True))
    default = value_text(table.default, sort.element, decimals)
    return f"({parameters}) {sort.element}{''.join(cases)} {default}{')' * len(cases)}"


def _definition_text(graph: Graph, variable: int, value: Any, decimals: int | None) -> str:
    sort = graph.full_sort(variable)
    if isinstance(sort, FunctionSort):
        definition = _function_text(value, sort, decimals)
    else:
        definition = f"() {sort} {value_text(value, sort, decimals)}"
    return f"  (define-fun {symbol_text(graph.name(variable))} {definition})"


def model_text(model: Evaluator, variables: Iterable[int], decimals: int | None = None) -> str:
    graph = model.graph
    values = {v: model.meaning(graph.term(v), graph.full_sort(v)) for v in variables}
    return "\n".join(["(", *[_definition_text(graph, *x, decimals) for x in values.items()], ")"])


def model_writer(
    graph: Graph, variables: Sequence[int], decimals: int | None
) -> Callable[[Values], str]:
    """`model_text` for many models, which share most of their lines."""
    if not graph.sorts.keys().isdisjoint(variables):
        return lambda values: model_text(Evaluator(graph, values), variables, decimals)
    line = lru_cache(1 << 16)(partial(_definition_text, graph, decimals=decimals))
    return lambda values: "\n".join(["(", *[line(v, values.get(v, 0)) for v in variables], ")"])


def string_text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def objectives_text(
    objectives: Iterable[Objective], optima: Iterable[Optimum], decimals: int | None = None
) -> str:
    """As z3 writes them: `oo` is unbounded, `epsilon` not attained, and an interval not proved."""
    lines = ["(objectives"]
    for (label, _, maximize), (value, verdict) in zip(objectives, optima, strict=False):
        text = endless = "oo" if maximize else "(* (- 1) oo)"
        if value is not None:
            text = value_text(value, "Int" if value.denominator == 1 else "Real", decimals)
        if verdict == "not attained":
            text = f"(+ {text} {'(* (- 1) epsilon)' if maximize else 'epsilon'})"
        elif verdict == "not proved":
            text = f"(interval {text} {endless})" if maximize else f"(interval {endless} {text})"
        lines.append(f" ({label} {text})")
    return "\n".join([*lines, ")"])
