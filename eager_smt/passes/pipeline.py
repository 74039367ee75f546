"""The passes, in order."""

from collections.abc import Sequence
from typing import NamedTuple

from eager_smt.arithmetic.domain import Domains
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.inference import infer_domains
from eager_smt.arithmetic.linear import Inequality
from eager_smt.arithmetic.nodes import FALSE, Ref
from eager_smt.arithmetic.problem import Problem
from eager_smt.arithmetic.walks import conjuncts
from eager_smt.base.run import Run
from eager_smt.cnf.recovery import Step
from eager_smt.passes.bounds import bound_by_simplex, decide_atoms
from eager_smt.passes.cliques import gather_distinct
from eager_smt.passes.equalities import solve_equalities, triangulate
from eager_smt.passes.finite_reals import make_integers
from eager_smt.passes.ite_removal import IteRemoval
from eager_smt.passes.narrowing import narrow
from eager_smt.passes.products import define_products
from eager_smt.passes.reference import fix_references
from eager_smt.passes.state import Pass, State
from eager_smt.passes.unconstrained import drop_unconstrained
from eager_smt.passes.units import propagate_units

FIRST: list[Pass] = [propagate_units, fix_references]
REPEATED: list[Pass] = [decide_atoms, solve_equalities, triangulate]
"""With fresh domains, for as long as they remove a variable."""
LAST: list[Pass] = [drop_unconstrained, make_integers, bound_by_simplex]
_ROUNDS = 4


class Simplified(NamedTuple):
    """A linear formula, and the way from its models to those of the original."""

    root: Ref
    domains: Domains
    steps: list[Step]


def linearise(removal: IteRemoval, root: Ref, defined: Sequence[Ref] = ()) -> Ref:
    """A formula with only linear atoms, which has the same solutions on the old variables.

    If the root has been through `Reduction.assume`, that takes fewer constraints. `defined` has
    the definitions of terms that were expanded before, from which their products get bounds.
    """
    graph, run = removal.graph, removal.run
    root, needed = removal.expand(root)
    root = graph.all_of([root, *needed, *defined])
    products, removal.products = removal.products, []
    if run.options.bits:
        root = narrow(graph, root, run.options.bits, run)
    return define_products(graph, root, products, run)


def with_domains(graph: Graph, root: Ref, run: Run, steps: list[Step]) -> Simplified:
    domains = infer_domains(graph, root, run)
    return Simplified(FALSE, {}, []) if domains is None else Simplified(root, domains, steps)


def linear_form(problem: Problem, run: Run) -> Simplified:
    """No simplification, for callers that need every variable and every solution."""
    removal = IteRemoval(problem.graph, run)
    root = linearise(removal, removal.reduction.assume(problem.root))
    return with_domains(problem.graph, root, run, removal.steps)


def prepare(problem: Problem, run: Run) -> Simplified:
    """All the passes, unless the user asked to see the input's own atoms encoded."""
    removal = IteRemoval(problem.graph, run)
    with run.phase("simplify"):
        root = linearise(removal, removal.reduction.assume(problem.root))
    return prepare_linear(removal, root)


def prepare_linear(removal: IteRemoval, root: Ref) -> Simplified:
    graph, run = removal.graph, removal.run
    with run.phase("simplify"):
        if run.options.plain or run.options.eliminate or run.certifying:
            domains = infer_domains(graph, root, run) or _stated_bounds(graph, root, run)
            return Simplified(root, domains, removal.steps)
        return simplify(root, State(graph, run, steps=removal.steps))


def _stated_bounds(graph: Graph, root: Ref, run: Run) -> Domains:
    """For a formula that is to be encoded as it is, though inference has refuted it."""
    nodes = {fact: graph.nodes[abs(fact)] for fact in conjuncts(graph, root)}
    bounds = [
        f for f, node in nodes.items() if isinstance(node, Inequality) and len(node.terms) == 1
    ]
    return infer_domains(graph, graph.all_of(bounds), run) or {}


def simplify(root: Ref, state: State) -> Simplified:
    """An equisatisfiable formula with fewer variables and atoms."""
    root = _through(FIRST, root, state)
    for _ in range(_ROUNDS):
        if not _infer(root, state):
            return Simplified(FALSE, {}, [])
        before = len(state.steps)
        root = _through(REPEATED, root, state)
        if len(state.steps) == before:
            break
        root = propagate_units(root, state)
    settled, root = root, _through(LAST, root, state)
    if root != settled and not _infer(root, state):
        return Simplified(FALSE, {}, [])
    return Simplified(gather_distinct(root, state), state.domains, state.steps)


def _through(passes: list[Pass], root: Ref, state: State) -> Ref:
    for rewrite in passes:
        root = rewrite(root, state)
    return root


def _infer(root: Ref, state: State) -> bool:
    """False if some variable has no value left."""
    domains = infer_domains(state.graph, root, state.run)
    state.domains = domains or {}
    return domains is not None
