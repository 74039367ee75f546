"""What a search reports."""

from typing import NamedTuple

from eager_smt.problem.evaluate import Values
from eager_smt.problem.nodes import Ref
from eager_smt.run import Stats
from eager_smt.status import Status


class Answer(NamedTuple):
    status: Status
    values: Values = {}
    reason: str = ""
    """Why the status is unknown."""
    core: tuple[Ref, ...] | None = None
    """Assumed formulas that are enough for `unsat`, where the search can tell."""
    stats: Stats | None = None
