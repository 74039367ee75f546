"""Chooses an encoding for each group of variables, and builds it.

Bounded integers are chosen first, since the skeleton uses their literals. For any other group the
planner eliminates the variables that cost nothing, estimates the encodings of the rest, and lets
the direct encoding try for less than that. A try that fails is rolled back.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from eager_smt.base.errors import LimitError
from eager_smt.cnf.decoder import Decoder
from eager_smt.cnf.store import ALWAYS, Cnf, Mark
from eager_smt.encodings.budget import Budget
from eager_smt.encodings.direct.conjunctions import MatrixRow, conjunction_matrix
from eager_smt.encodings.direct.difference import DifferenceEliminator
from eager_smt.encodings.direct.linear import LinearEliminator
from eager_smt.encodings.numeric import hierarchical
from eager_smt.encodings.numeric.integers import IntegerEncoder, Policy
from eager_smt.encodings.numeric.positions import Positions
from eager_smt.encodings.numeric.sizes import Ranges
from eager_smt.encodings.numeric.small_model import linear_ranges
from eager_smt.problem.domain import ANYTHING, Domains, size_of
from eager_smt.problem.groups import Group, is_difference_atom
from eager_smt.problem.linear import Inequality
from eager_smt.problem.nodes import Atom
from eager_smt.problem.trace import Claim
from eager_smt.run import first_few
from eager_smt.theory.graph import ZERO, endpoints, strong_components

_NUMERIC = ("order", "binary", "onehot", "hierarchical")
_ORDER_BUDGET = 6_000_000
_RATIOS = (40, 12, 4, 2, 1)
_WIDEST_IN_DIGITS = 1 << 32
_PUZZLE_RANGE = 1024
_SMALL_RANGE = 64


class Outcome(NamedTuple):
    encoding: str
    reason: str


class Planner:
    def __init__(
        self,
        cnf: Cnf,
        decoder: Decoder,
        domains: Domains,
        budget: Budget,
        keep: Collection[int],
    ) -> None:
        """The variables in `keep` get literals of their own, and keep all their solutions."""
        self.cnf, self.decoder, self.domains = cnf, decoder, domains
        self.budget, self.keep = budget, keep
        self.run, self.options, self.graph = cnf.run, cnf.run.options, decoder.problem.graph
        self.encoding = "direct" if self.options.eliminate else self.options.encoding
        self.lazy: list[Claim] = []
        """The atoms left to refinement."""
        self.refined: set[int] = set()
        """The variables whose values refinement provides."""
        self._named = decoder.problem.lookup(self.options.eliminate)

    @cached_property
    def _matrix(self) -> Mapping[int, MatrixRow]:
        literals = dict.fromkeys(claim.literal for claim in self.decoder.claims)
        literals.pop(ALWAYS, None)
        return {} if self.options.plain else conjunction_matrix(self.decoder.needs, list(literals))

    @property
    def _room(self) -> float:
        return min(self.budget.clauses, self.cnf.room) if self.encoding == "auto" else self.cnf.room

    def policy(self, ranges: Ranges, atoms: Sequence[tuple[Atom, bool]]) -> tuple[Policy, int]:
        """The encodings for atoms over bounded integers, and their estimated number of clauses."""
        self.run.check_time()
        widest = max(map(size_of, ranges.values()), default=1)
        if self.encoding in _NUMERIC:
            policy = Policy(ranges, self.options.encoding, base=hierarchical.base_for(widest))
            return policy, policy.size(atoms)
        differences = all(is_difference_atom(atom) for atom, _ in atoms)
        in_digits = differences and widest <= _WIDEST_IN_DIGITS and not self.run.certifying
        for ratio in [r for r in _RATIOS if r <= self.budget.ratio] if in_digits else _RATIOS:
            policy = Policy(ranges, "auto", ratio, hierarchical.base_for(widest) * in_digits)
            if (size := policy.size(atoms)) <= min(_ORDER_BUDGET, self.cnf.room):
                break
        return policy, size

    def choose_finite(
        self, groups: Sequence[Group], extendable: bool
    ) -> tuple[list[Group], Policy]:
        """The groups whose own variables are encoded as numbers."""
        chosen, total = [], 0
        ranges: dict[int, Sequence[int]] = {}
        policies: list[Policy] = []
        for group in groups:
            if not self._may_be_finite(group):
                continue
            own = {v: self.domains[v].integers() for v in group.variables}
            if group.difference and self.encoding == "auto" and not extendable:
                if not self._suits_numbers(group, own):
                    continue
            atoms = [(atom, ref > 0) for ref, atom in group.atoms.items()]
            policy, size = self.policy(own, atoms)
            if group.difference and not self.budget.wide and not policy.avoids_adders(atoms):
                continue
            if total + size <= self._room:
                chosen.append(group)
                ranges |= own
                total += size
                policies.append(policy)
            elif self.encoding in _NUMERIC:
                raise self._too_large(group, size)
        if len(chosen) == 1:
            return chosen, policies[0]
        atoms = [(atom, ref > 0) for group in chosen for ref, atom in group.atoms.items()]
        return chosen, self.policy(ranges, atoms)[0]

    def _may_be_finite(self, group: Group) -> bool:
        allowed = (
            self.encoding in ("auto", *_NUMERIC) and self._room > 0 and not self.run.certifying
        )
        return (
            allowed
            and group.integral
            and all(self.domains.get(v, ANYTHING).bounded for v in group.variables)
        )

    def _suits_numbers(self, group: Group, ranges: Ranges) -> bool:
        """Whether a bounded difference group is better off without a try at elimination."""
        if any(variable in self.keep for variable in group.variables):
            return True
        if self.options.plain:
            return False
        has_equalities = any(not isinstance(atom, Inequality) for atom in group.atoms.values())
        widest = max(map(size_of, ranges.values()))
        return widest <= (_PUZZLE_RANGE if has_equalities else _SMALL_RANGE)

    def encode(self, group: Group, claims: list[Claim]) -> Outcome:
        if self.encoding in ("lazy", "lemmas") or not self.budget.pairs:
            return self.refine(group, claims, "asked for")
        if not group.difference or any(variable in self.keep for variable in group.variables):
            return self._linear(group, claims)
        outcomes = [self._difference(group, part) for part in self._cycles(claims)]
        if not outcomes:
            return Outcome("none", "its atoms lie on no cycle")
        encodings = dict.fromkeys(
            name for outcome in outcomes for name in outcome.encoding.split("+")
        )
        return Outcome(
            "+".join(encodings), max(outcomes, key=lambda o: o.encoding != "direct").reason
        )

    def refine(self, group: Group, claims: list[Claim], reason: str) -> Outcome:
        self.lazy += claims
        self.refined.update(group.variables)
        return Outcome("lazy", reason)

    def _cycles(self, claims: list[Claim]) -> list[list[Claim]]:
        """The atoms of each strongly connected component. The others can contradict nothing."""
        if self.options.plain:
            return [claims] if claims else []
        ends = [endpoints(claim.inequality.terms) for claim in claims]
        component = strong_components((source, target, 0) for source, target in ends)
        parts: dict[int, list[Claim]] = defaultdict(list)
        for claim, (source, target) in zip(claims, ends, strict=True):
            if component[source] == component[target]:
                parts[component[source]].append(claim)
        return list(parts.values())

    def _mark(self) -> tuple[Mark, int]:
        return self.cnf.mark(), len(self.run.trace.eliminations) if self.run.trace else 0

    def _roll_back(self, mark: tuple[Mark, int]) -> None:
        self.cnf.roll_back(mark[0])
        if trace := self.run.trace:
            del trace.eliminations[mark[1] :]
            trace.meanings = {
                x: atom for x, atom in trace.meanings.items() if x <= self.cnf.variables
            }

    def _difference(self, group: Group, claims: list[Claim]) -> Outcome:
        start, numeric = self._mark(), self.encoding in _NUMERIC
        system = DifferenceEliminator(self.cnf, claims, {} if numeric else self._matrix)
        if self.encoding == "direct":
            system.eliminate_in_order(self._named)
            if not system.eliminate_cheapest(self.cnf.room, keep=[ZERO]):
                raise self._too_large(group, None)
            return Outcome("direct", "asked for")
        if not numeric:
            system.eliminate_cheapest(None)
        edges, cheap = system.edges(), system.eliminated
        if not edges:
            return Outcome("direct", "no elimination adds atoms")
        middle = self._mark()
        modest = self.run.certifying or not (numeric or self.budget.wide)
        positions = Positions(self.graph, self.cnf, system.scale, edges, modest)
        policy, size = self.policy(positions.ranges, positions.atoms)
        no_adders = policy.avoids_adders(positions.atoms)
        usable = size <= self._room and (not modest or (no_adders and positions.implied))
        usable &= not self.run.certifying or positions.certifiable
        if not numeric:
            pairs = min(
                self.budget.pairs + 10 * len(claims), max(size, 2000) if usable else self.cnf.room
            )
            if not usable and not self.budget.refines:
                pairs = self.cnf.room
            if system.eliminate_cheapest(system.pairs + min(pairs, self.cnf.room)):
                return Outcome(
                    "direct", f"{system.pairs:,} pairs of bounds, against {_about(size)} as numbers"
                )
            self._roll_back(middle)
        if usable:
            methods = positions.encode(policy, self.decoder, triangles=not numeric)
            reason = (
                "asked for" if numeric else f"too dense to eliminate; {_about(size)} as numbers"
            )
            return Outcome("+".join(["direct"] * (cheap > 0) + sorted(methods)) or "none", reason)
        if numeric or not self.budget.refines:
            raise self._too_large(group, size)
        self._roll_back(start)
        self.lazy += claims
        return Outcome("lazy", f"too dense to eliminate; {_about(size)} as numbers")

    def _linear(self, group: Group, claims: list[Claim]) -> Outcome:
        """Try to eliminate everything, and then only the reals, with what is left as numbers."""
        integers = {v for v in group.variables if v in self.graph.integers}
        attempts = [set(self.keep)] * (self.encoding not in _NUMERIC)
        attempts += [integers] * (self.encoding != "direct" and bool(integers or not attempts))
        start, size = self._mark(), None
        for attempt, keep in enumerate(attempts):
            last = attempt == len(attempts) - 1
            limited = self.encoding == "auto" and (self.budget.refines or not last)
            pairs = (
                min(self.budget.pairs // 4 + 4 * len(claims), self.cnf.room)
                if limited
                else self.cnf.room
            )
            system = LinearEliminator(self.cnf, claims, self._matrix, self.graph.integers)
            system.eliminate_in_order([v for v in self._named if v not in keep])
            if system.eliminate_cheapest(pairs, keep):
                rest = system.claims()
                if not rest and not keep:
                    return Outcome("direct", f"{system.pairs:,} pairs of bounds")
                methods, size = self._rest_as_numbers(group, rest)
                if methods is not None:
                    encoding = "+".join(["direct"] * (system.eliminated > 0) + sorted(methods))
                    return Outcome(encoding or "none", f"{_about(size)} for the integers")
            self._roll_back(start)
        if self.encoding == "auto" and self.budget.refines:
            return self.refine(group, claims, "no exact encoding fits the budget")
        raise self._too_large(group, size)

    def _rest_as_numbers(
        self, group: Group, rest: list[Claim]
    ) -> tuple[set[str] | None, int | None]:
        variables = {v for _, row in rest for v, _ in row.terms}
        if not variables <= self.graph.integers or (rest and self.run.certifying):
            return None, None
        if self.encoding == "direct" and not variables <= set(self.keep):
            return None, None
        bounded = all(self.domains.get(v, ANYTHING).bounded for v in variables)
        if not bounded and not self.budget.wide:
            return None, None
        ranges = linear_ranges([row for _, row in rest], self.domains)
        ranges |= {v: self.domains[v].integers() for v in group.variables if v in self.keep}
        if not all(map(size_of, ranges.values())):
            self.cnf.add("consistency", ())
            return set(), 0
        policy, size = self.policy(ranges, [(row, True) for _, row in rest])
        if size > self._room:
            return None, size
        encoder = IntegerEncoder(self.graph, self.cnf, policy)
        for literal, row in rest:
            encoder.require(literal, row)
        encoder.finish()
        self.decoder.numbers |= encoder.layouts()
        return encoder.methods, size

    def _too_large(self, group: Group, size: int | None) -> LimitError:
        names = first_few([self.graph.name(variable) for variable in group.variables])
        what = "no exact CNF" if self.encoding == "auto" else f"no exact {self.encoding} encoding"
        estimate = "" if size is None else f"; it needs {_about(size)}"
        if (
            self.encoding == "direct"
            and not group.difference
            and self.graph.integers & set(group.variables)
        ):
            estimate = ", and integers can be eliminated only where their coefficients are 1"
        advice = [
            *["--encoding auto"] * (self.encoding != "auto"),
            *["--encoding binary"] * (self.encoding != "binary" and group.difference),
            "a higher --max-clauses",
            "--bits N (narrowed: its solutions are real ones)",
            "or --encoding lemmas (relaxed: its unsat is real)",
        ]
        return LimitError(
            f"{what} for the {group.fragment} on {names} fits in {self.options.max_clauses:,} clauses"
            f"{estimate}. Try {', '.join(advice)}"
        )


def _about(clauses: int | None) -> str:
    if clauses is None or clauses >= 10**18:
        return "over 10^18 clauses"
    return f"about {round(clauses, 2 - len(str(clauses))):,} clauses"
