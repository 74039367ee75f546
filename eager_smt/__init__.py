"""Arithmetic constraints in, CNF out, and the way back from a SAT assignment to numbers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from eager_smt.errors import (
    EagerSmtError,
    InputError,
    LimitError,
    OptionError,
    SolverError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from eager_smt.api import count, encode, maximize, minimize, register_pysmt, solutions, solve
    from eager_smt.results import Encoded, Model, Result
    from eager_smt.status import Optimum, Status

__version__ = "0.1.0"

__all__ = [
    "EagerSmtError",
    "Encoded",
    "InputError",
    "LimitError",
    "Model",
    "Optimum",
    "OptionError",
    "Result",
    "SolverError",
    "Status",
    "UnsupportedError",
    "count",
    "encode",
    "maximize",
    "minimize",
    "register_pysmt",
    "solutions",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `eager-smt --help` does not wait for NumPy and the solvers.
    if name not in __all__:
        raise AttributeError(f"module 'eager_smt' has no attribute {name!r}")
    return getattr(
        import_module("eager_smt.results" if name[0].isupper() else "eager_smt.api"), name
    )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
