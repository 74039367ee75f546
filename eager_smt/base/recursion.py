"""Recursion to any depth, without Python's call stack."""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar("T")
Recursion = Generator["Recursion[T]", T, T]
"""A recursive function written as a generator, which yields its calls and is sent their results."""


def unwind(call: Recursion[T]) -> T:
    """Run a `Recursion` to any depth."""
    stack = [call]
    result = None
    while True:
        try:
            stack.append(stack[-1].send(result))  # type: ignore[arg-type]
            result = None
        except StopIteration as returned:
            stack.pop()
            result = returned.value
            if not stack:
                return result  # type: ignore[no-any-return]
