"""The way back from lowering: what a solution of the graph makes of the input's own symbols."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, product, starmap
from typing import Any

from eager_smt.arithmetic.evaluate import Evaluator, Values
from eager_smt.arithmetic.nodes import Lowered
from eager_smt.arithmetic.problem import Problem
from eager_smt.arithmetic.structures import node_of, term_for
from eager_smt.base.errors import UnsupportedError
from eager_smt.base.numerals import Number
from eager_smt.terms import kinds
from eager_smt.terms.kinds import Declaration
from eager_smt.terms.sorts import AnySort, ArraySort, cardinality, is_scalar
from eager_smt.terms.values import ArrayValue, Table, settled, zero_of
from eager_smt.theories.grounding.ground import Grounding
from eager_smt.theories.lowering import Lowering
from eager_smt.theories.quantifiers import Instances, all_values
from eager_smt.theories.theory import Site

_Box = Sequence[Sequence[Any]]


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
        lowering = Lowering(Site(site.terms, site.run), {kinds.CONSTANT: pinned})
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
            by_values[self._key([meaning(*variable) for variable in record.around])].append(record)
        self._indexed[quantifier] = len(recorded)
        records = by_values[self._key(around)]
        sorts = list(map(terms.sort, terms.operands(quantifier)[:-1]))
        witnesses = [
            list(map(self._witness, r.witnesses, sorts)) for r in records if r.ranges is None
        ]
        boxes = self._boxes([r.ranges for r in records if r.ranges is not None])
        return chain(witnesses, *starmap(product, boxes)), bool(boxes)

    def _witness(self, term: Lowered, sort: AnySort) -> Any:
        return self._graph_model.meaning(term, sort)

    def _key(self, around: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(map(settled, around))

    def _boxes(self, ranges: list[_Box]) -> list[_Box]:
        """Each of those that were recorded for one key has all the values that can matter."""
        return ranges[:1]


class ExtendedSolution(Solution):
    """For assertions with macros or array properties."""

    def __init__(self, grounding: Grounding, problem: Problem, values: Values) -> None:
        super().__init__(grounding.lowering, [problem.root, *grounding.costs], values)
        assert problem.extension
        self._defining = {macro.quantifier for macro in grounding.macros.values()}
        self._properties = {u.record.term for u in grounding.instantiation.universals.values()}
        self._tables = problem.extension.tables(self._graph_model, values)
        self._projections = problem.extension.projections(self._graph_model)

    def meaning(self, declaration: Declaration) -> Any:
        node = self._nodes.get(declaration, 0)
        return self._tables[node] if node in self._tables else super().meaning(declaration)

    def instances(
        self, quantifier: int, around: tuple[Any, ...]
    ) -> tuple[Iterable[Sequence[Any]], bool]:
        if quantifier in self._defining:  # its function is computed by that very equation
            return (), True
        own, complete = super().instances(quantifier, around)
        if quantifier not in self._properties:
            return own, complete
        terms = self.lowering.terms
        *variables, body = terms.operands(quantifier)
        # A finite quantifier inside has ranges only for the points themselves.
        nearby = not terms.flags(body) & kinds.BINDS
        return chain(own, product(*[self._samples(terms.sort(v), nearby) for v in variables])), True

    def _samples(self, sort: AnySort, nearby: bool) -> Sequence[Any]:
        """One from each stretch in which the tables and the guards are constant, and more."""
        if sort not in self._projections:
            return all_values(sort) or ()
        points, other = self._projections[sort]
        if not nearby:
            return points
        if other is not None:
            return [*points, max(points) + 1]
        values, size = {point + step for point in points for step in (-1, 0, 1)}, cardinality(sort)
        return sorted({value % size for value in values} if size else values)

    def _witness(self, term: Lowered, sort: AnySort) -> Any:
        is_extended = isinstance(sort, ArraySort) and node_of(term) in self._tables
        return self._tables[node_of(term)] if is_extended else super()._witness(term, sort)

    def _key(self, around: Iterable[Any]) -> tuple[Any, ...]:
        """Without the arrays, which were recorded before they were extended."""
        return tuple([x for x in around if not isinstance(x, Table | ArrayValue)])

    def _boxes(self, ranges: list[_Box]) -> list[_Box]:
        return ranges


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
        if complete:
            return own, True
        found, complete = self._asked.instances(quantifier, around)
        return chain(own, found), complete and not self.lowering.terms.flags(
            quantifier
        ) & kinds.OPEN
