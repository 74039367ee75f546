"""Runs the tactics in turns, and gives the most time to those that are making progress."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from eager_smt.base import costs
from eager_smt.base.numerals import Number, magnitude, ratio
from eager_smt.encodings.budget import HEAVY, LAZY, QUICK, Budget
from eager_smt.problem.linear import WholeTerms
from eager_smt.problem.problem import Problem
from eager_smt.run import Run
from eager_smt.sat.bulletin import Reader
from eager_smt.sat.portfolio import Strategy
from eager_smt.sat.turns import UNINTERRUPTIBLE, Work
from eager_smt.search.hints import Dive
from eager_smt.search.lowering import cores, descent, relaxation
from eager_smt.search.lowering.neighbourhoods import Neighbourhoods
from eager_smt.search.lowering.standing import Finding, Standing, Tactic
from eager_smt.search.lowering.workspace import Workspace

_FIRST_TURN = 0.5
_HEARTBEAT = 0.3
_MEMORY = 1.0
"""The seconds of its own work over which a tactic's gains fade."""
_BONUS = 5.0
_PATIENCE = 0.3
_SHARE_OF_NEIGHBOURHOODS = 1.5
_SHARES = {relaxation.NAME: 3.0}
_REFINING = "descent by refinement"
_WITHOUT_WORKSPACE = (relaxation.NAME, _REFINING)
_FEW_NODES, _WIDE = 3000, 1 << 20


@dataclass
class _Player:
    tactic: Tactic
    share: float
    """Of the time, while no tactic gains anything."""
    due: float
    gained: float = 0.0
    spent: float = 0.0

    @property
    def rate(self) -> float:
        return self.gained / self.spent if self.gained else 0.0


class Team:
    """Rank 0 plays every tactic. Rank 1 only descends, on another SAT solver."""

    def __init__(
        self,
        problem: Problem,
        terms: WholeTerms,
        start: Finding,
        run: Run,
        rank: int,
        others: Reader[Finding] | None,
    ) -> None:
        self.problem, self.terms, self.run, self.rank = problem, terms, run, rank
        self.others = others
        self.standing = Standing()
        self.standing.take(start)
        self._nodes = len(problem.graph.nodes)
        self._players: dict[str, _Player] = {}
        self._clock = self._gained_at = self._built_at = 0.0

    def play(self) -> Strategy[Finding]:
        standing, beat = self.standing, 0.0
        yield self._nodes * costs.NODE  # a large problem starts the race before it is encoded
        self._listen()
        space = self._build(QUICK)
        yield from self._find_first(space)
        yield from self._news()
        self._recruit(space)
        while not standing.end:
            yield from self._turn(min(self._players, key=lambda name: self._players[name].due))
            if standing.news or self._clock > beat:
                yield from self._news() if standing.news else [Finding()]
                beat = self._clock + _HEARTBEAT
            self._listen()
            if not standing.end and (budget := self._better_budget(space)):
                space = self._build(budget)
                self._recruit(space)
        yield from self._news()

    def _find_first(self, space: Workspace) -> Work[None]:
        """A free search and the dive take ever longer turns."""
        standing, seconds, dive = self.standing, _FIRST_TURN, None
        if self.problem.hints and space.solver.keeps_to_budgets and not self.rank:
            dive = Dive(space.compilation, space.solver)
        while standing.best is None and not standing.end:
            yield from space.attempt("first search", [], space.conflicts_in(seconds))
            until = space.spent + seconds
            while dive and space.spent < until and standing.best is None and not standing.end:
                found = yield from space.attempt(
                    "dive", dive.assumptions(), space.conflicts_in(seconds / 4)
                )
                if found is False and not standing.end:
                    yield from dive.give_way(space.engine.core())
            seconds *= 1.3
            self._listen()

    def _build(self, budget: Budget) -> Workspace:
        self._built_at = self._clock
        self.run.stats.choices.clear()
        return Workspace(self.problem, self.terms, self.standing, self.run, budget, self.rank)

    def _listen(self) -> None:
        for finding in self.others.news() if self.others else ():
            self.standing.take(finding)

    def _news(self) -> Iterator[Finding]:
        news, self.standing.news = self.standing.news, []
        for finding in news:
            if finding.values is not None:  # the graph may have grown in this process alone
                yield finding._replace(
                    values={v: x for v, x in finding.values.items() if v < self._nodes}
                )
            else:
                yield finding

    def _recruit(self, space: Workspace) -> None:
        tactics, players = {descent.NAME: descent.descend(space)}, self._players
        neighbourhoods = {}
        if self.standing.end:
            return
        if not self.rank and space.integral and space.solver.keeps_to_budgets:
            tactics[cores.NAME] = cores.raise_floor(space)
            if self.standing.floor is not None:
                neighbourhoods = Neighbourhoods(space).tactics()
            if not players and self.run.options.encoding == "auto" and not self.run.options.bits:
                tactics[relaxation.NAME] = relaxation.branch_and_bound(
                    self.problem, self.terms, self.standing, self.run
                )
                if self._nodes < _FEW_NODES and space.widest > _WIDE:
                    tactics[_REFINING] = self._descend_by_refinement()
        now = min((player.due for player in players.values()), default=0.0)
        self._players = {name: p for name, p in players.items() if name in _WITHOUT_WORKSPACE}
        for name, tactic in (tactics | neighbourhoods).items():
            share = (
                _SHARE_OF_NEIGHBOURHOODS / len(neighbourhoods)
                if name in neighbourhoods
                else _SHARES.get(name, 1.0)
            )
            self._players[name] = _Player(tactic, share, now)

    def _descend_by_refinement(self) -> Tactic:
        """Equations over wide numbers, such as remainders, are hard as adders and easy as a lattice."""
        space = Workspace(self.problem, self.terms, self.standing, self.run.variant(), LAZY, 0)
        yield from descent.descend(space, _REFINING)

    def _turn(self, name: str) -> Work[None]:
        player, standing, spent = self._players[name], self.standing, costs.SAT_CALL
        best = standing.best or 0
        for seconds in player.tactic:
            if seconds is None:
                break
            yield seconds
            spent += 0 if seconds == UNINTERRUPTIBLE else seconds
        else:
            del self._players[name]
        self._clock += spent
        gain = _relative(best - (standing.best or 0), best - (standing.floor or 0))
        if gain:
            self._gained_at = self._clock
        fading = math.exp(-spent / _MEMORY)
        player.gained, player.spent = player.gained * fading + gain, player.spent * fading + spent
        top = max(other.rate for other in [player, *self._players.values()])
        player.due += spent / (player.share + (_BONUS * player.rate / top if top else 0))

    def _better_budget(self, space: Workspace) -> Budget | None:
        """A search that has become hard earns a larger or a tighter encoding."""
        age, idle = self._clock - self._built_at, self._clock - max(self._gained_at, self._built_at)
        if idle < _PATIENCE + space.effort and age < 5 * (_PATIENCE + space.effort):
            return None
        if space.budget == QUICK and space.compilation.target.lazy and not self.rank:
            return HEAVY
        return space.budget if space.would_shrink() else None


def _relative(gain: Number, gap: Number) -> float:
    return 1.0 if gain > magnitude(gap) else float(ratio(gain, magnitude(gap) + 1))
