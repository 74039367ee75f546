"""From whatever the caller has, a path, text or formulas, to a `Problem`."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from eager_smt.base.errors import InputError, Place
from eager_smt.base.files import Text, read_text
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear
from eager_smt.problem.nodes import Term
from eager_smt.problem.problem import Objective, Problem
from eager_smt.run import Run

Source = Any
"""A path, the text of a file, a pySMT or SymPy formula, or a list of such formulas."""

Format = Literal["smtlib", "flatzinc", "dimacs"]

_DIMACS = re.compile(r"\s*(c(?![A-Za-z_])|p\s+w?cnf\b|h\s+-?\d)")
_FLATZINC = re.compile(
    r"\s*(%|/\*|(predicate|var|par|array|int|bool|float|set|constraint|solve|include|enum)\b)"
)


def format_of(content: str) -> Format:
    """Told from the text alone, so that a file's name does not matter."""
    return (
        "dimacs" if _DIMACS.match(content) else "flatzinc" if _FLATZINC.match(content) else "smtlib"
    )


class Loaded(NamedTuple):
    problem: Problem
    term: Callable[[Any], Term]
    """Reads a further term over the same variables."""


def text_of(source: str | os.PathLike[str], run: Run) -> Text:
    if isinstance(source, str) and not os.path.exists(source):
        if "\n" in source or source.lstrip().startswith("(") or source.rstrip().endswith(";"):
            content = source.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            return Text(content, "<text>")
    return read_text(source, run.options)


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
    source: Source, run: Run, check: int | None = None, goal: tuple[Any, bool] | None = None
) -> Problem:
    """`goal` is an objective and whether to maximise it. It replaces the source's own objectives."""
    wanted = _parts(goal[0]) if goal else []
    if isinstance(source, str | os.PathLike):
        problem, read = load_text(text_of(source, run), run, check)
        terms = [(str(part), read(part)) for part in wanted]
    else:
        from eager_smt.readers.objects import Importer

        importer = Importer(graph := Graph(run.check_time))
        formulas = [importer.formula(formula) for formula in _parts(source)]
        terms = [
            (
                str(part),
                graph.term(importer.variables[part])
                if part in importer.variables
                else importer.term(part, False),
            )
            for part in wanted
        ]
        problem = Problem(
            graph,
            graph.all_of(formulas + importer.conditions(wanted)),
            tuple(importer.variables.values()),
        )
    if not goal:
        return problem
    objectives = []
    for label, term in terms:
        if not isinstance(term, Linear):
            raise InputError(f"the objective {label} is Boolean, not a number")
        objectives.append(Objective(label, term, goal[1]))
    return replace(problem, objectives=tuple(objectives))


def _parts(one_or_more: Any) -> list[Any]:
    return (
        list(one_or_more)
        if isinstance(one_or_more, list | tuple | set | frozenset)
        else [one_or_more]
    )
