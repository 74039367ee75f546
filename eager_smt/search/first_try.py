"""A short search on the formula as it was read. Most easy files take less than the passes would."""

from eager_smt.arithmetic.evaluate import Values
from eager_smt.arithmetic.groups import is_difference_atom, used_atoms
from eager_smt.arithmetic.nodes import Listing
from eager_smt.base import costs
from eager_smt.base.purpose import Purpose
from eager_smt.base.run import Run
from eager_smt.compiler.compile import compile
from eager_smt.encodings.budget import BARE
from eager_smt.passes.pipeline import UNITS
from eager_smt.passes.state import State
from eager_smt.sat.turns import Unfinished, advance
from eager_smt.search.engine import Engine, can_propagate, setups_for

_MOST_NODES = 40_000
_MOST_DIFFERENCES = 1500
_LEAST_SECONDS, _MOST_SECONDS = 0.04, 0.6
_CONFLICTS_PER_CALL = 200


def try_as_read(linear: State, run: Run) -> Values | Unfinished | None:
    """A model, or None if there is none."""
    graph, root, nodes = linear.graph, linear.root, len(linear.graph.nodes)
    if nodes > _MOST_NODES or not can_propagate(run):
        return Unfinished.YET
    atoms = used_atoms(graph, [root]).values()
    if any(isinstance(atom, Listing) for atom in atoms) or (
        len(atoms) > _MOST_DIFFERENCES and all(map(is_difference_atom, atoms))
    ):
        return Unfinished.YET  # numbers suit these better
    with run.phase("simplify"):
        (state := linear.copy()).apply([UNITS])
    state.is_simplified = True
    compilation = compile(state, run, Purpose.SATISFIABILITY, BARE)
    engine = Engine(
        compilation, setups_for(compilation)[0]._replace(most_conflicts=_CONFLICTS_PER_CALL)
    )
    # About what the passes and an encoding would take.
    seconds = min(_LEAST_SECONDS + 3 * nodes * costs.NODE, _MOST_SECONDS)
    return advance(engine.solve(), seconds, run.check_time)
