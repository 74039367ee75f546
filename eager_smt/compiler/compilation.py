"""One formula as one CNF: the skeleton, each group's encoding, and the way back."""

from collections import defaultdict
from collections.abc import Collection

from eager_smt.arithmetic.groups import Group, split_groups, used_atoms
from eager_smt.arithmetic.nodes import Comparison, Equality, Ref
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.arithmetic.walks import conjuncts
from eager_smt.base.run import Choice
from eager_smt.encodings.bitvectors.blaster import Blaster
from eager_smt.encodings.boolean.static_learning import add_bound_implications, add_cycles
from eager_smt.encodings.candidate import Outcome, Part, Target
from eager_smt.encodings.direct.equality import Use
from eager_smt.encodings.planner import encode_group, encode_part, plan
from eager_smt.encodings.skeleton import Skeleton
from eager_smt.passes.state import State
from eager_smt.terms.sorts import BitVecSort


class Compilation:
    """Only `compile` makes one."""

    revision = 0
    """Counts the later changes that refinement has to know of."""

    def __init__(self, state: State, target: Target, frozen: Collection[int]) -> None:
        self.state, self.problem, self.target = state, state.problem, target
        self.graph, self.run, self.cnf = graph, run, cnf = state.graph, target.run, target.cnf
        self.decoder = decoder = target.decoder
        self.choices = decoder.choices = state.choices[:]
        self._noted: dict[int, int] = {}
        self._blaster = Blaster(graph, cnf, self._input_literal)
        with run.phase("plan"):
            atoms = used_atoms(graph, [state.root, *state.foreseen])
            groups = split_groups(graph, atoms, target.frozen)
            numbers, by_equalities = plan(target, groups)
        self.integers = target.integers
        self._equalities: dict[int, list[Use]] = {}
        """For each variable of a group that has only equalities: that group's."""
        for group in by_equalities:
            self._equalities |= dict.fromkeys(group.variables, [])  # noqa: RUF024 - they share it
        with run.phase("skeleton"):
            self.skeleton = Skeleton(graph, cnf, self, merge=not run.ledger)
            decoder.booleans, decoder.needs = self.skeleton.booleans, self.skeleton.needs
            if graph.nodes_of(Comparison) and cnf.prunes:
                self._blaster.assume(conjuncts(graph, state.root))
            self.skeleton.require(state.root)
            for variable in frozen:
                if graph.sort(variable) == "Bool":
                    self.skeleton.literal(variable)
            decoder.words |= self._blaster.new_words(
                [v for v in frozen if isinstance(graph.sort(v), BitVecSort)]
            )
        with run.phase("encode"):
            self._encode(groups, numbers)
            cnf.chunks()
        run.stats.choices, run.stats.clauses = self.choices, cnf.kinds

    def keeps_whole(self, atom: Ref) -> bool:
        node = self.graph.nodes[abs(atom)]
        if isinstance(node, Equality) and node.terms[0][0] in self._equalities:
            return True
        return self.integers.keeps_whole(atom)

    def own_literal(self, atom: Ref) -> int | None:
        if type(self.graph.nodes[abs(atom)]) is Comparison:
            return self._blaster.literal(atom)
        return self.integers.own_literal(atom)

    def _input_literal(self, formula: int) -> int:
        return self.skeleton.proposition(self.state.removal.proxies.get(formula, formula))

    def _take_atoms(self) -> list[TheoryLiteral]:
        """Encode the skeleton's new atoms over numbers, and return the others."""
        theory_literals = []
        for literal, atom in self.skeleton.new_atoms:
            if self.integers.covers(atom):
                self.integers.imply(literal, atom)
                self.decoder.atoms.append((literal, atom))
            elif isinstance(node := self.graph.nodes[abs(atom)], Equality):
                self._equalities[node.terms[0][0]].append(
                    (literal if atom > 0 else -literal, node, atom > 0)
                )
            else:
                theory_literals.append(TheoryLiteral(literal, self.graph.inequality(atom)))
        self.skeleton.new_atoms.clear()
        self.integers.finish()
        self.decoder.theory_literals += theory_literals
        return theory_literals

    def _encode(self, groups: list[Group], numbers: list[Group]) -> None:
        target, before, theory_literals = self.target, self.cnf.clause_count, self._take_atoms()
        self.decoder.numbers |= self.integers.layouts()
        if numbers:
            merged = Group(
                [v for group in numbers for v in group.variables],
                {ref: atom for group in numbers for ref, atom in group.atoms.items()},
                integral=True,
                difference=all(group.difference for group in numbers),
            )
            self._note(merged, encode_part(Part(target, merged, []), "groups"), before)
        leader = {variable: group.variables[0] for group in groups for variable in group.variables}
        shares: dict[int, list[TheoryLiteral]] = defaultdict(list)
        for theory_literal in theory_literals:
            shares[leader[theory_literal.inequality.terms[0][0]]].append(theory_literal)
        for group in groups:
            if group.variables[0] not in self.integers.numbers.values:
                before = self.cnf.clause_count
                if uses := self._equalities.get(group.variables[0]):
                    outcome = encode_part(Part(target, group, [], equalities=uses), "equalities")
                else:
                    outcome = encode_group(target, group, shares[group.variables[0]])
                self._note(group, outcome, before)
        if self.cnf.prunes:
            add_bound_implications(self.cnf, target.lazy)
            add_cycles(self.cnf, target.lazy if target.budget.triangles else ())

    def _note(self, group: Group, outcome: Outcome, clauses_before: int) -> None:
        names = tuple(map(self.graph.name, group.variables))
        atoms, clauses = (
            len({abs(ref) for ref in group.atoms}),
            self.cnf.clause_count - clauses_before,
        )
        self._noted[group.variables[0]] = len(self.choices)
        self.choices.append(Choice(names, atoms, group.fragment, *outcome, clauses))

    def revise(self, group: Group, outcome: Outcome, clauses: int) -> None:
        """Note what became of a group that was left to refinement."""
        choices, position = self.choices, self._noted[group.variables[0]]
        names = [*choices[position].encoding.split("+"), *outcome.encoding.split("+")]
        choices[position] = choices[position]._replace(
            encoding="+".join(dict.fromkeys(name for name in names if name != "lazy")),
            reason=outcome.reason,
            route=outcome.route,
            clauses=choices[position].clauses + clauses,
        )
