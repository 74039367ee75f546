"""What an encoding is to the planner: a candidate for some atoms, which can be priced and built."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from eager_smt.arithmetic.domain import Domains
from eager_smt.arithmetic.groups import Group
from eager_smt.arithmetic.solvers.graph import Edge
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.arithmetic.width import Width
from eager_smt.base.errors import LimitError
from eager_smt.base.options import Encoding
from eager_smt.base.purpose import Purpose
from eager_smt.base.run import Route, first_few
from eager_smt.cnf.decoder import Decoder
from eager_smt.cnf.store import ALWAYS, Cnf, Mark
from eager_smt.encodings.budget import Budget
from eager_smt.encodings.direct.conjunctions import MatrixRow, conjunction_matrix
from eager_smt.encodings.direct.difference import DifferenceEliminator
from eager_smt.encodings.direct.equality import Use
from eager_smt.encodings.direct.linear import LinearEliminator
from eager_smt.encodings.numeric.integers import IntegerEncoder
from eager_smt.encodings.numeric.policy import NUMERIC, choose_policy


class Checkpoint(NamedTuple):
    mark: Mark
    eliminations: int
    derived: int
    numbers: int
    ratios: int
    positions: int


class Outcome(NamedTuple):
    encoding: str
    reason: str
    route: Route = "direct"


class Brief(NamedTuple):
    """All that the planner is told of the options and of the caller."""

    purpose: Purpose
    budget: Budget
    encoding: Encoding
    first_to_eliminate: Sequence[int]
    frozen: Collection[int]
    """The numbers that get literals of their own, and keep all their solutions."""


class Guess(NamedTuple):
    """A width in which a search has found a model, or is about to look for one."""

    width: Width
    source: str
    room: float
    narrower: Mapping[int, int] = {}
    """The bits of the variables that need fewer."""


class Target:
    """The CNF under construction, with what all its encodings share."""

    def __init__(self, cnf: Cnf, decoder: Decoder, domains: Domains, brief: Brief) -> None:
        self.cnf, self.decoder, self.domains = cnf, decoder, domains
        self.purpose, self.budget, self.encoding, self.first_to_eliminate, self.frozen = brief
        self.run, self.graph = cnf.run, decoder.problem.graph
        self.integers = IntegerEncoder(self.graph, cnf, choose_policy(cnf, self.budget, {}, [])[0])
        """For the groups that are numbers in their own ranges."""
        self.lazy: list[TheoryLiteral] = []
        """The atoms left to refinement."""
        self.refined: set[int] = set()
        """The variables whose values refinement provides."""
        self.postponed: list[Part] = []
        """The parts that are left to refinement for want of a small encoding."""
        self.blow_ups = 0
        """How often Fourier-Motzkin was given up."""

    @cached_property
    def matrix(self) -> Mapping[int, MatrixRow]:
        literals = dict.fromkeys(
            theory_literal.literal for theory_literal in self.decoder.theory_literals
        )
        literals.pop(ALWAYS, None)
        return conjunction_matrix(self.decoder.needs, list(literals)) if self.cnf.prunes else {}

    @property
    def room(self) -> float:
        """The clauses that one encoding of numbers may take."""
        return min(self.budget.clauses, self.cnf.room) if self.encoding == "auto" else self.cnf.room

    def checkpoint(self) -> Checkpoint:
        decoder, trace, ledger = self.decoder, self.run.trace, self.run.ledger
        records = len(trace.eliminations) if trace else 0, len(ledger.derived) if ledger else 0
        sizes = len(decoder.numbers), len(decoder.ratios), len(decoder.positions)
        return Checkpoint(self.cnf.mark(), *records, *sizes)

    def roll_back(self, checkpoint: Checkpoint) -> None:
        decoder = self.decoder
        self.cnf.roll_back(checkpoint.mark)
        while len(decoder.numbers) > checkpoint.numbers:
            decoder.numbers.popitem()
        while len(decoder.ratios) > checkpoint.ratios:
            decoder.ratios.popitem()
        del decoder.positions[checkpoint.positions :]
        if trace := self.run.trace:
            del trace.eliminations[checkpoint.eliminations :]
        if ledger := self.run.ledger:
            del ledger.derived[checkpoint.derived :]


@dataclass
class Part:
    """Atoms that can contradict each other and no others: a group's, or some of them."""

    target: Target
    group: Group
    theory_literals: list[TheoryLiteral]
    is_cycle: bool = False
    """Whether they are a strongly connected component of a constraint graph."""
    equalities: Sequence[Use] = ()
    """In place of the theory literals, if the group has no other atoms."""
    guess: Guess | None = None
    estimate: int | None = None
    """The clauses that it would take as numbers, once that has been worked out."""

    def __post_init__(self) -> None:
        self.start = self.target.checkpoint()

    @cached_property
    def variables(self) -> list[int]:
        return sorted({v for _, row in self.theory_literals for v, _ in row.terms})

    def dense_rest(self) -> tuple[list[TheoryLiteral], bool]:
        """The atoms left by the eliminations that add none, and whether there was one."""
        target = self.target
        if target.encoding != "auto" or not target.cnf.prunes:
            return self.theory_literals, False
        system = LinearEliminator(
            target.cnf, self.theory_literals, target.matrix, target.graph.integers
        )
        system.eliminate_cheapest(None, target.frozen)
        return system.theory_literals(), system.eliminated > 0

    @cached_property
    def reduced(self) -> "Reduced":
        """A cycle after the eliminations that add no atoms. Their clauses are in the CNF."""
        target = self.target
        numeric = target.encoding in NUMERIC
        system = DifferenceEliminator(
            target.cnf, self.theory_literals, {} if numeric else target.matrix
        )
        if target.encoding == "auto":
            system.eliminate_cheapest(None)
        return Reduced(system, system.edges(), system.eliminated)


