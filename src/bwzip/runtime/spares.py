"""Buffers that are used again and again within one step, by any of its threads."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Spares(Generic[T]):
    """Calls `make` only when every buffer is in use, so there are as many as were used at once."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._idle: list[T] = []

    def take(self) -> T:
        try:
            return self._idle.pop()  # One step, so two threads never get the same buffer.
        except IndexError:
            return self._make()

    def give_back(self, buffer: T) -> None:
        self._idle.append(buffer)

    @contextlib.contextmanager
    def borrowed(self) -> Iterator[T]:
        buffer = self.take()
        yield buffer
        self.give_back(buffer)

    def clear(self) -> None:
        self._idle.clear()
