"""The theory's end of IPASIR-UP (Fazekas and others, 2023), with PySAT's names for the calls."""

from eager_smt.arithmetic.propagator.system import System
from eager_smt.arithmetic.propagator.tableau import integers
from eager_smt.arithmetic.propagator.vertex import Vertex
from eager_smt.base import tuning

_ROUNDING = 1e-12
_LONGEST_SCANNED = tuning.PROPAGATED_ROW
_STEPS_PER_CALL = 60


def _index(literal: int) -> int:
    return 2 * literal if literal > 0 else 1 - 2 * literal


class Propagator:
    def __init__(self, system: System, earlier: "Propagator | None" = None) -> None:
        self.vertex: Vertex = Vertex(system, earlier.vertex if earlier else None)
        self.observed = sorted({abs(literal) for literal in system.literals} - {0})
        self.lemmas: list[list[int]] = []
        """The clauses that the SAT solver has been given."""
        variables, bounds = max(self.observed, default=0) + 1, len(system.literals)
        self._starts = system.starts
        self._variable = integers(bounds, 0)
        self._first_bound, self._next_bound = integers(2 * variables, -1), integers(bounds, -1)
        self._is_assigned, self._assigned = integers(variables, 0), integers(variables, 0)
        self._changed, self._replaced = integers(bounds, 0), integers(bounds, 0)
        self._assignments = self._changes = self._respected = self._scanned = self._scans = 0
        self._levels: list[tuple[int, int]] = []
        self._scanned_in = integers(len(system.sums) + 1, -1)
        self._reasons: dict[int, list[int]] = {}
        self._waiting: list[list[int]] = []
        self._is_assigned[0] = 1
        for bound in range(bounds):
            literal = system.literals[bound]
            if literal:
                self._variable[bound] = abs(literal)
                self._next_bound[bound] = self._first_bound[_index(literal)]
                self._first_bound[_index(literal)] = bound
            else:
                self._impose(bound)

    @property
    def steps(self) -> int:
        return self.vertex.steps + self.vertex.tableau.steps

    def on_assignment(self, literal: int, fixed: bool) -> None:
        self.vertex.steps += _STEPS_PER_CALL
        if self._is_assigned[abs(literal)]:
            return
        self._is_assigned[abs(literal)] = 1
        self._assigned[self._assignments] = abs(literal)
        self._assignments += 1
        bound = self._first_bound[_index(literal)]
        while bound >= 0:
            self._impose(bound)
            bound = self._next_bound[bound]

    def _impose(self, bound: int) -> None:
        vertex = self.vertex
        side = vertex.sides[bound]
        if not 0 <= vertex.active[side] <= bound:
            self._changed[self._changes], self._replaced[self._changes] = side, vertex.active[side]
            self._changes += 1
            vertex.active[side] = bound

    def on_new_level(self) -> None:
        self.vertex.steps += 4 * _STEPS_PER_CALL
        self._levels.append((self._assignments, self._changes))

    def on_backtrack(self, level: int) -> None:
        if level >= len(self._levels):
            return
        assignments, changes = self._levels[level]
        del self._levels[level:]
        while self._assignments > assignments:
            self._assignments -= 1
            self._is_assigned[self._assigned[self._assignments]] = 0
        while self._changes > changes:
            self._changes -= 1
            self.vertex.active[self._changed[self._changes]] = self._replaced[self._changes]
        self._respected, self._scanned = min(self._respected, changes), min(self._scanned, changes)
        if self.vertex.tableau.lost and not level:
            self.vertex.start_afresh()

    def _check(self) -> bool:
        """False if a lemma waits. Past the limit of steps, anything goes."""
        if self._waiting:
            return False
        if self.vertex.is_spent():
            return True
        lemma = None
        while lemma is None and self._respected < self._changes:
            lemma = self.vertex.clash(self._changed[self._respected])
            if lemma is None:
                self.vertex.respect(self._changed[self._respected])
                self._respected += 1
        if lemma is None:
            lemma = self.vertex.conflict()
        if lemma is not None:  # PySAT takes the empty clause for none
            self._waiting += [lemma] if lemma else [[self.observed[0]], [-self.observed[0]]]
        return lemma is None

    def check_model(self, model: list[int]) -> bool:
        return self._check()

    def has_clause(self) -> bool:
        return not self._check()

    def add_clause(self) -> list[int]:
        if self._check():
            return []
        lemma = self._waiting.pop()
        self.lemmas.append(lemma)
        return lemma

    def decide(self) -> int:
        return 0

    def provide_reason(self, literal: int) -> list[int]:
        self.lemmas.append(self._reasons[literal])
        return self._reasons[literal]

    def propagate(self) -> list[int]:
        """The negations of literals whose bounds a row rules out."""
        implied: list[int] = []
        if not self._check() or self.vertex.is_spent():
            return implied
        self._scans += 1
        tableau = self.vertex.tableau
        while self._scanned < self._changes:
            column = self._changed[self._scanned] >> 1
            self._scanned += 1
            self.vertex.steps += tableau.span[column]
            for slot in range(tableau.top[column], tableau.top[column] + tableau.span[column]):
                row = tableau.users[slot]
                if row < 0 or self._scanned_in[row] == self._scans:
                    continue
                if tableau.length[row] <= _LONGEST_SCANNED:
                    self._scanned_in[row] = self._scans
                    self._scan(row, 1, implied)
                    self._scan(row, -1, implied)
        return implied

    def _scan(self, row: int, direction: int, implied: list[int]) -> None:
        vertex, tableau = self.vertex, self.vertex.tableau
        room = size = 0.0
        uncapped, strict, own = -1, 0, tableau.first[row]
        for entry in range(own, own + tableau.length[row]):
            vertex.steps += 1
            bound = vertex.active[vertex.side_of(entry, direction)]
            if bound >= 0:
                cap = abs(tableau.factor[entry]) * vertex.limits[bound]
                room, size, strict = room + cap, size + abs(cap), strict + vertex.strict[bound]
            elif uncapped >= 0:
                return
            else:
                uncapped = entry
        if uncapped >= 0:
            self._rule_out(row, uncapped, direction, room, _ROUNDING * size, strict, implied)
            return
        for entry in range(own, own + tableau.length[row]):
            bound = vertex.active[vertex.side_of(entry, direction)]
            rest = room - abs(tableau.factor[entry]) * vertex.limits[bound]
            others = strict - vertex.strict[bound]
            self._rule_out(row, entry, direction, rest, _ROUNDING * size, others, implied)

    def _rule_out(
        self,
        row: int,
        entry: int,
        direction: int,
        rest: float,
        error: float,
        strict: int,
        implied: list[int],
    ) -> None:
        """Deny the weakest bound on the entry that the caps of the rest contradict."""
        vertex, tableau = self.vertex, self.vertex.tableau
        side, weakest = vertex.side_of(entry, direction), -1
        for bound in range(self._starts[side], self._starts[side + 1]):
            vertex.steps += 1
            room = rest + abs(tableau.factor[entry]) * vertex.limits[bound]
            if room > error or (room >= -error and not (strict or vertex.strict[bound])):
                break
            weakest = bound
        if weakest >= 0 and not self._is_assigned[self._variable[weakest]]:
            reason = vertex.lemma(row, direction, weakest)
            if reason is not None:
                self._reasons[vertex.denials[weakest]] = reason
                implied.append(vertex.denials[weakest])
