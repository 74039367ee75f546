"""Our errors, in a form that a script's `except Z3Exception` catches too."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import z3

from eager_smt.base.errors import EagerSmtError, Place, UnsupportedError


@cache
def _also_z3s(kind: Any) -> type[EagerSmtError]:
    def reduced(error: EagerSmtError) -> tuple[Any, ...]:
        return for_z3, (kind(*error.args),)

    return type(kind.__name__, (kind, z3.Z3Exception), {"__reduce__": reduced})


def for_z3(error: EagerSmtError) -> EagerSmtError:
    kind = _also_z3s(next(k for k in type(error).__mro__ if not issubclass(k, z3.Z3Exception)))
    both = kind.__new__(kind, error.message, Place(error.file, error.line, error.column))
    vars(both).update(vars(error), value=str(error))
    return both


def refusal(what: str) -> EagerSmtError:
    return for_z3(UnsupportedError(f"{what} is not supported by eager-smt"))


@contextmanager
def z3s_errors() -> Iterator[None]:
    try:
        yield
    except EagerSmtError as error:
        raise for_z3(error) from None
