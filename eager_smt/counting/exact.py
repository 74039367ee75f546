"""The exact number of solutions."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from importlib.util import find_spec
from typing import TypeVar

from eager_smt.arithmetic.domain import size_of
from eager_smt.arithmetic.nodes import FALSE
from eager_smt.arithmetic.problem import Problem
from eager_smt.base.errors import LimitError, OptionError
from eager_smt.base.run import Run
from eager_smt.counting.enumeration import each_solution, with_bounds
from eager_smt.counting.lone_sum import count_lone_sum
from eager_smt.encodings.budget import STATIC
from eager_smt.encodings.compilation import Compilation
from eager_smt.passes.pipeline import linear_form, with_domains
from eager_smt.passes.running_totals import with_running_totals
from eager_smt.sat.portfolio import Strategy, race
from eager_smt.sat.solvers import CADICAL, PysatSolver
from eager_smt.sat.turns import UNINTERRUPTIBLE

T = TypeVar("T")
_FEW_POINTS = 500


def counting_cnf(
    problem: Problem, variables: Sequence[int], run: Run, totals: bool = True
) -> tuple[Compilation, list[int]]:
    """A CNF, and the SAT variables on which its assignments are the solutions, one to one.

    Running `totals` let a counter split a long sum into parts, and remember their counts.
    """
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
    if totals and run.options.encoding == "auto" and not run.options.plain:
        root = with_running_totals(graph, simplified.root, simplified.domains)
        if root != simplified.root:
            simplified = with_domains(graph, root, run, simplified.steps)
    compilation = Compilation(problem, simplified, run, STATIC, frozen=counted)
    decoder = compilation.decoder
    shown = [
        literal
        for v in counted
        for literal in (
            [decoder.booleans[v]] if v in decoder.booleans else decoder.numbers[v].literals
        )
    ]
    return compilation, shown


@contextmanager
def silenced() -> Iterator[None]:
    """The counters print remarks even at verbosity 0."""
    output = os.dup(1)
    try:
        with open(os.devnull, "w") as null:
            os.dup2(null.fileno(), 1)
        yield
    finally:
        os.dup2(output, 1)
        os.close(output)


def _by_ganak(compilation: Compilation, shown: list[int]) -> Strategy[int]:
    if (yield from PysatSolver(compilation.cnf, CADICAL).solve([])) is None:
        yield 0  # Ganak can take many seconds to see that
        return
    yield UNINTERRUPTIBLE
    from pyganak import Counter

    counter = Counter()
    counter.new_vars(compilation.cnf.variables)
    counter.add_clauses(list(compilation.cnf.clauses()))
    counter.set_sampling_set(shown)
    with silenced():
        total = int(counter.count())
    yield total


def _by_enumeration(problem: Problem, variables: Sequence[int], run: Run) -> Strategy[int]:
    total = 0
    for event in each_solution(problem, variables, run):
        if isinstance(event, float):
            yield event
        else:
            total += 1
    yield total


def _has_few_points(problem: Problem, variables: Sequence[int], run: Run) -> bool:
    """A counter can take far longer over the variables that are left out than a search for each point."""
    graph = problem.graph
    if len(variables) == len(problem.declared) or "Real" in map(graph.sort, variables):
        return False
    root, domains, _ = linear_form(problem, run)
    sizes = (2 if graph.sort(v) == "Bool" else size_of(domains[v].integers()) for v in variables)
    return root == FALSE or math.prod(sizes) <= _FEW_POINTS


def exact_count(problem: Problem, variables: Sequence[int], run: Run) -> int:
    if run.options.bits:
        raise OptionError("--bits would lose solutions; assert the bounds that you mean")
    problem = with_bounds(problem, variables, run)
    options = run.options
    is_automatic = options.encoding == "auto" and not options.solver
    if is_automatic and (total := count_lone_sum(problem, variables, run)) is not None:
        return total
    has_counter = (
        find_spec("pyganak") and options.encoding not in ("lazy", "lemmas") and not options.solver
    )
    if has_counter and not (is_automatic and _has_few_points(problem, variables, run)):
        try:
            compilation, shown = counting_cnf(problem, variables, run)
            if shown and not compilation.decoder.ratios:  # reals in binary are beyond a counter
                return result_of(_by_ganak(compilation, shown), run)
        except LimitError:  # no exact CNF fits, or Ganak crashed, as it does on a few
            run.check_time()
    return result_of(_by_enumeration(problem, variables, run), run)


def result_of(counter: Strategy[T], run: Run) -> T:
    with closing(race([counter], run)) as counts:
        return next(counts)
