"""Values and models in SMT-LIB's syntax."""

from collections.abc import Iterable

from eager_smt.base.numerals import number_text
from eager_smt.base.status import Optimum
from eager_smt.problem.evaluate import Evaluator
from eager_smt.problem.nodes import Sort, Value
from eager_smt.problem.problem import Objective
from eager_smt.readers.smtlib.tokens import symbol_text


def value_text(value: Value, sort: Sort) -> str:
    if sort == "Bool":
        return "true" if value else "false"
    point = ".0" if sort == "Real" else ""
    text = number_text(abs(value.numerator)) + point
    if value.denominator != 1:
        text = f"(/ {text} {number_text(value.denominator)}{point})"
    return f"(- {text})" if value < 0 else text


def model_text(model: Evaluator, variables: Iterable[int]) -> str:
    graph, lines = model.graph, ["("]
    for variable in variables:
        name, sort = symbol_text(graph.name(variable)), graph.sort(variable)
        value = value_text(model.value(graph.term(variable)), sort)
        lines.append(f"  (define-fun {name} () {sort} {value})")
    return "\n".join([*lines, ")"])


def string_text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def objectives_text(objectives: Iterable[Objective], optima: Iterable[Optimum]) -> str:
    """As z3 writes them: `oo` is unbounded, `epsilon` not attained, and an interval not proved."""
    lines = ["(objectives"]
    for (label, _, maximize), (value, verdict) in zip(objectives, optima, strict=False):
        text = endless = "oo" if maximize else "(* (- 1) oo)"
        if value is not None:
            text = value_text(value, "Int" if value.denominator == 1 else "Real")
        if verdict == "not attained":
            text = f"(+ {text} {'(* (- 1) epsilon)' if maximize else 'epsilon'})"
        elif verdict == "not proved":
            text = f"(interval {text} {endless})" if maximize else f"(interval {endless} {text})"
        lines.append(f" ({label} {text})")
    return "\n".join([*lines, ")"])
