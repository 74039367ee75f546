"""Constructors for applications and arrays. A read goes through stores at once, so it ends on a leaf."""

from bisect import bisect_right
from collections.abc import Sequence

from eager_smt.arithmetic import functions
from eager_smt.arithmetic.graph import Graph, StoreRun
from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import (
    FALSE,
    TRUE,
    Apply,
    ConstantArray,
    Equality,
    Ite,
    Lowered,
    Ref,
    Store,
)
from eager_smt.base.numerals import Number
from eager_smt.base.recursion import Recursion, unwind
from eager_smt.terms.sorts import AnySort, ArraySort, FunctionSort


def node_of(array: Lowered) -> int:
    assert isinstance(array, Linear)
    return array.terms[0][0]


def table_sort(graph: Graph, head: int) -> ArraySort | FunctionSort:
    sort = graph.sorts[head]
    assert isinstance(sort, ArraySort | FunctionSort)
    return sort


def array_sort(graph: Graph, array: int) -> ArraySort:
    sort = graph.sorts[array]
    assert isinstance(sort, ArraySort)
    return sort


def equated_arrays(graph: Graph, atom: int) -> tuple[int, int] | None:
    node = graph.nodes[atom]
    if type(node) is Equality and isinstance(graph.sorts.get(node.terms[0][0]), ArraySort):
        return node.terms[0][0], node.terms[1][0]
    return None


def term_for(code: Number, sort: AnySort) -> Lowered:
    if sort == "Bool":
        return TRUE if code else FALSE
    return Linear((), code, sort == "Real")


def is_constant(term: Lowered) -> bool:
    return not term.terms if isinstance(term, Linear) else abs(term) == TRUE


def choose(graph: Graph, condition: Ref, then: Lowered, otherwise: Lowered) -> Lowered:
    """`ite`, for two terms of any one sort."""
    if not isinstance(then, Linear) or not isinstance(otherwise, Linear):
        assert not isinstance(then, Linear)
        assert not isinstance(otherwise, Linear)
        return graph.choose(condition, then, otherwise)
    result = functions.ite(graph, condition, then, otherwise)
    if then.terms and isinstance(sort := graph.sorts.get(node_of(then)), ArraySort):
        graph.sorts[node_of(result)] = sort
    return result


def apply(graph: Graph, head: int, arguments: Sequence[Lowered]) -> Lowered:
    return graph.structured(Apply(head, tuple(arguments)), table_sort(graph, head).element)


def constant_array(graph: Graph, sort: ArraySort, element: Lowered) -> Lowered:
    return graph.structured(ConstantArray(sort, element), sort)


def store(graph: Graph, array: int, index: Lowered, element: Lowered) -> Lowered:
    result = graph.structured(Store(array, index, element), array_sort(graph, array))
    if is_constant(index) and (number := node_of(result)) not in graph.store_runs:
        run = graph.store_runs.get(array)
        if run is None or run.chain[-1] != array:
            run = StoreRun(array, {}, [], 0)
        run.chain.append(number)
        run.writes.setdefault(index, []).append((len(run.chain), element))
        graph.store_runs[number] = run._replace(depth=len(run.chain))
    return result


def select(graph: Graph, array: int, index: Lowered | None) -> Lowered:
    """With no index, the array's default."""
    return unwind(_select(graph, array, index))


def _select(graph: Graph, array: int, index: Lowered | None) -> Recursion[Lowered]:
    if (array, index) not in graph.reads:
        graph.reads[array, index] = yield from _read(graph, array, index)
    return graph.reads[array, index]


def _read(graph: Graph, array: int, index: Lowered | None) -> Recursion[Lowered]:
    run = graph.store_runs.get(array)
    if run and index is not None and is_constant(index):  # so that a long table takes linear time
        writes = run.writes.get(index, [])
        if seen := bisect_right(writes, run.depth, key=lambda write: write[0]):
            return writes[seen - 1][1]
        return (yield _select(graph, run.base, index))
    match graph.nodes[array]:
        case ConstantArray(_, element):
            return element
        case Store(before, at, element):
            hit = FALSE if index is None else graph.same(index, at)
            if hit == TRUE:
                return element
            return choose(graph, hit, element, (yield _select(graph, before, index)))
        case Ite(condition, then, otherwise):
            first = yield _select(graph, node_of(then), index)
            return choose(
                graph, condition, first, (yield _select(graph, node_of(otherwise), index))
            )
    return apply(graph, array, () if index is None else (index,))
