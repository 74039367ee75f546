"""A series of checks on one graph, each of which reuses what it can of the earlier ones."""

import time
from collections.abc import Collection, Sequence
from dataclasses import replace

from eager_smt.arithmetic.evaluate import Evaluator, Values
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.nodes import Ref
from eager_smt.arithmetic.problem import Problem
from eager_smt.base.errors import UnsupportedError
from eager_smt.base.run import Run
from eager_smt.base.status import Status
from eager_smt.encodings.budget import LIGHT
from eager_smt.encodings.compilation import OpenCompilation, OutgrownError
from eager_smt.sat.portfolio import Strategy
from eager_smt.search.answer import Answer, answer_of
from eager_smt.search.decide import Portfolio, decide, first_answer
from eager_smt.search.engine import Engine

_LEAST_SECONDS_FOR_A_CORE = 5.0


class Session:
    """The first check gets every pass. Later ones go to an encoding that stays open, with what may
    be retracted as assumptions, and race a fresh encoding only if that is slow."""

    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run = graph, run
        self._checked = False
        self._model: Values | None = None
        self._refuted: list[frozenset[Ref]] = []
        self._open: tuple[frozenset[Ref], OpenCompilation, Engine] | None = None
        self._seconds = 0.0

    def check(
        self, lasting: Sequence[Ref], passing: Sequence[Ref], declared: Sequence[int]
    ) -> Answer:
        """Decide all the formulas. Those in `lasting` are likely to be in later checks too."""
        formulas = frozenset([*lasting, *passing])
        problem = Problem(self.graph, self.graph.all_of(formulas), tuple(declared))
        for refuted in self._refuted[-50:]:
            if refuted <= formulas:
                return Answer(Status.UNSAT, core=tuple(refuted))
        if self._model is not None and Evaluator(self.graph, self._model).holds(problem.root):
            return Answer(Status.SAT, self._model)
        start, options = time.monotonic(), self.run.options
        reusable = options.encoding != "direct" and not (
            options.eliminate or options.bits or options.cluster
        )
        if self._checked and reusable:
            fresh = Portfolio(problem, self.run).strategies()
            answer = first_answer([self._incremental(problem, lasting, formulas), *fresh], self.run)
        else:
            answer = decide(problem, self.run)
        self._checked, self._seconds = True, time.monotonic() - start
        if answer.status == Status.SAT:
            self._model = answer.values
        elif answer.status == Status.UNSAT:
            self._refuted.append(formulas if answer.core is None else frozenset(answer.core))
        else:
            self._open = None  # time ran out in the middle of some step
        return answer

    def _incremental(
        self, problem: Problem, lasting: Sequence[Ref], formulas: frozenset[Ref]
    ) -> Strategy[Answer]:
        nodes, kept, self._open = len(self.graph.nodes), self._open, None
        try:
            try:
                if not kept or not kept[0] <= formulas:
                    raise OutgrownError
                base, compilation, engine = kept
                compilation.run.deadline = self.run.deadline
                assumed = {
                    compilation.literal(formula): formula for formula in sorted(formulas - base)
                }
                self.run.stats.count("checks on a reused encoding")
            except OutgrownError:
                base = frozenset(lasting)
                fixed = replace(problem, root=self.graph.all_of(base))
                compilation = OpenCompilation(
                    fixed, self.run.variant(), LIGHT, sorted(formulas - base)
                )
                engine = Engine(compilation)
                assumed = {
                    compilation.literal(formula): formula for formula in sorted(formulas - base)
                }
        except UnsupportedError:  # a product whose bounds are among the assumptions
            return
        self._open = base, compilation, engine
        compilation.run.stats.strategy = "incremental"
        values = yield from engine.solve(list(assumed))
        answer = answer_of(values, compilation.run, nodes)._replace(stats=None)
        if values is None:
            answer = answer._replace(core=(*base, *[assumed[literal] for literal in engine.core()]))
        else:
            problem.checked(answer.values)
        yield answer

    def core(self, background: Sequence[Ref], candidates: Collection[Ref]) -> set[Ref]:
        """After `unsat`: candidates that contradict the background.

        None of them can be left out, unless finding that out takes several times as long as the check.
        """
        deadline = self.run.deadline
        self.run.deadline = min(
            deadline, time.monotonic() + max(_LEAST_SECONDS_FOR_A_CORE, 5 * self._seconds)
        )
        core = set(candidates).difference(background)
        if self._open and not self._open[0].isdisjoint(core):
            self._open = None
        try:
            for candidate in sorted(core):
                if candidate in core and time.monotonic() < self.run.deadline:
                    try:
                        answer = self.check(background, sorted(core - {candidate}), ())
                    except UnsupportedError:  # it bounds a factor of a product
                        continue
                    if answer.status == Status.UNSAT:
                        core.remove(candidate)
                        core.intersection_update(core if answer.core is None else answer.core)
        finally:
            self.run.deadline = deadline
        return core
