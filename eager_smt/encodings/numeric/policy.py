"""Which encoding each atom over bounded integers gets."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from eager_smt.base.options import Encoding
from eager_smt.cnf.store import Cnf
from eager_smt.encodings.budget import Budget
from eager_smt.encodings.numeric import hierarchical, sizes
from eager_smt.encodings.numeric.sizes import Ranges
from eager_smt.problem.domain import size_of
from eager_smt.problem.groups import is_difference_atom
from eager_smt.problem.linear import Linear, WholeTerms, primitive
from eager_smt.problem.nodes import Atom, Distinct, Equality, variables_of

NUMERIC = ("order", "binary", "onehot", "hierarchical")
_RATIOS = (40, 12, 4, 2, 1)
_WIDEST_IN_DIGITS = 1 << 32
_MOST_FOR_ONEHOT = 1024
_MOST_FOR_ORDER = 20_000
_FEW_VALUES = 64
_VALUES_PER_RATIO = 100


class Policy(NamedTuple):
    """Which encoding an atom gets. Under `auto`, order, unless `ratio` times larger than binary."""

    ranges: Ranges
    encoding: Encoding
    ratio: float = 0
    base: int = 0
    """If set, the hierarchical encoding in this base takes the place of binary."""

    def method(self, terms: WholeTerms, bound: int) -> tuple[str, int]:
        """The encoding of an inequality, and about how many clauses it takes."""
        ranges, encoding = self.ranges, self.encoding
        if encoding == "hierarchical":
            return encoding, sizes.hierarchical_size(ranges, terms, self.base)
        if encoding == "binary":
            return encoding, sizes.binary_size(ranges, terms)
        if len(terms) == 1 and size_of(ranges[terms[0][0]]) <= _FEW_VALUES:
            return "order", 1
        if encoding != "order" and (count := sizes.as_count(ranges, terms, bound)) is not None:
            return "cardinality", sizes.count_size(len(terms), count)
        in_order = sizes.order_size(ranges, terms, bound)
        largest = max([size_of(ranges[v]) for v, _ in terms])
        if encoding != "auto" or (largest <= _FEW_VALUES and len(terms) <= 2):
            return "order", in_order
        if self.base:
            in_digits = sizes.hierarchical_size(ranges, terms, self.base)
            small = largest <= _VALUES_PER_RATIO * self.ratio and in_order <= self.ratio * in_digits
            return ("order", in_order) if small else ("hierarchical", in_digits)
        in_binary = sizes.binary_size(ranges, terms)
        if (
            largest <= min(_MOST_FOR_ORDER, _VALUES_PER_RATIO * 5 * self.ratio)
            and in_order <= self.ratio * in_binary
        ):
            return "order", in_order
        return "binary", in_binary

    def avoids_adders(self, atoms: Iterable[tuple[Atom, bool]]) -> bool:
        """Whether no atom goes through adders, which propagate poorly."""
        return all(
            self.uses_onehot(variables_of(atom)) or self.encoding == "order"
            if isinstance(atom, Distinct)
            else self.method(atom.terms, int(atom.bound))[0] != "binary"
            for atom, _ in atoms
        )

    def uses_onehot(self, variables: Iterable[int]) -> bool:
        if self.encoding != "auto":
            return self.encoding == "onehot"
        return all(size_of(self.ranges[v]) <= _MOST_FOR_ONEHOT for v in variables)

    def item_range(self, item: Linear) -> range:
        ends = [sorted((c * self.ranges[v][0], c * self.ranges[v][-1])) for v, c in item.terms]
        low, high = [int(item.constant + sum(end[side] for end in ends)) for side in (0, 1)]
        return range(low, high + 1)

    def keeps_whole(self, atom: Equality | Distinct, positive: bool) -> bool:
        if isinstance(atom, Equality):
            small = len(atom.terms) <= 2 and self.uses_onehot(v for v, _ in atom.terms)
            return small or self.method(atom.terms, int(atom.bound))[0] == "binary"
        narrow = all(
            len(item.terms) < 2 or size_of(self.item_range(item)) <= _MOST_FOR_ONEHOT
            for item in atom.items
        )
        return positive and narrow and self.uses_onehot(variables_of(atom))

    def size(self, atoms: Iterable[tuple[Atom, bool]]) -> int:
        """About how many clauses the atoms take, each with its polarity, and their variables too."""
        clauses = 0
        unary: set[int] = set()
        known: dict[WholeTerms, tuple[str, int]] = {}
        for atom, positive in atoms:
            if isinstance(atom, Distinct):
                if self.keeps_whole(atom, positive):
                    clauses += 4 * sum(size_of(self.item_range(item)) for item in atom.items)
                    continue
                pair = primitive(
                    atom.items[-1].minus(atom.items[-2]).terms or atom.items[-1].terms, 0
                )[0]
                terms, bound, copies = pair, 0, len(atom.items) ** 2
            else:
                terms, bound, copies = atom.terms, int(atom.bound), 1 + isinstance(atom, Equality)
            if len(terms) > 1:
                method, each = self.method(terms, bound)
            else:  # the bound makes no difference, and there are many of these
                method, each = known[terms] = known.get(terms) or self.method(terms, bound)
            clauses += each * copies
            if method == "order":
                unary.update(variables_of(atom))
        return clauses + sum(size_of(self.ranges[v]) for v in unary)


def choose_policy(
    cnf: Cnf,
    budget: Budget,
    ranges: Ranges,
    atoms: Sequence[tuple[Atom, bool]],
    compact: bool = False,
) -> tuple[Policy, int]:
    """The policy for the atoms, each with its polarity, and their estimated number of clauses.

    `compact` prefers few clauses to strong propagation, for a CNF that is known to be easy.
    """
    run, widest = cnf.run, max(map(size_of, ranges.values()), default=1)
    run.check_time()
    if run.options.encoding in NUMERIC:
        policy = Policy(ranges, run.options.encoding, base=hierarchical.base_for(widest))
        return policy, policy.size(atoms)
    differences = all(is_difference_atom(atom) for atom, _ in atoms)
    in_digits = differences and widest <= _WIDEST_IN_DIGITS and not run.certifying
    for ratio in [r for r in _RATIOS if r <= budget.ratio] if in_digits or compact else _RATIOS:
        policy = Policy(ranges, "auto", ratio, hierarchical.base_for(widest) * in_digits)
        if (size := policy.size(atoms)) <= min(budget.unary, cnf.room):
            break
    return policy, size
