"""All solutions, projected on some variables, and their number."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec

from eager_smt.base.errors import InputError, LimitError, OptionError, TimeLimitError
from eager_smt.base.status import Status
from eager_smt.cnf.store import Truth
from eager_smt.encodings.budget import HEAVY, STATIC
from eager_smt.encodings.compilation import Compilation, OpenCompilation
from eager_smt.passes.pipeline import linear_form
from eager_smt.problem.domain import ANYTHING
from eager_smt.problem.evaluate import Values
from eager_smt.problem.nodes import FALSE
from eager_smt.problem.problem import Objective, Problem
from eager_smt.problem.sorts import Enumeration
from eager_smt.run import Run
from eager_smt.sat.portfolio import Strategy, race
from eager_smt.sat.turns import UNINTERRUPTIBLE
from eager_smt.search.engine import Engine
from eager_smt.search.optimise import Progress, improve


def projection(problem: Problem, names: Sequence[str] | None) -> list[int]:
    """The named variables, or else every Boolean, integer and enumeration, or else the reals."""
    graph, variables = problem.graph, problem.declared if names is None else problem.lookup(names)
    countable = [v for v in variables if isinstance(graph.full_sort(v), str | Enumeration)]
    if names is None:
        return [v for v in countable if graph.sort(v) != "Real"] or countable
    if others := [v for v in variables if v not in countable]:
        raise InputError(
            f"solutions cannot be told apart by {graph.name(others[0])}, a function, an array or an "
            "element of an uninterpreted sort; give names to the values that matter, and project on those"
        )
    return countable


def _within_sorts(problem: Problem, variables: Sequence[int]) -> Problem:
    """An enumeration has its range even if no assertion mentions it."""
    return problem.requiring(*map(problem.graph.within_sort, variables))


def with_bounds(problem: Problem, variables: Sequence[int], run: Run) -> Problem:
    """The same problem, with a finite range stated for each variable. Refused if one has none."""
    problem = _within_sorts(problem, variables).read_as("nominal", "tolerant")
    graph, (root, domains, _) = problem.graph, linear_form(problem, run)
    for variable in variables:
        sort, domain = graph.sort(variable), domains.get(variable, ANYTHING)
        if sort == "Bool" or domain.values or (sort == "Int" and domain.bounded) or root == FALSE:
            continue
        ends, name = [], graph.name(variable)
        for maximize in (False, True):
            progress = Progress()
            objective = Objective(name, graph.number(variable), maximize)
            for _ in improve(replace(problem, objectives=(objective,)), progress, run):
                pass
            if progress.status == Status.UNKNOWN:
                raise TimeLimitError(f"{progress.reason} while looking for the bounds of {name}")
            if progress.status == Status.UNSAT:
                return replace(problem, root=FALSE)
            ends.append(progress.optima[0].value)
        low, high = ends
        if low is None or high is None:
            side = "lower" if low is None else "upper"
            raise InputError(
                f"there are infinitely many solutions: {name} has no {side} bound; "
                "assert one, or choose the variables with --project"
            )
        if sort == "Real" and low != high:
            raise InputError(
                f"{name} is a Real, and may take infinitely many values; "
                "choose Booleans and bounded integers with --project"
            )
        problem = problem.requiring(graph.between(low, graph.number(variable), high))
        root, domains, _ = linear_form(problem, run)
    return problem


def _differing(
    compilation: OpenCompilation, variable: int, values: Values, truth: Truth
) -> list[int]:
    """Literals of which one is true just when the variable changes its value."""
    graph = compilation.graph
    if graph.sort(variable) == "Bool":
        literal = compilation.decoder.booleans[variable]
        return [-literal if values[variable] else literal]
    value = values.get(variable, 0)
    layout = compilation.decoder.numbers.get(variable)
    if layout is None:
        return [compilation.literal(-graph.fixed(((variable, 1),), value))]
    if layout.form == "order":
        numbers = compilation.integers.numbers
        return [numbers.above(variable, int(value)), -numbers.above(variable, int(value) - 1)]
    return [-literal if truth[literal] else literal for literal in layout.literals]


def _each(problem: Problem, variables: Sequence[int], run: Run) -> Strategy[Values]:
    nodes = len(problem.graph.nodes)
    compilation = OpenCompilation(problem, run, HEAVY._replace(wide=False), keep=variables)
    engine = Engine(compilation)
    while (values := (yield from engine.solve())) is not None:
        yield {v: x for v, x in values.items() if v < nodes}
        changes = [x for v in variables for x in _differing(compilation, v, values, engine.truth)]
        compilation.add_clause(changes)


def projected_solutions(
    problem: Problem, variables: Sequence[int], run: Run, limit: float | None = None
) -> Generator[Values, None, None]:
    """One model for each combination of values that the variables can take.

    With no limit, a variable that can take infinitely many is refused.
    """
    if limit is not None and limit < 0:
        raise OptionError(f"limit cannot be negative, and is {limit}")
    problem = _within_sorts(problem, variables)
    readings = [problem.read_as("nominal"), *[problem.read_as("tolerant")] * bool(problem.loosened)]
    if limit is None and not run.options.bits:
        readings = [with_bounds(reading, variables, run) for reading in readings]
    return race([_each_once(readings, variables, run)], run)


def _each_once(readings: list[Problem], variables: Sequence[int], run: Run) -> Strategy[Values]:
    """The first reading gives the neatest floats, and a later one adds only what that missed."""
    nodes, seen = len(readings[0].graph.nodes), set()
    for reading in readings:
        for event in _each(reading, variables, run):
            if isinstance(event, float) or len(readings) == 1:
                yield event
            elif (key := tuple([event.get(v, 0) for v in variables])) not in seen:
                seen.add(key)
                yield {v: x for v, x in event.items() if v < nodes}


def counting_cnf(
    problem: Problem, variables: Sequence[int], run: Run
) -> tuple[Compilation, list[int]]:
    """A CNF, and the SAT variables on which its assignments are the solutions, one to one."""
    if run.options.bits or run.options.encoding in ("lazy", "lemmas"):
        raise OptionError("counting needs an exact CNF, so neither --bits nor lemmas")
    graph, simplified = problem.graph, linear_form(problem, run)
    counted = []
    for variable in variables if simplified.root != FALSE else ():
        if graph.sort(variable) == "Real":  # one of a few values: count which
            values = simplified.domains[variable].values or ()
            flags = [graph.variable(None, "Bool") for _ in values]
            cases = [graph.fixed(((variable, 1),), value) for value in sorted(values)]
            simplified = simplified._replace(
                root=graph.all_of([simplified.root, *map(graph.iff, flags, cases)])
            )
            counted += flags
        else:
            counted.append(variable)
    compilation = Compilation(problem, simplified, run, STATIC, keep=counted)
    decoder = compilation.decoder
    shown = [
        literal
        for v in counted
        for literal in (
            [decoder.booleans[v]] if v in decoder.booleans else decoder.numbers[v].literals
        )
    ]
    return compilation, shown


def _by_ganak(compilation: Compilation, shown: list[int]) -> Strategy[int]:
    yield UNINTERRUPTIBLE
    from pyganak import Counter

    counter = Counter()
    counter.new_vars(compilation.cnf.variables)
    counter.add_clauses(list(compilation.cnf.clauses()))
    counter.set_sampling_set(shown)
    output = os.dup(1)
    try:
        with open(os.devnull, "w") as null:  # Ganak prints remarks even at verbosity 0
            os.dup2(null.fileno(), 1)
        total = int(counter.count())
    finally:
        os.dup2(output, 1)
        os.close(output)
    yield total


def _by_enumeration(problem: Problem, variables: Sequence[int], run: Run) -> Strategy[int]:
    total = 0
    for event in _each(problem, variables, run):
        if isinstance(event, float):
            yield event
        else:
            total += 1
    yield total


def count(problem: Problem, variables: Sequence[int], run: Run) -> int:
    if run.options.bits:
        raise OptionError("--bits would lose solutions; assert the bounds that you mean")
    problem = with_bounds(problem, variables, run)
    options = run.options
    if find_spec("pyganak") and options.encoding not in ("lazy", "lemmas") and not options.solver:
        try:
            compilation, shown = counting_cnf(problem, variables, run)
            if shown and not compilation.decoder.ratios:  # reals in binary are beyond a counter
                return _result_of(_by_ganak(compilation, shown), run)
        except LimitError:  # no exact CNF fits, or Ganak crashed, as it does on a few
            run.check_time()
    return _result_of(_by_enumeration(problem, variables, run), run)


def _result_of(counter: Strategy[int], run: Run) -> int:
    with closing(race([counter], run)) as counts:
        return next(counts)
