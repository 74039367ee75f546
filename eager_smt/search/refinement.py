"""Refinement: check the atoms that an assignment relies on, and forbid each conflict among them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from eager_smt.arithmetic.solvers.theory_solver import TheorySolver, make_theory_solver, share_out
from eager_smt.arithmetic.trace import FinalCheck, TheoryLiteral
from eager_smt.base import costs
from eager_smt.base.numerals import Number
from eager_smt.cnf.relevancy import Relevancy
from eager_smt.cnf.store import ALWAYS, Truth
from eager_smt.encodings.compilation import Compilation
from eager_smt.sat.interface import SatSolver
from eager_smt.sat.turns import Work


class _Share(NamedTuple):
    theory_solver: TheorySolver
    theory_literals: list[TheoryLiteral]


class Refinement:
    def __init__(self, compilation: Compilation, solver: SatSolver) -> None:
        self.revision = compilation.revision
        self._compilation, self._solver = compilation, solver
        self._theory_literals = sorted(
            compilation.target.lazy, key=lambda theory_literal: theory_literal.literal != ALWAYS
        )
        self._places: dict[int, list[tuple[int, int]]] = {}
        self._accepted: dict[int, list[int] | None] = {}
        solver.connect_theory(self._theory_literals)

    @cached_property
    def _relevancy(self) -> Relevancy:
        atoms = {literal for literal, _ in self._theory_literals} - {ALWAYS}
        return Relevancy(self._compilation.skeleton.needs, atoms)

    @cached_property
    def _shares(self) -> list[_Share]:
        run, integers = self._compilation.run, self._compilation.graph.integers
        shares: list[_Share] = []
        rows = [theory_literal.inequality for theory_literal in self._theory_literals]
        for theory, positions in share_out(rows, integers, run.options.theory, general="simplex"):
            own = [self._theory_literals[position] for position in positions]
            facts = sum(theory_literal.literal == ALWAYS for theory_literal in own)
            for index, theory_literal in enumerate(own[facts:], facts):
                self._places.setdefault(theory_literal.literal, []).append((len(shares), index))
            theory_solver = make_theory_solver(
                theory, [row for _, row in own], facts, integers, run
            )
            shares.append(_Share(theory_solver, own))
        return shares

    def phases(self) -> list[int]:
        """Phases that steer the SAT solver toward the point that the theory solvers have reached."""
        return [
            theory_literal.literal if holds else -theory_literal.literal
            for theory_solver, theory_literals in self._shares
            for theory_literal, holds in zip(theory_literals, theory_solver.holding(), strict=False)
            if theory_literal.literal != ALWAYS
        ]

    def check(self, truth: Truth, assumed: Sequence[int]) -> Work[dict[int, Number] | None]:
        """The values of the refined variables, or None after adding lemmas to the CNF.

        On success, the atoms that were not checked are made false in `truth`.
        """
        chosen = self._relevancy.chosen(truth, assumed)
        self._compilation.run.stats.count("refinement rounds")
        yield len(chosen) * costs.RELEVANT_LITERAL
        found = self._solver.point(
            row for literal, row in self._theory_literals if literal in chosen
        )
        integers = self._compilation.graph.integers
        if found is None or any(x.denominator != 1 and v in integers for v, x in found.items()):
            found = yield from self._solution(chosen)
        if found is None:
            return None
        for literal in self._relevancy.relevant.difference(chosen):
            truth[literal] = 0
        return {variable: found.get(variable, 0) for variable in self._compilation.target.refined}

    def _solution(self, chosen: Iterable[int]) -> Work[dict[int, Number] | None]:
        compilation, run = self._compilation, self._compilation.run
        picks: list[list[int]] = [[] for _ in self._shares]
        for literal in chosen:
            for share, index in self._places.get(literal, ()):
                picks[share].append(index)
        if run.trace:
            assignment = [
                s.theory_literals[i]
                for s, pick in zip(self._shares, picks, strict=True)
                for i in pick
            ]
            run.trace.final_checks.append(FinalCheck(assignment, [], []))
        lemmas = 0
        for position, ((theory_solver, theory_literals), pick) in enumerate(
            zip(self._shares, picks, strict=True)
        ):
            conflicts: list[list[int]] | None = [] if pick == self._accepted.get(position) else None
            while conflicts is None:
                self._accepted[position] = None  # the work may be abandoned at the next pause
                before = theory_solver.seconds
                conflicts = theory_solver.conflicts(pick)
                yield theory_solver.seconds - before
            self._accepted[position] = None if conflicts else pick
            for conflict in conflicts:
                compilation.cnf.add(
                    "lemma", list(dict.fromkeys(-theory_literals[i].literal for i in conflict))
                )
                if run.trace:
                    run.trace.final_checks[-1].conflicts.append(
                        [theory_literals[i] for i in conflict]
                    )
            lemmas += len(conflicts)
        if lemmas:
            return None
        return {v: x for share in self._shares for v, x in share.theory_solver.values().items()}
