"""Refinement: check the atoms that an assignment relies on, and forbid each conflict among them."""

from collections.abc import Sequence
from typing import NamedTuple

from eager_smt.base import costs
from eager_smt.base.numerals import Number
from eager_smt.cnf.relevancy import Relevancy
from eager_smt.cnf.store import ALWAYS, Truth
from eager_smt.encodings.compilation import Compilation
from eager_smt.problem.trace import Claim, Round
from eager_smt.sat.turns import Work
from eager_smt.theory.checkers import Checker, make_checker, share_out


class _Share(NamedTuple):
    checker: Checker
    claims: list[Claim]


class Refinement:
    def __init__(self, compilation: Compilation) -> None:
        self.revision = compilation.revision
        self._compilation, run = compilation, compilation.run
        claims = sorted(compilation.target.lazy, key=lambda claim: claim.literal != ALWAYS)
        integers = compilation.graph.integers
        self._shares: list[_Share] = []
        self._places: dict[int, list[tuple[int, int]]] = {}
        rows = [claim.inequality for claim in claims]
        for theory, positions in share_out(rows, integers, run.options.theory, general="simplex"):
            own = [claims[position] for position in positions]
            facts = sum(claim.literal == ALWAYS for claim in own)
            for index, claim in enumerate(own[facts:], facts):
                self._places.setdefault(claim.literal, []).append((len(self._shares), index))
            checker = make_checker(theory, [row for _, row in own], facts, integers, run)
            self._shares.append(_Share(checker, own))
        self._relevancy = Relevancy(compilation.skeleton.needs, self._places)
        self._accepted: list[list[int] | None] = [None] * len(self._shares)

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
        compilation, run = self._compilation, self._compilation.run
        chosen = self._relevancy.chosen(truth, assumed)
        picks: list[list[int]] = [[] for _ in self._shares]
        for literal in chosen:
            for share, index in self._places.get(literal, ()):
                picks[share].append(index)
        run.stats.count("refinement rounds")
        if run.trace:
            assignment = [
                s.claims[i] for s, pick in zip(self._shares, picks, strict=True) for i in pick
            ]
            run.trace.rounds.append(Round(assignment, [], []))
        yield len(chosen) * costs.RELEVANT_LITERAL
        lemmas = 0
        for position, ((checker, claims), pick) in enumerate(zip(self._shares, picks, strict=True)):
            conflicts: list[list[int]] | None = [] if pick == self._accepted[position] else None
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
        for literal in self._relevancy.relevant.difference(chosen):
            truth[literal] = 0
        found = {v: x for share in self._shares for v, x in share.checker.values().items()}
        return {variable: found.get(variable, 0) for variable in compilation.target.refined}
