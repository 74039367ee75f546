"""What a pass is given besides the formula."""

from collections.abc import Callable
from dataclasses import dataclass, field

from eager_smt.arithmetic.domain import Domains
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.nodes import Ref
from eager_smt.base.run import Run
from eager_smt.cnf.recovery import Step


@dataclass
class State:
    graph: Graph
    run: Run
    domains: Domains = field(default_factory=dict)
    """As they were last inferred."""
    steps: list[Step] = field(default_factory=list)
    """A pass that removes a variable adds the way to get its value back."""


Pass = Callable[[Ref, State], Ref]
"""Returns an equisatisfiable formula."""
