"""A read goes through stores at once, and ends as an application. `extensionality.py` does equality."""

from eager_smt.arithmetic.structures import constant_array, node_of, select, store
from eager_smt.terms import kinds
from eager_smt.theories.theory import Rules

RULES: Rules = {
    kinds.SELECT: lambda site, items, _: select(site.graph, node_of(items[0]), items[1]),
    kinds.STORE: lambda site, items, _: store(site.graph, node_of(items[0]), *items[1:]),
    kinds.FILLED: lambda site, items, term: constant_array(
        site.graph, site.terms.label(term), items[0]
    ),
}
