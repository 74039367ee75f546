"""Chooses the groups whose own variables are encoded as numbers.

That comes before the skeleton, which then uses their literals, and so before the planner's table.
"""

from collections.abc import Sequence

from eager_smt.arithmetic.domain import ANYTHING, size_of
from eager_smt.arithmetic.groups import Group
from eager_smt.arithmetic.linear import Inequality
from eager_smt.arithmetic.nodes import Atom, Listing
from eager_smt.encodings.candidate import Target
from eager_smt.encodings.numeric.policy import (
    NUMERIC,
    Policy,
    all_in_digits,
    choose_policy,
    joint_policy,
    narrow_variables,
)
from eager_smt.encodings.numeric.sizes import Ranges
from eager_smt.encodings.planner import too_large

_PUZZLE_RANGE = 1024
_SMALL_RANGE = 64


def choose_finite(
    target: Target, groups: Sequence[Group], extendable: bool
) -> tuple[list[Group], Policy]:
    chosen, total = [], 0
    every_atom: list[tuple[Atom, bool]] = []
    policies: list[tuple[Policy, int]] = []
    for group in groups:
        if not _may_be_finite(target, group):
            continue
        own = {v: target.domains[v].integers() for v in group.variables}
        if group.difference and target.encoding == "auto" and not extendable:
            if not _suits_numbers(target, group, own):
                continue
        atoms = _atoms_with_clauses(target, group, own)
        policy, size = choose_policy(target.cnf, target.budget, own, atoms)
        if group.difference and not target.budget.wide and not policy.avoids_adders(atoms):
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
    if not chosen:
        return chosen, choose_policy(target.cnf, target.budget, {}, [])[0]
    policy = joint_policy(target.cnf, target.budget, policies, every_atom)
    if target.encoding == "auto" and not (extendable or target.frozen or target.options.plain):
        policy = all_in_digits(policy, every_atom)
    return chosen, policy


def _atoms_with_clauses(target: Target, group: Group, ranges: Ranges) -> list[tuple[Atom, bool]]:
    """Each with its polarity. An atom on one narrow variable is just a literal of that variable."""
    narrow = narrow_variables(ranges, target.encoding)
    return [
        (atom, ref > 0)
        for ref, atom in group.atoms.items()
        if isinstance(atom, Listing) or len(atom.terms) > 1 or atom.terms[0][0] not in narrow
    ]


def _may_be_finite(target: Target, group: Group) -> bool:
    allowed = (
        target.encoding in ("auto", *NUMERIC) and target.room > 0 and not target.run.certifying
    )
    return (
        allowed
        and group.integral
        and all(target.domains.get(v, ANYTHING).bounded for v in group.variables)
    )


def _suits_numbers(target: Target, group: Group, ranges: Ranges) -> bool:
    """Whether a bounded difference group is better off without a try at elimination."""
    if any(variable in target.frozen for variable in group.variables):
        return True
    if target.options.plain:
        return False
    has_equalities = any(not isinstance(atom, Inequality) for atom in group.atoms.values())
    widest = max(map(size_of, ranges.values()))
    return widest <= (_PUZZLE_RANGE if has_equalities else _SMALL_RANGE)
