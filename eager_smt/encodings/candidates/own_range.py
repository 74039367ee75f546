"""Bounded integers as numbers, in their own ranges.

The groups are chosen before the skeleton, which then uses their literals, and share one policy.
"""

from collections.abc import Sequence

from eager_smt.arithmetic.domain import ANYTHING, size_of
from eager_smt.arithmetic.groups import Group
from eager_smt.arithmetic.linear import Inequality
from eager_smt.arithmetic.nodes import Atom, Listing
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.base import tuning
from eager_smt.base.purpose import ANY_PURPOSE, OPEN_PURPOSES, Purpose
from eager_smt.encodings.boolean.static_learning import add_cycles
from eager_smt.encodings.candidate import Candidate, Outcome, Target, named, too_large
from eager_smt.encodings.numeric.integers import IntegerEncoder
from eager_smt.encodings.numeric.policy import (
    NUMERIC,
    Policy,
    all_in_digits,
    choose_policy,
    joint_policy,
    narrow_variables,
)
from eager_smt.encodings.numeric.sizes import Ranges


class OwnRange(Candidate):
    options = ("auto", *NUMERIC)
    preserves = ANY_PURPOSE
    takes = "groups"

    @classmethod
    def is_allowed(cls, target: Target) -> bool:
        return (
            target.encoding in cls.options and target.purpose in cls.preserves and target.room > 0
        )

    def applies(self) -> bool:
        return True

    def build(self, alternative: float | None) -> Outcome:
        """The atoms have their clauses by now, since each was encoded as the skeleton met it."""
        target, graph, is_chosen = self.target, self.target.graph, self.target.encoding == "auto"
        if is_chosen and target.cnf.prunes:
            atoms = [
                (x, ref)
                for x, ref in target.decoder.atoms
                if type(graph.nodes[abs(ref)]) is Inequality
            ]
            add_cycles(target.cnf, [TheoryLiteral(x, graph.inequality(ref)) for x, ref in atoms])
        reason = "every variable has a finite range" if is_chosen else "asked for"
        return Outcome(named(0, target.integers.methods), reason, "own range")


def choose_groups(target: Target, groups: Sequence[Group]) -> list[Group]:
    """Those that `OwnRange` is to take. The target gets their encoder."""
    is_open = target.purpose in OPEN_PURPOSES
    chosen, total = [], 0
    every_atom: list[tuple[Atom, bool]] = []
    policies: list[tuple[Policy, int]] = []
    for group in groups:
        if not _may_be_finite(target, group):
            continue
        own = {v: target.domains[v].integers() for v in group.variables}
        if group.difference and target.encoding == "auto" and not is_open:
            if not _suits_numbers(target, group, own):
                continue
        atoms = _atoms_with_clauses(target, group, own)
        policy, size = choose_policy(target.cnf, target.budget, own, atoms)
        is_unary = target.purpose is Purpose.PROOF or (group.difference and not target.budget.wide)
        if is_unary and not policy.avoids_adders(atoms):
            continue
        # Among several groups, the joint policy may choose more compact encodings.
        least = size if len(groups) == 1 else policy.most_compact().size(atoms)
        if total + least <= target.room:
            chosen.append(group)
            total += least
            policies.append((policy, size))
            every_atom += atoms
        elif target.encoding in NUMERIC:
            raise too_large(target, group, size)
    if chosen:
        policy = joint_policy(target.cnf, target.budget, policies, every_atom)
        may_change = target.cnf.prunes and target.budget.digits and not (is_open or target.frozen)
        if target.encoding == "auto" and may_change:
            policy = all_in_digits(policy, every_atom)
        target.integers = IntegerEncoder(target.graph, target.cnf, policy)
    return chosen


def _atoms_with_clauses(target: Target, group: Group, ranges: Ranges) -> list[tuple[Atom, bool]]:
    """Each with its polarity. An atom on one narrow variable is just a literal of that variable."""
    narrow = narrow_variables(ranges, target.encoding)
    return [
        (atom, ref > 0)
        for ref, atom in group.atoms.items()
        if isinstance(atom, Listing) or len(atom.terms) > 1 or atom.terms[0][0] not in narrow
    ]


def _may_be_finite(target: Target, group: Group) -> bool:
    return group.integral and all(target.domains.get(v, ANYTHING).bounded for v in group.variables)


def _suits_numbers(target: Target, group: Group, ranges: Ranges) -> bool:
    """Whether a bounded difference group is better off without a try at elimination."""
    if any(variable in target.frozen for variable in group.variables):
        return True
    if not target.cnf.prunes:
        return False
    has_equalities = any(not isinstance(atom, Inequality) for atom in group.atoms.values())
    widest = max(map(size_of, ranges.values()))
    return widest <= (tuning.OWN_RANGE_WITH_EQUALITIES if has_equalities else tuning.OWN_RANGE)
