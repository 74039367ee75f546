"""Long computations are generators that pause now and then, so that they can take turns."""

from collections.abc import Callable, Generator
from enum import Enum, auto
from typing import TypeVar

T = TypeVar("T")

Work = Generator[float, None, T]
"""Yields the seconds that it reckons to have spent since it last did, and returns its result.

The reckoning counts steps, not time, so it is the same in every run.
"""

UNINTERRUPTIBLE = float("inf")
"""Yielded before a call that cannot pause. Such work belongs in a process that can be ended."""


def complete(work: Work[T]) -> T:
    """Do the work here and now."""
    while True:
        try:
            next(work)
        except StopIteration as done:
            return done.value  # type: ignore[no-any-return]


def metered(work: Work[T], meter: Callable[[float], float]) -> Work[T]:
    """The same work, which yields what the meter makes of its seconds. Closing it leaves the work open."""
    try:
        while True:
            yield meter(next(work))
    except StopIteration as done:
        return done.value  # type: ignore[no-any-return]


class Unfinished(Enum):
    YET = auto()


def advance(work: Work[T], seconds: float, check_time: Callable[[], None]) -> T | Unfinished:
    """Go on with the work for so many reckoned seconds. It can be resumed."""
    try:
        while seconds > 0:
            check_time()
            seconds -= next(work)
    except StopIteration as done:
        return done.value  # type: ignore[no-any-return]
    return Unfinished.YET
