"""What a run did, counted from all its threads."""

import contextlib
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, fields


@dataclass(frozen=True, kw_only=True)
class Stats:
    """The counts of one call. Sizes are in bytes.

    `seconds` gives the time that each stage kept a thread busy, so with several threads the sum
    exceeds the time on the clock.
    """

    __module__ = "bwzip"

    uncompressed: int = 0
    compressed: int = 0
    frames: int = 0
    passes: int = 0
    rounds: int = 0
    peak_scratch: int = 0
    scratch_read: int = 0
    scratch_written: int = 0
    seconds: dict[str, float] = field(default_factory=dict)


_COUNTS = [each.name for each in fields(Stats) if each.name != "seconds"]


class StatsCollector:
    """Collects `Stats`, safely from any thread."""

    def __init__(self) -> None:
        self._lock = threading.RLock()  # A collected generator may free scratch at any moment.
        self._counts = dict.fromkeys(_COUNTS, 0)
        self._seconds: dict[str, float] = {}
        self._scratch = 0

    def count(self, **amounts: int) -> None:
        with self._lock:
            for name, amount in amounts.items():
                self._counts[name] += amount

    def spend(self, stage: str, seconds: float) -> None:
        with self._lock:
            self._seconds[stage] = self._seconds.get(stage, 0.0) + seconds

    @contextlib.contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.spend(stage, time.perf_counter() - start)

    def occupy(self, size: int) -> None:
        """Note that scratch on disk grew by `size` bytes, or shrank if that is negative."""
        with self._lock:
            self._scratch += size
            self._counts["peak_scratch"] = max(self._counts["peak_scratch"], self._scratch)

    def absorb(self, other: Stats) -> None:
        """Add the work of a task that ran elsewhere, with scratch of its own."""
        self.count(
            passes=other.passes,
            rounds=other.rounds,
            scratch_read=other.scratch_read,
            scratch_written=other.scratch_written,
        )
        self.occupy(other.peak_scratch)
        self.occupy(-other.peak_scratch)
        for stage, seconds in other.seconds.items():
            self.spend(stage, seconds)

    def stats(self) -> Stats:
        with self._lock:
            return Stats(seconds=dict(self._seconds), **self._counts)
