"""Turns the work of all threads into calls of `progress(done, total)`, in bytes of the source."""

import threading
from collections.abc import Callable
from typing import TypeAlias

Callback: TypeAlias = Callable[[int, int | None], object]

_READING = 1 / 32  # Reading's share of the work on a byte; its frame reports the rest.


class Progress:
    """Calls never overlap and never go back. After one has raised, there are no more."""

    def __init__(self, callback: Callback | None = None, total: int | None = None) -> None:
        self._callback = callback
        self._total = total
        self._lock = threading.Lock()
        self._read = 0
        self._work = 0.0
        self._told = -1

    def read(self, size: int) -> None:
        self._read += size
        self._advance(size * _READING)

    def portion(self, size: int) -> Callable[[float], None]:
        """Return a function that takes fractions of the work on `size` bytes, up to 1 in all."""
        left = 1.0

        def report(fraction: float) -> None:
            nonlocal left
            with self._lock:
                fraction = min(fraction, left)
                left -= fraction
            self._advance(fraction * size * (1 - _READING))

        return report

    def finish(self) -> None:
        self._advance(self._read)

    def stop(self) -> None:
        self._callback = None

    def _advance(self, work: float) -> None:
        with self._lock:
            self._work += work
            done = min(int(self._work), self._read)
            if done > self._told and (callback := self._callback):
                self._told = done
                try:
                    # A file may grow while it is read.
                    callback(done, None if self._total is None else max(self._total, self._read))
                except BaseException:
                    self.stop()
                    raise
