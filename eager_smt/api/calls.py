"""The library. Each call reads its source, runs the pipeline, and leaves nothing behind."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import Any, Unpack

from eager_smt.api.results import Encoded, Model, Result, model_of, name_of
from eager_smt.api.sources import Source, load
from eager_smt.api.translate import translate
from eager_smt.base.errors import TimeLimitError
from eager_smt.base.options import Keywords, Options, split_names
from eager_smt.base.status import Status
from eager_smt.run import Run
from eager_smt.search import enumeration
from eager_smt.search.decide import decide
from eager_smt.search.optimise import optimise


def encode(
    source: Source,
    *,
    check: int | None = None,
    counting: bool = False,
    project: Sequence[Any] | None = None,
    wcnf: bool = False,
    simplify: bool = False,
    **options: Unpack[Keywords],
) -> Encoded:
    """Translate to CNF.

    >>> from pysat.solvers import Solver
    >>> encoded = encode("(declare-const x Int) (assert (< 2 x 4))")
    >>> with Solver(bootstrap_with=encoded.to_pysat()) as solver:
    ...     solver.solve(), encoded.decode(solver.get_model())
    (True, Model({'x': 3}))
    """
    run = Run.start(Options(**options))
    stored = translate(
        load(source, run, check), run, counting=counting, project=_names(project), wcnf=wcnf
    )
    stored = stored.simplified() if simplify else stored
    run.deadline = math.inf  # the limit is on this call, not on later ones to its result
    return Encoded(stored)


def solve(source: Source, *, check: int | None = None, **options: Unpack[Keywords]) -> Result:
    """Decide the source, and optimise if it has objectives.

    >>> result = solve("(declare-const r Real) (assert (= (* 3 r) 1))")
    >>> print(result.status, result.model["r"])
    sat 1/3
    """
    return _result(source, check, None, options)


def minimize(
    source: Source, objective: Any, *, check: int | None = None, **options: Unpack[Keywords]
) -> Result:
    """The objective is a term in the source's own language, or a list of them, most important first.

    >>> result = minimize("(declare-const x Int) (assert (> (* 3 x) 10))", "x")
    >>> result.value, result.optimal
    (4, True)
    """
    return _result(source, check, (objective, False), options)


def maximize(
    source: Source, objective: Any, *, check: int | None = None, **options: Unpack[Keywords]
) -> Result:
    """As `minimize`.

    >>> maximize("(declare-const r Real) (assert (< r 2))", "r").objectives
    (Optimum(value=2, verdict='not attained'),)
    """
    return _result(source, check, (objective, True), options)


def solutions(
    source: Source,
    *,
    project: Sequence[Any] | None = None,
    limit: int | None = None,
    check: int | None = None,
    **options: Unpack[Keywords],
) -> Iterator[Model]:
    """Each solution once, over the Booleans and integers, or over the variables in `project`.

    >>> sorted(model["x"] for model in solutions("(declare-const x Int) (assert (< 0 x 4))"))
    [1, 2, 3]
    """
    run = Run.start(Options(**options))
    problem = load(source, run, check)
    variables = enumeration.projection(problem, _names(project))
    found = enumeration.projected_solutions(problem, variables, run, limit)

    def models() -> Iterator[Model]:
        with closing(found):
            for values in islice(found, limit):
                yield model_of(problem, values, None if project is None else variables)

    return models()


def count(
    source: Source,
    *,
    project: Sequence[Any] | None = None,
    check: int | None = None,
    **options: Unpack[Keywords],
) -> int:
    """The number of solutions that `solutions` would give.

    >>> count("(declare-const x Int) (declare-const y Int) (assert (<= 1 x y 100))")
    5050
    """
    run = Run.start(Options(**options))
    problem = load(source, run, check)
    return enumeration.count(problem, enumeration.projection(problem, _names(project)), run)


def _names(project: Sequence[Any] | None) -> list[str] | None:
    if isinstance(project, str):
        return list(split_names(project))
    return None if project is None else [name_of(symbol) for symbol in project]


def _result(
    source: Source, check: int | None, goal: tuple[Any, bool] | None, options: Keywords
) -> Result:
    run = Run.start(Options(**options))
    try:
        problem = load(source, run, check, goal)
    except TimeLimitError:
        return Result(Status.UNKNOWN, reason="timeout")
    if problem.objectives:
        progress = optimise(problem, run)
        status, values, reason, optima = (
            progress.status,
            progress.values,
            progress.reason,
            progress.optima,
        )
    else:
        (status, values, reason, *_), optima = decide(problem, run), []
    return Result(
        status, model_of(problem, values) if status == Status.SAT else None, reason, tuple(optima)
    )
