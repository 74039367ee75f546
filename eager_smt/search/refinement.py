"""Refinement: check the atoms that an assignment relies on, and forbid each conflict among them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from eager_smt.base import costs
from eager_smt.base.numerals import Number
from eager_smt.cnf.relevancy import Relevancy
from eager_smt.cnf.store import ALWAYS, Truth
from eager_smt.encodings.compilation import Compilation
from eager_smt.problem.trace import Claim, Round
from eager_smt.sat.interface import SatSolver
from eager_smt.sat.turns import Work
from eager_smt.theory.checkers import Checker, make_checker, share_out


class _Share(NamedTuple):
    checker: Checker
    claims: list[Claim]


class Refinement:
    def __init__(self, compilation: Compilation, solver: SatSolver) -> None:
        self.revision = compilation.revision
        self._compilation, self._solver = compilation, solver
        self._claims = sorted(compilation.target.lazy, key=lambda claim: claim.literal != ALWAYS)
        self._places: dict[int, list[tuple[int, int]]] = {}
        self._accepted: dict[int, list[int] | None] = {}
        solver.follow(self._claims)

    @cached_property
    def _relevancy(self) -> Relevancy:
        atoms = {literal for literal, _ in self._claims} - {ALWAYS}
        return Relevancy(self._compilation.skeleton.needs, atoms)

    @cached_property
    def _shares(self) -> list[_Share]:
        run, integers = self._compilation.run, self._compilation.graph.integers
        shares: list[_Share] = []
        rows = [claim.inequality for claim in self._claims]
        for theory, positions in share_out(rows, integers, run.options.theory, general="simplex"):
            own = [self._claims[position] for position in positions]
            facts = sum(claim.literal == ALWAYS for claim in own)
            for index, claim in enumerate(own[facts:], facts):
                self._places.setdefault(claim.literal, []).append((len(shares), index))
            checker = make_checker(theory, [row for _, row in own], facts, integers, run)
            shares.append(_Share(checker, own))
        return shares

    def advice(self) -> list[int]:
        """Phases that steer the SAT solver toward the point that the checkers have reached."""
        return [
            claim.literal if holds else -claim.literal
            for checker, claims in self._shares
            for claim, holds in zip(claims, checker.holding(), strict=False)
            if claim.literal != ALWAYS
        ]

    def check(self, truth: Truth, assumed: Sequence[int]) -> Work[dict[int, Number] | None]:
        """The values of the refined variables, or None after adding lemmas to the CNF.

        On success, the atoms that were not checked are made false in `truth`.
        """
        chosen = self._relevancy.chosen(truth, assumed)
        self._compilation.run.stats.count("refinement rounds")
        yield len(chosen) * costs.RELEVANT_LITERAL
        found = self._solver.point(row for literal, row in self._claims if literal in chosen)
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
                s.claims[i] for s, pick in zip(self._shares, picks, strict=True) for i in pick
            ]
            run.trace.rounds.append(Round(assignment, [], []))
        lemmas = 0
        for position, ((checker, claims), pick) in enumerate(zip(self._shares, picks, strict=True)):
            conflicts: list[list[int]] | None = [] if pick == self._accepted.get(position) else None
            while conflicts is None:
                self._accepted[position] = None  # the work may be abandoned at the next pause
                before = checker.seconds
                conflicts = checker.conflicts(pick)
                yield checker.seconds - before
            self._accepted[position] = None if conflicts else pick
            for conflict in conflicts:
                compilation.cnf.add(
                    "lemma", list(dict.fromkeys(-claims[i].literal for i in conflict))
                )
                if run.trace:
                    run.trace.rounds[-1].conflicts.append([claims[i] for i in conflict])
            lemmas += len(conflicts)
        if lemmas:
            return None
        return {v: x for share in self._shares for v, x in share.checker.values().items()}
