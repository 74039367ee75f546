"""Quantifiers that are finite or Skolemisable.

All is put in terms of `exists`. Its body is first read with fresh constants. That is a Skolemisation,
which is right wherever the formula ends up wanted true; `check` sees to that once an assertion is whole.
Where that is not known in advance and the body confines its variables, it is read again for each value.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product

from eager_smt.arithmetic.domain import ANYTHING, Domains, size_of
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.inference import infer_domains
from eager_smt.arithmetic.linear import Inequality, constant
from eager_smt.arithmetic.nodes import (
    FALSE,
    TRUE,
    And,
    Equality,
    Expression,
    Ref,
    dependencies,
    nodes_in,
)
from eager_smt.arithmetic.structures import term_for
from eager_smt.arithmetic.walks import conjuncts, reachable
from eager_smt.base.errors import EagerSmtError, Place, UnsupportedError
from eager_smt.base.run import Run
from eager_smt.readers.operators import fresh, of_sort, plain
from eager_smt.terms.sorts import AnySort, codes_of

Body = Callable[[Sequence[Expression]], Ref]
_MOST_BY_FACTS = 20_000


class Quantifiers:
    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run = graph, run
        self._named: dict[int, Callable[[], EagerSmtError]] = {}
        """The bodies with fresh constants, and the error for wanting one false."""
        self._checked: set[Ref] = set()
        self._assumed: list[Ref] = []
        self._facts: list[Ref] = []
        """The parts of what was assumed earlier that may give bounds."""
        self._known: Domains | None = {}
        """What follows from the facts. None if they contradict each other."""
        self.assuming = True
        """False for good once a definition may outlive the assertions."""
        self.surveying = False
        self.expanded = 0
        """The tokens used so far, by quantifiers and by defined functions."""

    def assume(self, formula: Ref) -> None:
        """Let later guards use the bounds of a formula that holds for as long as they do."""
        self._assumed.append(formula)

    def _may_bound(self, fact: Ref) -> bool:
        """An atom, or a choice among atoms."""
        node = self.graph.nodes[abs(fact)]
        parts = [self.graph.nodes[abs(c)] for c in node.children] if type(node) is And else [node]
        return all(type(part) in (Inequality, Equality) for part in parts)

    def forget(self) -> None:
        self._assumed, self._facts, self._known = [], [], {}

    def exists(
        self,
        variables: dict[str, AnySort],
        body: Body,
        wanted: bool,
        size: Callable[[], int],
        place: Callable[[], Place | None] = lambda: None,
    ) -> Ref:
        """`wanted` says that the result is only ever wanted true. `size` is the body's, once it is read."""
        graph, outer = self.graph, self.surveying
        constants = [fresh(graph, sort) for sort in variables.values()]
        self.surveying = outer or not wanted  # an inner quantifier need not expand for a first look
        try:
            formula = body(constants)
        finally:
            self.surveying = outer
        # A quantifier inside may be finite only once these variables have their values.
        if outer or (wanted and not self._refusal([formula])):
            return self._name(formula, lambda: self._infinite(variables, place()))
        ranges = self._ranges(formula, variables, constants)
        is_endless = ranges is not None and None in ranges.values()
        if is_endless and self.assuming and (bounded := self._with_bounds(formula)) != formula:
            closer = self._ranges(bounded, variables, constants)
            # It may yet turn out to need no instances at all, so this is worth only so many.
            if math.prod(size_of(v or ()) for v in (closer or {}).values()) <= _MOST_BY_FACTS:
                ranges = closer
        if ranges is None:
            return FALSE
        if endless := {name: variables[name] for name, values in ranges.items() if values is None}:
            return self._name(body(constants), lambda: self._infinite(endless, place()))
        listed = [values or () for values in ranges.values()]
        expanded = self.expanded + math.prod(map(size_of, listed)) * size()
        if expanded > self.run.options.max_expansion:
            what = "this quantifier expands to more than {} tokens"
            return self._name(
                body(constants), lambda: self.run.options.exceeded("max_expansion", what, place())
            )
        instances, self.expanded = [], expanded
        for codes in product(*listed):
            self.run.check_time()
            pairs = zip(codes, variables.values(), strict=True)
            instances.append(body([of_sort(term_for(code, sort), sort) for code, sort in pairs]))
        return graph.any_of(instances)

    def _with_bounds(self, formula: Ref) -> Ref:
        graph, bounds = self.graph, []
        parts = conjuncts(graph, graph.all_of(self._assumed))
        self._assumed.clear()
        if facts := list(filter(self._may_bound, parts)):
            self._facts += facts
            self._known = infer_domains(graph, graph.all_of(self._facts), self.run)
        if self._known is None:
            return FALSE  # the facts have no model, so nothing else matters
        for variable in reachable(graph, [formula]):
            low, high, _ = self._known.get(variable, ANYTHING)
            if low is not None:
                bounds.append(graph.at_most(constant(low), graph.number(variable)))
            if high is not None:
                bounds.append(graph.at_most(graph.number(variable), constant(high)))
        return graph.all_of([formula, *bounds])

    def _ranges(
        self, formula: Ref, variables: dict[str, AnySort], constants: list[Expression]
    ) -> dict[str, Sequence[int] | None] | None:
        """The values to try for each variable, if they are finitely many. None if there is no instance."""
        domains = infer_domains(self.graph, formula, self.run)
        if domains is None:
            return None
        used, ranges = set(reachable(self.graph, [formula])), dict[str, Sequence[int] | None]()
        for (name, sort), node in zip(
            variables.items(), nodes_in(map(plain, constants)), strict=True
        ):
            domain = domains.get(node, ANYTHING)
            if node not in used and isinstance(sort, str):
                ranges[name] = [0]
            else:
                ranges[name] = (
                    domain.integers() if sort == "Int" and domain.bounded else codes_of(sort)
                )
        return ranges

    def _name(self, formula: Ref, error: Callable[[], EagerSmtError]) -> Ref:
        if abs(formula) == TRUE:
            return formula
        marker = self.graph.intern(And((formula,)))
        self._named[marker] = error
        return marker

    @staticmethod
    def _infinite(variables: dict[str, AnySort], place: Place | None) -> UnsupportedError:
        name, sort = next(iter(variables.items()))
        why = (
            f"no guard bounds {name} by constants or earlier assertions"
            if sort == "Int"
            else f"{name} ranges over {sort}"
        )
        return UnsupportedError(
            f"this quantifier is not supported: {why}, and it is no asserted exists or negated forall. "
            "Quantifiers are expanded over Bool, enumerations, and integers with a guard such as (<= 0 i 9)",
            place,
        )

    def check(self, term: Expression, asserted: bool) -> None:
        """Refuse a term that needs a quantifier with fresh constants to be false."""
        if asserted and isinstance(term, int):
            error = self._refusal([term])
        else:
            error = self._refusal(_both_ways(nodes_in([plain(term)])))
        if error:
            raise error

    def _refusal(self, wanted: list[Ref]) -> EagerSmtError | None:
        stack = wanted if self._named else []
        seen: set[Ref] = set()
        while stack:
            if (ref := stack.pop()) in seen or ref in self._checked:
                continue
            seen.add(ref)
            if -ref in self._named:
                return self._named[-ref]()
            if type(node := self.graph.nodes[abs(ref)]) is And:
                stack += node.children if ref > 0 else [-child for child in node.children]
            else:
                stack += _both_ways(dependencies(node))
        self._checked |= seen
        return None


def _both_ways(nodes: Iterable[int]) -> list[Ref]:
    return [sign * node for node in nodes for sign in (1, -1)]
