"""One problem as one CNF: the skeleton, each group's encoding, and the way back."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence

from eager_smt.arithmetic.evaluate import Values
from eager_smt.arithmetic.groups import Group, split_groups, used_atoms
from eager_smt.arithmetic.interpretation import Abstraction
from eager_smt.arithmetic.linear import Inequality, WholeCoefficients, is_difference
from eager_smt.arithmetic.nodes import Equality, Ref, variables_of
from eager_smt.arithmetic.problem import Problem
from eager_smt.arithmetic.solvers.graph import Scale
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.base.run import Choice, Run
from eager_smt.cnf.decoder import Decoder
from eager_smt.cnf.store import ALWAYS, NEVER, Cnf
from eager_smt.encodings.boolean.static_learning import add_bound_implications, add_triangles
from eager_smt.encodings.budget import LAZY, Budget
from eager_smt.encodings.candidate import Outcome, Part, Target
from eager_smt.encodings.candidates.lazy import leave_to_refinement
from eager_smt.encodings.direct.equality import Use
from eager_smt.encodings.finite import choose_finite
from eager_smt.encodings.numeric.integers import IntegerEncoder
from eager_smt.encodings.numeric.positions import TRIANGLE_BUDGET
from eager_smt.encodings.planner import encode_group, encode_part, goes_by_equalities
from eager_smt.encodings.skeleton import Skeleton
from eager_smt.passes.ite_removal import IteRemoval
from eager_smt.passes.pipeline import Simplified, linearise, with_domains
from eager_smt.theories.functions.ackermann import Pair

MOST_PAIRS_AHEAD = 4000
"""With more pairs of applications than this, a search adds them only as models break them."""


class Compilation:
    """`frozen` has the variables that need literals of their own: those counted or weighed."""

    extendable = False
    revision = 0
    """Counts the later changes that refinement has to know of."""

    def __init__(
        self,
        problem: Problem,
        simplified: Simplified,
        run: Run,
        budget: Budget,
        frozen: Collection[int] = (),
        foreseen: Sequence[Ref] = (),
    ) -> None:
        self.problem, self.simplified, self.run = problem, simplified, run
        self.graph = graph = problem.graph
        self.cnf = Cnf(run)
        kind = "narrowed" if run.options.bits else "exact"
        self.decoder = Decoder(problem, kind, steps=simplified.steps)  # type: ignore[arg-type]
        self.decoder.choices = run.stats.choices
        self._noted: dict[int, int] = {}
        numeric = {variable for variable in frozen if graph.sort(variable) != "Bool"}
        self.target = Target(self.cnf, self.decoder, simplified.domains, budget, numeric)
        with run.phase("plan"):
            groups = split_groups(graph, used_atoms(graph, [simplified.root, *foreseen]), numeric)
            finite, policy = choose_finite(self.target, groups, self.extendable)
        self.integers = IntegerEncoder(graph, self.cnf, policy)
        self._equalities: dict[int, list[Use]] = {}
        """For each variable of a group that has only equalities: that group's."""
        for group in () if self.extendable else groups:
            if group.variables[0] not in policy.ranges and goes_by_equalities(self.target, group):
                self._equalities |= dict.fromkeys(group.variables, [])  # noqa: RUF024 - they share it
        with run.phase("skeleton"):
            merge = not (run.options.plain or run.certifying)
            self.skeleton = Skeleton(graph, self.cnf, self, run.options.plain, merge)
            self.decoder.booleans, self.decoder.needs = self.skeleton.booleans, self.skeleton.needs
            self.skeleton.require(simplified.root)
            for variable in frozen:
                if variable not in numeric:
                    self.skeleton.literal(variable)
        with run.phase("encode"):
            self._encode(groups, finite)
            self.cnf.chunks()
        run.stats.clauses = self.cnf.kinds

    def keeps_whole(self, atom: Ref) -> bool:
        node = self.graph.nodes[abs(atom)]
        if isinstance(node, Equality) and node.terms[0][0] in self._equalities:
            return True
        return self.integers.keeps_whole(atom)

    def own_literal(self, atom: Ref) -> int | None:
        return self.integers.own_literal(atom)

    def learn(self, solution: Values) -> bool:
        """Add constraints that were left out and that the solution breaks. False if there are none."""
        return False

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

    def _encode(self, groups: list[Group], finite: list[Group]) -> None:
        before = self.cnf.clause_count
        theory_literals = self._take_atoms()
        self.decoder.numbers |= self.integers.layouts()
        if finite:
            self._learn_among_numbers()
            merged = Group(
                [v for group in finite for v in group.variables],
                {ref: atom for group in finite for ref, atom in group.atoms.items()},
                integral=True,
                difference=all(group.difference for group in finite),
            )
            reason = (
                "asked for"
                if self.target.encoding != "auto"
                else "every variable has a finite range"
            )
            self._note(
                merged,
                Outcome("+".join(sorted(self.integers.methods)) or "none", reason, "own range"),
                before,
            )
        leader = {variable: group.variables[0] for group in groups for variable in group.variables}
        shares: dict[int, list[TheoryLiteral]] = defaultdict(list)
        for theory_literal in theory_literals:
            shares[leader[theory_literal.inequality.terms[0][0]]].append(theory_literal)
        for group in groups:
            if group.variables[0] not in self.integers.numbers.values:
                before, own = self.cnf.clause_count, shares[group.variables[0]]
                if self.extendable:
                    outcome = leave_to_refinement(
                        self.target, group, own, "more constraints may follow"
                    )
                elif equalities := self._equalities.get(group.variables[0]):
                    outcome = encode_part(Part(self.target, group, [], equalities=equalities))
                else:
                    outcome = encode_group(self.target, group, own)
                self._note(group, outcome, before)
        if not self.run.options.plain:
            self._learn_for_refinement(self.target.lazy)

    def _learn_among_numbers(self) -> None:
        if self.target.encoding == "auto" and not self.run.options.plain:
            graph = self.graph
            self._add_triangles(
                TheoryLiteral(literal, graph.inequality(atom))
                for literal, atom in self.decoder.atoms
                if isinstance(graph.nodes[abs(atom)], Inequality)
            )

    def _learn_for_refinement(self, theory_literals: list[TheoryLiteral]) -> None:
        add_bound_implications(self.cnf, theory_literals)
        if self.target.budget.triangles:
            self._add_triangles(theory_literals)

    def _add_triangles(self, theory_literals: Iterable[TheoryLiteral]) -> None:
        edges = [
            theory_literal
            for theory_literal in theory_literals
            if is_difference(theory_literal.inequality.terms)
        ]
        scale = Scale.of([theory_literal.inequality for theory_literal in edges])
        add_triangles(
            self.cnf, [(scale.edge(row), literal) for literal, row in edges], TRIANGLE_BUDGET
        )

    def _note(self, group: Group, outcome: Outcome, clauses_before: int) -> None:
        names = tuple(map(self.graph.name, group.variables))
        atoms, clauses = (
            len({abs(ref) for ref in group.atoms}),
            self.cnf.clause_count - clauses_before,
        )
        self._noted[group.variables[0]] = len(self.run.stats.choices)
        self.run.stats.choices.append(Choice(names, atoms, group.fragment, *outcome, clauses))

    def revise(self, group: Group, outcome: Outcome, clauses: int) -> None:
        """Note what became of a group that was left to refinement."""
        choices, position = self.run.stats.choices, self._noted[group.variables[0]]
        names = [*choices[position].encoding.split("+"), *outcome.encoding.split("+")]
        choices[position] = choices[position]._replace(
            encoding="+".join(dict.fromkeys(name for name in names if name != "lazy")),
            reason=outcome.reason,
            route=outcome.route,
            clauses=choices[position].clauses + clauses,
        )


