"""Optimisation: ask for better and better solutions of one encoding, under assumptions."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

from eager_smt.base.errors import GaveUpError, TimeLimitError
from eager_smt.base.numerals import Number, exact, magnitude, ratio
from eager_smt.base.status import INTERRUPTED, Optimum, Status, Verdict
from eager_smt.encodings.budget import HEAVY, LIGHT, Budget
from eager_smt.encodings.compilation import OpenCompilation
from eager_smt.problem.domain import ANYTHING
from eager_smt.problem.evaluate import Evaluator, Values
from eager_smt.problem.linear import Linear, constant, primitive
from eager_smt.problem.nodes import FALSE, TRUE, Ref
from eager_smt.problem.problem import MARGIN, Objective, Problem
from eager_smt.run import Run
from eager_smt.sat.portfolio import Strategy, race
from eager_smt.sat.turns import Work
from eager_smt.search.answer import unknown
from eager_smt.search.decide import ROUNDING_DECIDES, decide
from eager_smt.search.engine import Engine, setups_for
from eager_smt.search.implicant import Pieces

_PATIENCE = 0.3


class Improvement(NamedTuple):
    values: Values
    verdict: Verdict = "not proved"
    infimum: Number = 0


@dataclass
class Progress:
    """The state of an optimisation, which is valid whenever it is cut short."""

    status: Status = Status.UNKNOWN
    values: Values = field(default_factory=dict)
    optima: list[Optimum] = field(default_factory=list)
    reason: str = ""


class _Descent:
    """Minimises one variable. Each probe goes twice as far as the last, but not past halfway."""

    def __init__(
        self, problem: Problem, goal: int, cost: Linear, start: Values, run: Run, rank: int
    ) -> None:
        self.problem, self.goal, self.cost, self.run, self.rank = problem, goal, cost, run, rank
        self.graph = problem.graph
        self.nodes = len(self.graph.nodes)
        self.integral = goal in self.graph.integers
        self._accept(start)

    def _accept(self, values: Values) -> None:
        self.best = Evaluator(self.graph, values).number(self.cost)
        self.values = {v: x for v, x in values.items() if v < self.nodes} | {self.goal: self.best}

    def _at_most(self, bound: Number, strict: bool = False) -> Ref:
        return self.graph.bounded(((self.goal, 1),), bound, strict)

    def _build(self, budget: Budget) -> None:
        """The best solution so far bounds the objective, and with it often everything else."""
        bounded = self.problem.requiring(self._at_most(self.best))
        self.compilation = OpenCompilation(
            bounded, self.run, budget, keep=[self.goal] * self.integral
        )
        self.engine = Engine(self.compilation, setups_for(self.compilation)[self.rank])
        self.budget, self.built_at = budget, self.best
        self.floor = self.compilation.simplified.domains.get(self.goal, ANYTHING).low

    def _probe(self, bound: Ref) -> Work[Values | None]:
        """Solve under the bound. A probe that proves hard earns a larger and tighter encoding."""
        work, spent = self.engine.solve([self.compilation.literal(bound)]), 0.0
        while True:
            try:
                seconds = next(work)
            except StopIteration as done:
                return done.value  # type: ignore[no-any-return]
            yield seconds
            spent += seconds
            if spent > _PATIENCE and (budget := self._better_budget()):
                work.close()
                self._build(budget)
                work, spent = self.engine.solve([self.compilation.literal(bound)]), 0.0

    def _better_budget(self) -> Budget | None:
        if self.budget == LIGHT and self.compilation.target.lazy and not self.rank:
            return HEAVY
        if self.floor is not None and self.best - self.floor < (self.built_at - self.floor) * ratio(
            3, 5
        ):
            return self.budget
        return None

    def descend(self) -> Strategy[Improvement]:
        self._build(LIGHT)
        pieces = (
            Pieces(self.graph, self.problem.root, self.run)
            if self.floor is None or not self.integral
            else None
        )
        lowest, stride = self.floor, 1
        while True:
            infimum: Number | None = self.best
            if pieces:
                infimum = pieces.infimum(Evaluator(self.graph, self.values), self.goal)
            if infimum is None:
                yield Improvement(self.values, "unbounded")
                return
            if infimum < self.best:
                values = yield from self._probe(self._at_most(infimum))
                if values is None:
                    yield Improvement(self.values, "not attained", infimum)
                    return
            else:
                target = self.best - stride
                if lowest is not None:
                    target = max(target, math.floor(ratio(lowest + self.best, 2)))
                last = stride == 1 or target >= self.best - 1
                values = yield from self._probe(
                    self._at_most(self.best, True) if last else self._at_most(target)
                )
                if values is None and last:
                    yield Improvement(self.values, "optimal")
                    return
                lowest, stride = (
                    (target, max(stride // 4, 1)) if values is None else (lowest, 2 * stride)
                )
            if values is not None:
                self._accept(values)
                yield Improvement(self.values)


def _lower(
    problem: Problem, objective: Objective, progress: Progress, run: Run
) -> Generator[None, None, Optimum]:
    """Optimise one objective, starting from the model in `progress` and updating it."""
    graph, (terms, offset, _) = problem.graph, objective.cost
    sign = -1 if objective.maximize else 1
    if not terms:
        return Optimum(sign * offset, "optimal")
    cost = Linear(primitive(terms, 0)[0])
    unit = ratio(terms[0][1], cost.terms[0][1])
    goal = graph.variable(None, "Int" if graph.is_whole(cost) else "Real")
    problem = problem.requiring(graph.at_most(cost, graph.number(goal)))
    ranks = (0, 1) if run.options.solver is None else (0,)
    descents = [
        _Descent(problem, goal, cost, progress.values, run.variant(), rank) for rank in ranks
    ]
    best = descents[0].best
    with closing(race([descent.descend() for descent in descents], run)) as improvements:
        for last in improvements:
            values, verdict = last.values, last.verdict
            if values[goal] < best:
                best, progress.values = values[goal], values
                yield
            if verdict != "not proved":
                break
    limit = last.infimum if verdict == "not attained" else best
    return Optimum(
        None if verdict == "unbounded" else exact(sign * (limit * unit + offset)), verdict
    )


def improve(problem: Problem, progress: Progress, run: Run) -> Generator[None, None, None]:
    """Optimise the objectives in lexicographic order, pausing at each better model."""
    if problem.loosened:
        yield from _improve_despite_rounding(problem, progress, run)
        return
    first = decide(problem, run)
    progress.status, progress.values, progress.reason = first.status, first.values, first.reason
    if first.status != Status.SAT:
        return
    yield
    for objective in problem.objectives:
        optimum = yield from _lower(problem, objective, progress, run)
        progress.optima.append(
            optimum._replace(verdict="not proved") if run.options.bits else optimum
        )
        if run.options.bits:
            progress.reason = "there may be better solutions beyond --bits"
        if optimum.verdict != "optimal":
            if len(progress.optima) < len(problem.objectives):
                progress.reason = f"the earlier objective {objective.label} has no optimum"
            return
        problem = problem.requiring(
            problem.graph.equal(objective.expression, constant(optimum.value or 0))
        )


def _surely_better(problem: Problem, progress: Progress) -> Ref:
    """The solutions that beat the optima found, by more than rounding can explain."""
    graph, better = problem.graph, FALSE if progress.status == Status.SAT else TRUE
    for objective, (value, _) in reversed(
        [*zip(problem.objectives, progress.optima, strict=False)]
    ):
        if value is not None:
            gain = constant(-value if objective.maximize else value).minus(objective.cost)
            margin = 0 if graph.is_whole(objective.cost) else MARGIN * max(magnitude(value), 1)
            tie = graph.at_most(constant(-margin), gain)
            better = graph.any_of(
                [graph.below(constant(margin), gain), graph.all_of([tie, better])]
            )
    return better


def _improve_despite_rounding(
    problem: Problem, progress: Progress, run: Run
) -> Generator[None, None, None]:
    """No verdict reaches `progress` before it is known to hold with the constants widened."""
    for reading in ("nominal", "tolerant"):
        attempt = Progress()
        with closing(improve(problem.read_as(reading), attempt, run)) as steps:
            for _ in steps:
                progress.status, progress.values = attempt.status, attempt.values
                yield
        if attempt.status == Status.UNSAT and reading == "tolerant":
            break
        problem = problem.requiring(_surely_better(problem, attempt))
        rival = (
            attempt if attempt.status == Status.UNKNOWN else decide(problem.read_as("widened"), run)
        )
        if rival.status == Status.UNKNOWN:
            progress.reason = rival.reason
            return
        if rival.status == Status.UNSAT:
            progress.status, progress.optima = attempt.status, attempt.optima
            progress.reason = attempt.reason
            return
    progress.reason = ROUNDING_DECIDES


def optimise(
    problem: Problem, run: Run, on_better: Callable[[Values], None] | None = None
) -> Progress:
    """Optimise as far as time allows. Ctrl-C also gives the best model so far, if there is one."""
    progress = Progress()
    try:
        with closing(improve(problem, progress, run)) as steps:
            for _ in steps:
                if on_better:
                    on_better(progress.values)
    except (TimeLimitError, GaveUpError) as error:
        progress.reason = unknown(error).reason
    except KeyboardInterrupt:
        if progress.status != Status.SAT:
            raise
        progress.reason = INTERRUPTED
    if progress.status == Status.SAT:
        model = problem.checked(progress.values)
        unfinished = problem.objectives[len(progress.optima) :]
        progress.optima += [Optimum(model.number(o.expression), "not proved") for o in unfinished]
    return progress
