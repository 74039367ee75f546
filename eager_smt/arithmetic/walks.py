"""Ways through a graph. Each visits a shared node once, and none uses Python's call stack."""

from collections.abc import Callable, Container, Iterable

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.nodes import TRUE, And, Ref, dependencies


def reachable(graph: Graph, roots: Iterable[int], known: Container[int] = ()) -> list[int]:
    """Every node below the roots, numeric terms included, with operands before their users."""
    seen = {abs(root) for root in roots if abs(root) not in known}
    stack = list(seen)
    while stack:
        for operand in dependencies(graph.nodes[stack.pop()]):
            if operand not in seen and operand not in known:
                seen.add(operand)
                stack.append(operand)
    return sorted(seen)


def polarities(graph: Graph, roots: Iterable[Ref]) -> dict[Ref, int]:
    """Each subformula with the sign that it has in negation normal form, and its number of uses."""
    nodes = graph.nodes
    uses = dict.fromkeys(roots, 1)
    stack = list(uses)
    while stack:
        ref = stack.pop()
        node = nodes[abs(ref)]
        if type(node) is And:
            for child in node.children:
                signed = child if ref > 0 else -child
                if signed in uses:
                    uses[signed] += 1
                else:
                    uses[signed] = 1
                    stack.append(signed)
    return uses


def conjuncts(graph: Graph, root: Ref) -> list[Ref]:
    """The formulas that hold unconditionally, from left to right."""
    found, seen, stack = [], {TRUE}, [root]
    while stack:
        ref = stack.pop()
        if ref in seen:
            continue
        seen.add(ref)
        if ref > 0 and type(node := graph.nodes[ref]) is And:
            stack.extend(reversed(node.children))
        else:
            found.append(ref)
    return found


def disjuncts(graph: Graph, formula: Ref) -> list[Ref]:
    """Its branches, from left to right: just itself, if it is no disjunction."""
    return [-denied for denied in conjuncts(graph, -formula)]


def rewrite(graph: Graph, roots: list[Ref], replace: Callable[[int], Ref]) -> list[Ref]:
    """The roots, with `replace(number)` in place of each atom and Boolean variable."""
    nodes = graph.nodes
    changed: dict[Ref, Ref] = {}
    for number in sorted({abs(ref) for ref in polarities(graph, roots)}):
        node = nodes[number]
        if type(node) is not And:
            new = replace(number)
        elif changed.keys().isdisjoint(node.children):
            continue
        else:
            new = graph.all_of([changed.get(child, child) for child in node.children])
        if new != number:
            changed[number], changed[-number] = new, -new
    return [changed.get(root, root) for root in roots]
