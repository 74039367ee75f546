"""The way back from lowering: what a solution of the graph makes of the input's own symbols."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, product
from typing import Any

from eager_smt.arithmetic.evaluate import Evaluator, Values
from eager_smt.arithmetic.nodes import Lowered
from eager_smt.arithmetic.structures import term_for
from eager_smt.base.errors import UnsupportedError
from eager_smt.base.numerals import Number
from eager_smt.terms import kinds
from eager_smt.terms.kinds import Declaration
from eager_smt.terms.sorts import is_scalar
from eager_smt.terms.values import zero_of
from eager_smt.theories.lowering import Lowering
from eager_smt.theories.quantifiers import Instances
from eager_smt.theories.theory import Site


class Solution:
    """A `Structure`. The values were found for the `roots`: a formula, and any objectives."""

    def __init__(self, lowering: Lowering, roots: Sequence[Lowered], values: Values) -> None:
        self.lowering, self.roots, self.values = lowering, roots, values
        self._nodes = lowering.site.nodes
        self._instances: dict[int, dict[tuple[Any, ...], list[Instances]]] = {}
        self._indexed: dict[int, int] = {}

    def meaning(self, declaration: Declaration) -> Any:
        node, sort = self._nodes.get(declaration, 0), declaration.sort
        if is_scalar(sort):
            return self.values.get(node, 0)
        return self.values[-node] if -node in self.values else zero_of(sort)

    @cached_property
    def _graph_model(self) -> Evaluator:
        model = Evaluator(self.lowering.graph, self.values)
        for root in self.roots:
            model.value(root)  # fixes division by zero as the assertions need it
        return model

    def for_query(self, term: int) -> tuple["Solution", UnsupportedError | None]:
        """It is lowered apart, with the constants at their values, so that any of them bounds a guard."""

        def pinned(site: Site, _: object, constant: int) -> Lowered:
            declaration = site.terms.label(constant)
            if is_scalar(sort := site.terms.sort(constant)):
                return term_for(site.graph, self.meaning(declaration), sort)
            return site.graph.term(site.node(declaration))

        site, refusal = self.lowering.site, None
        lowering = Lowering(site.terms, site.run, {kinds.CONSTANT: pinned})
        try:
            lowering.exactly(term)
        except UnsupportedError as error:
            refusal = error
        return _Query(lowering, self), refusal

    def by_zero(self, operator: str, dividend: Number) -> Number:
        return self._graph_model.by_zero.setdefault((operator, dividend), 0)

    def instances(
        self, quantifier: int, around: tuple[Any, ...]
    ) -> tuple[Iterable[Sequence[Any]], bool]:
        terms, meaning = self.lowering.terms, self._graph_model.meaning
        recorded = self.lowering.quantifiers.instances.get(quantifier, [])
        by_values = self._instances.setdefault(quantifier, defaultdict(list))
        for record in recorded[self._indexed.get(quantifier, 0) :]:
            by_values[tuple([meaning(*variable) for variable in record.around])].append(record)
        self._indexed[quantifier] = len(recorded)
        records, sorts = by_values[around], list(map(terms.sort, terms.operands(quantifier)[:-1]))
        witnesses = [list(map(meaning, r.witnesses, sorts)) for r in records if r.ranges is None]
        ranges = next((r.ranges for r in records if r.ranges is not None), None)
        return chain(witnesses, () if ranges is None else product(*ranges)), ranges is not None


class _Query(Solution):
    def __init__(self, lowering: Lowering, asked: Solution) -> None:
        tables = {-node: asked.meaning(symbol) for symbol, node in lowering.site.nodes.items()}
        super().__init__(lowering, (), tables)
        self._asked, self._graph_model.by_zero = asked, asked._graph_model.by_zero

    def meaning(self, declaration: Declaration) -> Any:
        return self._asked.meaning(declaration)

    def instances(
        self, quantifier: int, around: tuple[Any, ...]
    ) -> tuple[Iterable[Sequence[Any]], bool]:
        """The witnesses that the search has found may decide what has no finite range."""
        own, complete = super().instances(quantifier, around)
        return own if complete else chain(
            own, self._asked.instances(quantifier, around)[0]
        ), complete
