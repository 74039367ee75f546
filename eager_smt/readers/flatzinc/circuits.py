"""`circuit` and `subcircuit`: each node has a place, which rises along each arc but the last.

That is the formulation of Miller, Tucker and Zemlin (1960). Its atoms are differences, which the
order encoding propagates fully, and it needs no all-different on the places.
"""

from eager_smt.problem.linear import Linear
from eager_smt.problem.nodes import FALSE, TRUE, Ref
from eager_smt.readers.flatzinc.builtins import Builtin
from eager_smt.readers.flatzinc.values import Context


def _one_cycle(context: Context, successors: list[Linear], first: int, roots: list[Ref]) -> Ref:
    """The successors are a permutation, each of whose cycles is a loop or has a root."""
    graph, count = context.graph, len(successors)
    places = [graph.number(graph.variable(None, "Int")) for _ in successors]
    parts = [graph.distinct(successors)]
    for i, (successor, place) in enumerate(zip(successors, places, strict=True)):
        parts += [
            graph.between(first, successor, first + count - 1),
            graph.between(1, place, count),
        ]
        for j, (root, next_place) in enumerate(zip(roots, places, strict=True)):
            if i != j and context.can_be(successor, first + j):
                arc = context.is_value(successor, first + j)
                parts.append(graph.any_of([-arc, root, graph.below(place, next_place)]))
    return graph.all_of(parts)


def _circuit(context: Context, successors: list[Linear], first: int) -> Ref:
    roots = [FALSE if node else TRUE for node in range(len(successors))]
    moves = [-context.is_value(successor, node) for node, successor in enumerate(successors, first)]
    return context.graph.all_of([*moves, _one_cycle(context, successors, first, roots)])


def _subcircuit(context: Context, successors: list[Linear], first: int) -> Ref:
    """The root is the first node that is not its own successor."""
    graph, roots, all_stay = context.graph, [], TRUE
    for node, successor in enumerate(successors, first):
        roots.append(all_stay)
        all_stay = graph.all_of([all_stay, context.is_value(successor, node)])
    return _one_cycle(context, successors, first, roots)


CIRCUITS: dict[str, Builtin] = {
    "eager_circuit": Builtin("Ni", _circuit, reifiable=False),
    "eager_subcircuit": Builtin("Ni", _subcircuit, reifiable=False),
}