class Reduced(NamedTuple):
    system: DifferenceEliminator
    edges: list[tuple[Edge, int]]
    eliminated: int


class Candidate(ABC):
    """An exact encoding lets a set of the part's literals be true only if their atoms have a
    solution, and allows every assignment that a solution gives."""

    options: Collection[str]
    """The values of `--encoding` under which it is considered."""
    preserves: Collection[Purpose] = (Purpose.SATISFIABILITY, Purpose.SOLUTIONS)
    takes: Literal["groups", "equalities", "inequalities"] = "inequalities"
    """The form in which the skeleton must leave the atoms to it."""

    @classmethod
    def is_allowed(cls, target: Target) -> bool:
        is_asked_for = target.encoding in cls.options and target.purpose in cls.preserves
        return is_asked_for and target.budget.pairs > 0

    def __init__(self, part: Part) -> None:
        self.part, self.target = part, part.target

    @abstractmethod
    def applies(self) -> bool: ...

    def cost(self) -> float | None:
        """About how many clauses it takes, or None if only a try can show that."""
        return None

    @abstractmethod
    def build(self, alternative: float | None) -> Outcome | None:
        """Add the clauses, or give up with None, and the planner takes back those added.

        `alternative` is the least cost of the candidates still to come: infinite if none of them
        knows its cost, and None if this is the last.
        """


def named(eliminated: int, methods: Iterable[str]) -> str:
    """For `--stats`: the encodings of a part, after any eliminations."""
    return "+".join([*(["direct"] if eliminated else ()), *sorted(methods)]) or "none"


def about(clauses: int | None) -> str:
    if clauses is None or clauses >= 10**18:
        return "over 10^18 clauses"
    return f"about {round(clauses, 2 - len(str(clauses))):,} clauses"


def too_large(target: Target, group: Group, size: int | None) -> LimitError:
    options, is_chosen = target.run.options, target.encoding == "auto"
    names = first_few([target.graph.name(variable) for variable in group.variables])
    what = "no exact CNF" if is_chosen else f"no exact {target.encoding} encoding"
    estimate = "" if size is None else f"; it needs {about(size)}"
    has_integers = not target.graph.integers.isdisjoint(group.variables)
    if target.encoding == "direct" and not group.difference and has_integers:
        estimate = ", and integers can be eliminated only where their coefficients are 1"
    advice = {
        "--encoding auto": not is_chosen,
        "leaving out --static": is_chosen and options.static,
        "--encoding binary": target.encoding != "binary" and group.difference,
        "a higher --max-clauses": True,
        "--bits N (narrowed: its solutions are real ones)": True,
        "or --encoding lemmas (relaxed: its unsat is real)": True,
    }
    return LimitError(
        f"{what} for the {group.fragment} on {names} fits in {options.max_clauses:,} clauses"
        f"{estimate}. Try {', '.join(filter(advice.get, advice))}"
    )
