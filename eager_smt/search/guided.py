"""An exact CNF for any linear formula, with a fixed amount of search to guide its dense groups.

Lemmas are valid, so if they refute the skeleton, nothing more is needed. And a width loses no answer
if some model fits in it. Only if the search shows neither do the numbers get a proved width. Compare
Kroening, Ouaknine, Seshia and Strichman, "Abstraction-based satisfiability solving of Presburger
arithmetic" (2004). All work is counted in steps, so that the CNF is the same in every run.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from eager_smt.arithmetic.evaluate import Values
from eager_smt.arithmetic.interpretation import Abstraction
from eager_smt.arithmetic.linear import Inequality
from eager_smt.arithmetic.nodes import Ref
from eager_smt.arithmetic.problem import Problem
from eager_smt.arithmetic.solvers.theory_solver import make_theory_solver, share_out
from eager_smt.arithmetic.width import Width
from eager_smt.base import tuning
from eager_smt.base.numerals import Number, ratio
from eager_smt.base.purpose import Purpose
from eager_smt.base.run import Choice, Run
from eager_smt.compiler.compilation import Compilation
from eager_smt.compiler.compile import compile
from eager_smt.encodings.budget import GUIDED, LAZY, STATIC, Budget
from eager_smt.encodings.candidate import Guess, Outcome, Part, too_large
from eager_smt.encodings.candidates.given_width import GivenWidth, on_grid, width_holding
from eager_smt.encodings.candidates.proved_width import ProvedWidth
from eager_smt.encodings.planner import encode_part, try_part
from eager_smt.passes.pipeline import linearise
from eager_smt.passes.state import Pass, State
from eager_smt.sat.choice import built_in_solver
from eager_smt.sat.solvers import CADICAL, PysatSolver
from eager_smt.sat.turns import Unfinished, advance
from eager_smt.search.congruence import CongruenceLemmas
from eager_smt.search.engine import Engine, setups_for


def exact_cnf(problem: Problem, run: Run, budget: Budget = GUIDED) -> Compilation:
    if run.options.static or run.options.encoding != "auto":
        return compile(problem, run, Purpose.SATISFIABILITY, STATIC._replace(ratio=budget.ratio))
    compilation = compile(_with_guided_pairs(problem, run), run, Purpose.SATISFIABILITY, budget)
    if compilation.target.postponed:
        _Guide(compilation).finish()
    return compilation


def _engine(compilation: Compilation) -> Engine:
    setup = setups_for(compilation)[0]._replace(most_conflicts=tuning.GUIDE_CONFLICTS)
    return Engine(compilation, built_in_solver(compilation.cnf, setup))


def _with_guided_pairs(problem: Problem, run: Run) -> Problem | State:
    """Where functions have too many pairs of applications, a search shows which are enough."""
    graph, state = (
        problem.graph,
        linearise(problem, run, Purpose.SATISFIABILITY, tuning.UNGUIDED_PAIRS),
    )
    ackermann = state.removal.reduction.ackermann
    if not ackermann.postponed:
        return state
    with run.phase("guide"):
        aside = replace(run.variant(), trace=None)
        engine = _engine(
            compile(problem, aside, Purpose.LEMMAS, LAZY, most_pairs=tuning.UNGUIDED_PAIRS)
        )
        model = advance(engine.solve(), sum(tuning.GUIDE_SECONDS), run.check_time)
    if model is Unfinished.YET:
        return problem
    if model is None:
        learnt = [x for t in engine.theories if isinstance(t, CongruenceLemmas) for x in t.learnt]
        constraints = list(map(ackermann.implication, learnt))
        reason = f"{len(constraints):,} pairs of applications refute the rest"
    else:
        constraints = ackermann.in_blocks(Abstraction(graph, model), tuning.PAIR_BLOCK)
        reason = f"pairs within blocks of {tuning.PAIR_BLOCK}, whose ranges hold a model found by refinement"
    names = tuple(map(graph.name, ackermann.postponed))
    state.choices.append(
        Choice(names, len(constraints), "functions", "congruence", reason, "guided", 0)
    )

    def with_pairs(root: Ref, _: State) -> Ref:
        pairs, needed = state.removal.expand(graph.all_of(constraints))
        return graph.all_of([root, pairs, *needed])

    with run.phase("simplify"):
        state.apply([Pass("guided pairs", with_pairs, [state.purpose], optional=False)])
    return state


class _Guide:
    def __init__(self, compilation: Compilation) -> None:
        self.compilation, self.target, self.run = compilation, compilation.target, compilation.run
        self.parts = compilation.target.postponed

    def finish(self) -> None:
        with self.run.phase("guide"):
            outcomes = self._guided()
        with self.run.phase("encode"):
            outcomes = outcomes or list(map(self._proved, self.parts))
            self.target.cnf.chunks()
        for part, (outcome, clauses) in zip(self.parts, outcomes, strict=True):
            self.compilation.revise(part.group, outcome, clauses)
        self.target.lazy.clear()
        self.run.stats.clauses, self.run.stats.solver = self.target.cnf.kinds, ""

    def _guided(self) -> list[tuple[Outcome, int]] | None:
        work = _engine(self.compilation).assignment()
        found = advance(work, tuning.GUIDE_SECONDS[0], self.run.check_time)
        if found is Unfinished.YET:
            if outcomes := self._search_narrow(math.inf):
                return outcomes
            found = advance(work, tuning.GUIDE_SECONDS[1], self.run.check_time)
        if found is Unfinished.YET:
            return None
        if found is None:
            reason = (
                f"{self.target.cnf.kinds['lemma']:,} lemmas refute the rest, so it needs no numbers"
            )
            return [(Outcome("lemmas", reason, "guided"), 0)] * len(self.parts)
        model, relied_on = found.solution, self.compilation.decoder.relied_on(found.truth)
        widths = [self._least_width(part, model, set(relied_on)) for part in self.parts]
        widest = max(width.bits for width in widths)
        narrower = self._search_narrow(widest / 2) if widest > tuning.GUIDE_WIDE_BITS else None
        return narrower or self._within(widths, "a model found by refinement", math.inf)

    def _least_width(self, part: Part, model: Values, relied_on: set[Inequality]) -> Width:
        """The simplex gives large denominators, so first look for a model on a coarser grid."""
        graph = self.target.graph
        rows = [row for _, row in part.theory_literals if row in relied_on]
        denominator = math.lcm(*[model.get(v, 0).denominator for v in part.variables])
        coarsest = math.lcm(*[row.bound.denominator for row in rows])
        for grid in [
            coarsest * step for step in tuning.GUIDE_GRIDS if 2 * coarsest * step <= denominator
        ]:
            whole = self._solve_whole(
                [on_grid(graph, row, grid) for row in rows], set(part.variables)
            )
            if whole is not None:
                values = {v: ratio(x, 1 if v in graph.integers else grid) for v, x in whole.items()}
                return width_holding(part, values, grid)
        return width_holding(part, model, denominator)

    def _solve_whole(self, rows: list[Inequality], variables: set[int]) -> dict[int, Number] | None:
        """An integer solution, if a first effort finds one."""
        values: dict[int, Number] = {}
        for theory, positions in share_out(rows, variables, "auto", general="simplex"):
            theory_solver = make_theory_solver(
                theory, [rows[p] for p in positions], len(positions), variables, self.run
            )
            if theory_solver.conflicts([]) != []:
                return None
            values |= theory_solver.values()
        return values

    def _search_narrow(self, most_bits: float) -> list[tuple[Outcome, int]] | None:
        target = self.target
        for bits, seconds in tuning.GUIDE_SECONDS_BY_BITS.items():
            widths = [self._guessed_width(part, bits) for part in self.parts]
            if max(width.bits for width in widths) > most_bits:
                break
            checkpoint = target.checkpoint()
            if outcomes := self._within(
                widths, "a model found in that width", tuning.GUIDE_CLAUSES
            ):
                solver = PysatSolver(
                    target.cnf, CADICAL._replace(most_conflicts=tuning.GUIDE_CONFLICTS)
                )
                for _ in solver.load():
                    self.run.check_time()
                if isinstance(advance(solver.solve([]), seconds, self.run.check_time), bytearray):
                    return outcomes
            target.roll_back(checkpoint)
            if not outcomes:
                break
        return None

    def _guessed_width(self, part: Part, bits: int) -> Width:
        if part.group.integral:
            return Width(bits)
        return Width.for_reals(bits, [row.bound for _, row in part.theory_literals])

    def _within(
        self, widths: Sequence[Width], source: str, room: float
    ) -> list[tuple[Outcome, int]] | None:
        cnf, outcomes = self.target.cnf, []
        for part, width in zip(self.parts, widths, strict=True):
            before, guessed = (
                cnf.clause_count,
                replace(part, guess=Guess(width, source, min(room, cnf.room))),
            )
            outcome = try_part(guessed, "inequalities", [GivenWidth])
            part.estimate = guessed.estimate
            if outcome is None and room == math.inf:
                raise too_large(self.target, part.group, part.estimate)
            if outcome is None:
                return None
            outcomes.append((outcome, cnf.clause_count - before))
            room -= outcomes[-1][1]
        return outcomes

    def _proved(self, part: Part) -> tuple[Outcome, int]:
        target, before = self.target, self.target.cnf.clause_count
        target.budget = STATIC
        outcome = encode_part(replace(part), among=[] if part.is_cycle else [ProvedWidth])
        return outcome, target.cnf.clause_count - before
