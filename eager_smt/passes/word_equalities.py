"""Puts what is asserted of words to use in the rest of the formula, which is then rewritten anew.

A word or a Boolean that equals a term is replaced by it, and an asserted atom by true. The equations
stay, so nothing has to be recovered: the blaster gives such a word the wires of its term.
"""

from collections.abc import Iterator

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.nodes import FALSE, PROPOSITIONS, TRUE, And, Comparison, Ref
from eager_smt.arithmetic.walks import acyclic, conjuncts
from eager_smt.arithmetic.words import bits
from eager_smt.arithmetic.words.substitution import Substitution
from eager_smt.base import tuning
from eager_smt.passes.state import State


def substitute_words(root: Ref, state: State) -> Ref:
    graph, solved = state.graph, dict[int, int]()
    if not graph.nodes_of(Comparison):
        return root
    for _ in range(tuning.WORD_ROUNDS):
        facts, substitution = conjuncts(graph, root), Substitution(graph)
        known = {abs(fact): TRUE if fact > 0 else FALSE for fact in facts}
        offered, sources = dict[int, int](), dict[int, Ref]()
        for fact in facts:
            for name, term in _readings(graph, fact):
                if name not in offered and name not in known and name not in solved:
                    offered[name], sources[name] = term, fact
                    break
        substitution.replacements |= known
        names = acyclic(graph, offered)
        for name in names:
            substitution.replacements[name] = substitution(offered[name])
        solved = {name: substitution(term) for name, term in solved.items()}
        solved |= {name: substitution(name) for name in names}
        used = set(map(sources.__getitem__, names))
        left = [substitution.inside(fact) for fact in facts if fact not in used]
        root = graph.all_of(left)
        if set(facts).issuperset(conjuncts(graph, root)):
            break
    return graph.all_of([root, *[_equation(graph, *pair) for pair in solved.items()]])


def _equation(graph: Graph, name: int, term: int) -> Ref:
    if graph.sort(name) == "Bool":
        return graph.iff(name, term)
    return graph.intern(Comparison("equal", name, term))


def _readings(graph: Graph, fact: Ref) -> Iterator[tuple[int, int]]:
    """As the definition of a variable. Of two variables, the later is the likelier name."""
    node = graph.nodes[abs(fact)]
    if type(node) is Comparison and node.relation == "equal" and fact > 0:
        for name, term in ((node.right, node.left), (node.left, node.right)):
            if type(graph.nodes[name]) in PROPOSITIONS:
                yield name, term
        return
    sides = _equivalent(graph, fact) or (fact, TRUE)
    for name, term in (sides[::-1], sides):
        name, term = abs(name), term if name > 0 else -term
        if type(node := graph.nodes[name]) in PROPOSITIONS:
            yield name, term
        elif type(node) is Comparison and bits.width_of(graph, node.left) == 1:
            if type(graph.nodes[node.left]) in PROPOSITIONS:
                yield node.left, bits.of_formula(graph, term)


def _equivalent(graph: Graph, fact: Ref) -> tuple[Ref, Ref] | None:
    """The two sides, if it is an `iff` or an `xor`."""
    node = graph.nodes[abs(fact)]
    if type(node) is And and len(node.children) == 2 and max(node.children) < 0:
        first, second = [graph.nodes[-child] for child in node.children]
        if type(first) is And and type(second) is And and len(first.children) == 2:
            left, right = first.children
            if second.children == (-left, -right):
                return left, right if fact < 0 else -right
    return None