class OutgrownError(Exception):
    """A new formula does not fit the encoding, which has to be built again."""


class OpenCompilation(Compilation):
    """A CNF that can take more formulas later. No pass or encoding here removes a variable."""

    extendable = True

    def __init__(
        self,
        problem: Problem,
        run: Run,
        budget: Budget,
        foreseen: Sequence[Ref] = (),
        frozen: Collection[int] = (),
        most_pairs: int | None = None,
        cost: WholeCoefficients = (),
    ) -> None:
        """`literal` is sure to take the `foreseen`. A bound on the `cost` stands for all such bounds."""
        graph, may_wait = problem.graph, run.options.encoding in ("auto", "lazy", "lemmas")
        most_pairs = MOST_PAIRS_AHEAD if most_pairs is None else most_pairs
        self._removal = IteRemoval(graph, run, most_pairs if may_wait else math.inf)
        self.ackermann = self._removal.reduction.ackermann
        self._removal.define_whole(cost)
        self.learnt: list[Pair] = []
        self._literals: dict[Ref, int] = {}
        with run.phase("simplify"):
            root = self._removal.reduction.assume(problem.root)
            expanded = [self._removal.expand(formula) for formula in foreseen]
            needed = [definition for _, definitions in expanded for definition in definitions]
            root = linearise(self._removal, root, needed)
            simplified = with_domains(graph, root, run, self._removal.steps)
        if self.ackermann.postponed:
            budget = LAZY  # any variables may yet meet in a lemma, which numbers would not allow
        else:
            self.ackermann.room = math.inf
        super().__init__(
            problem, simplified, run, budget, frozen, [formula for formula, _ in expanded]
        )

    def literal(self, formula: Ref) -> int:
        """A literal that, when assumed, makes the formula hold."""
        if formula not in self._literals:
            self._literals[formula] = self._extend(formula, self.skeleton.literal)
        return self._literals[formula]

    def selector(self, formula: Ref) -> int:
        """The same, for a formula that may be retracted."""
        return self._extend(formula, self.skeleton.selector)

    def retract(self, selector: int) -> None:
        """The SAT solver can then drop the clauses under the selector."""
        self.cnf.add("skeleton", [-selector])
        del self.skeleton.needs[selector]

    def _extend(self, formula: Ref, define: Callable[[Ref], int]) -> int:
        expanded, needed = self._removal.expand(formula)
        numbers = self.integers.numbers.values
        atoms = used_atoms(self.graph, [expanded, *needed]).values()
        if self._removal.products or any(
            len({v in numbers for v in variables_of(atom)}) > 1 for atom in atoms
        ):
            raise OutgrownError
        for definition in needed:
            self.add_clause([self.skeleton.literal(definition)])
        literal, theory_literals = define(expanded), self._take_atoms()
        self.target.lazy += theory_literals
        self.target.refined.update(v for _, row in theory_literals for v, _ in row.terms)
        if any(variables_of(atom)[0] not in numbers for atom in atoms):
            self.revision += 1
        add_bound_implications(self.cnf, theory_literals)
        return literal

    def learn(self, solution: Values) -> bool:
        pairs = self.ackermann.collisions(Abstraction(self.graph, solution))
        if pairs:
            self.learnt += pairs
            self.run.stats.count("congruence lemmas", len(pairs))
            self.add_clause(
                [self.literal(self.graph.all_of(map(self.ackermann.implication, pairs)))]
            )
        return bool(pairs)

    def add_clause(self, literals: Sequence[int]) -> None:
        """Require one of some literals that `literal` returned."""
        self.cnf.add("skeleton", literals)
        if self.target.lazy or self.skeleton.new_atoms:
            if ALWAYS not in literals:
                self.skeleton.needs[ALWAYS].append(tuple(x for x in literals if x != NEVER))
            self.revision += 1
