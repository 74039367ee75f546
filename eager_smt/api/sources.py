"""From whatever the caller has, a path, text or formulas, to a `Problem`."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import Expression
from eager_smt.arithmetic.problem import Objective, Problem
from eager_smt.base.errors import InputError, Place
from eager_smt.base.files import Text
from eager_smt.base.run import Run
from eager_smt.readers.operators import sort_of

Source = Any
"""A path, the text of a file, a z3, pySMT or SymPy object, or a list of them."""

Terms = list[tuple[str, Expression]]
Format = Literal["smtlib", "flatzinc", "dimacs"]

_DIMACS = re.compile(r"\s*+(c(?![A-Za-z_])|p\s+w?cnf\b|h\s+-?\d)")
_FLATZINC = re.compile(
    r"\s*+(%|/\*|(predicate|var|par|array|int|bool|float|set|constraint|solve|include|enum)\b)"
)


def format_of(content: str) -> Format:
    """Told from the text alone, so that a file's name does not matter."""
    return (
        "dimacs" if _DIMACS.match(content) else "flatzinc" if _FLATZINC.match(content) else "smtlib"
    )


class Loaded(NamedTuple):
    problem: Problem
    term: Callable[[Any], Expression]
    """Reads a further term over the same variables."""


def text_of(source: str | os.PathLike[str], run: Run) -> Text:
    if isinstance(source, str) and not os.path.exists(source):
        if "\n" in source or source.lstrip().startswith("(") or source.rstrip().endswith(";"):
            content = source.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            return Text(content, "<text>")
    return run.read(source)


def load_text(text: Text, run: Run, check: int | None = None) -> Loaded:
    kind = format_of(text.content)
    if kind == "dimacs":
        raise InputError(
            "this is already a CNF; solve, simplify, explain and decode take one", Place(text.name)
        )
    with run.phase("read"):
        if kind == "flatzinc":
            from eager_smt.readers.flatzinc.reader import read_flatzinc

            problem = read_flatzinc(text, run)
            return Loaded(problem, lambda name: problem.graph.term(problem.lookup([str(name)])[0]))
        from eager_smt.readers.smtlib.script import read_problem, read_term

        problem, script = read_problem(text, run, check)
        return Loaded(problem, lambda term: read_term(str(term), script))


def load(
    source: Source, run: Run, check: int | None = None, goals: Sequence[tuple[Any, bool]] = ()
) -> Problem:
    """Each goal has objectives and whether to maximise them. They replace the source's own."""
    wanted = [part for objectives, _ in goals for part in _parts(objectives)]
    senses = [maximize for objectives, maximize in goals for _ in _parts(objectives)]
    if isinstance(source, str | os.PathLike):
        problem, read = load_text(text_of(source, run), run, check)
        terms = [(str(part), read(part)) for part in wanted]
    else:
        from eager_smt.readers.objects import library_of

        parts = _parts(source)
        sample = next((part for part in parts if library_of(part) == "z3"), None)
        problem, terms = (
            _from_formulas(parts, wanted, run)
            if sample is None
            else _from_z3(parts, wanted, sample, run)
        )
    if not goals:
        return problem
    objectives = []
    for (label, term), maximize in zip(terms, senses, strict=True):
        if not isinstance(term, Linear):
            raise InputError(f"the objective {label} is {sort_of(term)}, not a number")
        objectives.append(Objective(label, term, maximize))
    return replace(problem, objectives=tuple(objectives))


def _from_formulas(parts: list[Any], wanted: list[Any], run: Run) -> tuple[Problem, Terms]:
    from eager_smt.readers.objects import Importer

    importer = Importer(graph := Graph(run.check_time), run)
    formulas = [importer.formula(formula) for formula in parts]
    terms = [
        (
            str(part),
            graph.term(importer.variables[part])
            if part in importer.variables
            else importer.term(part, False),
        )
        for part in wanted
    ]
    root = graph.all_of(formulas + importer.conditions(wanted))
    return Problem(graph, root, tuple(importer.variables.values())), terms


def _from_z3(parts: list[Any], wanted: list[Any], sample: Any, run: Run) -> tuple[Problem, Terms]:
    from eager_smt.readers.z3_objects import read_z3

    problem, terms = read_z3(parts, wanted, sample, run)
    return problem, [(f"#{position}", term) for position, term in enumerate(terms, 1)]


def _parts(one_or_more: Any) -> list[Any]:
    return (
        list(one_or_more)
        if isinstance(one_or_more, list | tuple | set | frozenset)
        else [one_or_more]
    )
