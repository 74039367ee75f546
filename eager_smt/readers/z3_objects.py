"""z3py's objects, read through the SMT-LIB text that they print. z3 solves nothing here.

The module comes from the objects themselves, so z3 is never imported.
"""

import copy
import sys
from collections.abc import Sequence
from typing import Any

from eager_smt.base.errors import InputError

_CONTAINERS = ("Solver", "Optimize")


def _kinds(source: Any) -> set[str]:
    return {kind.__name__ for kind in type(source).__mro__}


def _formulas(part: Any) -> list[Any]:
    kinds = _kinds(part)
    if not kinds.isdisjoint(_CONTAINERS):
        return list(part.assertions())
    if "Goal" in kinds or "AstVector" in kinds:
        return [part[position] for position in range(len(part))]
    if "BoolRef" not in kinds and not isinstance(part, bool):
        raise InputError(
            f"expected a z3 Solver, Optimize, Goal or Boolean, not {type(part).__name__}"
        )
    return [part]


def script_of(parts: Sequence[Any], terms: Sequence[Any], sample: Any) -> tuple[str, list[str]]:
    """One script for all the parts, and the text of each term, whose constants it declares too."""
    z3 = next(
        sys.modules[k.__module__] for k in type(sample).__mro__ if k.__module__.startswith("z3")
    )
    optimisers = [part for part in parts if "Optimize" in _kinds(part)]
    if len(optimisers) > 1:
        raise InputError("give one z3 Optimize at a time")
    # A copy, since a solver that has run prints its own workings too.
    whole = copy.copy(optimisers[0]) if optimisers else z3.Optimize(ctx=sample.ctx)
    rounding = z3.get_param("pp.decimal")
    z3.set_param("pp.decimal", False)
    try:
        for part in parts:
            whole.add(_formulas(part) if "Optimize" not in _kinds(part) else [])
        whole.add([term == term for term in terms if not isinstance(term, str)])
        return whole.sexpr(), [term if isinstance(term, str) else term.sexpr() for term in terms]
    except z3.Z3Exception as error:
        raise InputError(f"z3 cannot put these objects together: {error}") from None
    finally:
        z3.set_param("pp.decimal", rounding)
