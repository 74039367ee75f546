"""The solution pool, through which the processes of a race tell each other what they have found."""

import os
import pickle
import tempfile
from collections.abc import Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


def framed(message: object) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(8) + data


def unframed(buffer: bytearray) -> Iterator[object]:
    """Takes the whole messages off the front."""
    while len(buffer) >= 8 and len(buffer) >= (end := 8 + int.from_bytes(buffer[:8])):
        message = pickle.loads(buffer[8:end])  # from our own process, by a private way
        del buffer[:end]
        yield message


class SolutionPool(Generic[T]):
    """A file with no name, to which the racers' parent appends. To be made before they fork."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - `close` does that

    def close(self) -> None:
        self._file.close()

    def post(self, message: T) -> None:
        self._file.write(framed(message))
        self._file.flush()

    def reader(self) -> "Subscription[T]":
        return Subscription(self._file.fileno())


class Subscription(Generic[T]):
    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._offset, self._buffer = descriptor, 0, bytearray()

    def news(self) -> Iterator[T]:
        while data := os.pread(self._descriptor, 1 << 16, self._offset):
            self._offset += len(data)
            self._buffer += data
        return unframed(self._buffer)  # type: ignore[return-value]
