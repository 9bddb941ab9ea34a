"""What the stages of one frame share: memory, scratch, threads, and the report of progress."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Generic, Self, TypeVar

from bwzip.runtime.scratch import CHUNK, Scratch
from bwzip.stats import StatsCollector

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
R = TypeVar("R")


class CancelledError(Exception):
    """Ends the work of a job whose result nobody waits for."""


class Task(Generic[R]):
    """One call on a thread of its own. No thread outlives its work, so a fork finds none idle."""

    def __init__(self, call: Callable[[], R], *, daemon: bool = True) -> None:
        self._outcome: list[R] = []
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=self._run, args=(call,), name="bwzip", daemon=daemon)
        try:
            self._thread.start()
        except RuntimeError:  # The system allows no more threads; the work only takes longer.
            self._run(call)

    def _run(self, call: Callable[[], R]) -> None:
        try:
            self._outcome.append(call())
        except BaseException as error:
            self._error = error

    def wait(self, timeout: float | None = None) -> bool:
        """Say whether the call has ended, after waiting for it."""
        if self._thread.is_alive():
            self._thread.join(timeout)
        return not self._thread.is_alive()

    def result(self) -> R:
        """Wait, and hand over the result, once."""
        self.wait()
        if self._error:
            raise self._error
        return self._outcome.pop()


class Job(Scratch):
    """The resources of one frame. Leaving its `with` block frees all its scratch.

    `report` gets each step of progress as a fraction of the whole job, from any thread.
    `inversion` is "scan" if the user has ruled out the inversion by look-up, and otherwise "auto".
    """

    def __init__(
        self,
        memory: int,
        threads: int,
        folder: str,
        collector: StatsCollector | None = None,
        report: Callable[[float], None] | None = None,
        *,
        inversion: str = "auto",
    ) -> None:
        super().__init__(memory, folder, collector or StatsCollector())
        self.threads = threads
        self.report = report
        self.inversion = inversion
        self.cancelled = False
        self.ask_for_threads: Callable[[], int] | None = None
        self._pools: set[Executor] = set()  # Of the maps that are under way.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the scratch, and dismiss the threads of any map that a traceback keeps alive."""
        for pool in self._pools.copy():
            pool.shutdown(wait=False, cancel_futures=True)
        super().close()

    def update_threads(self) -> None:
        """Take the threads that are due now. Call it only between stages, which plan by them."""
        if ask := self.ask_for_threads:
            self.threads = ask()

    def threads_within(self, memory: int, each: int) -> int:
        """How many threads may run if `memory` must hold `each` bytes for every one; 1 at least."""
        return max(1, min(self.threads, memory // max(each, 1)))

    def meter(self, share: float, total: int) -> Callable[[int], None]:
        """Return a function that counts off `total` units of work, `share` of the whole job."""

        def advance(units: int) -> None:
            if self.report and total:
                self.report(share * units / total)

        return advance

    def timed(self, stage: str) -> contextlib.AbstractContextManager[None]:
        if self.cancelled:
            raise CancelledError
        return self.collector.timed(stage)

    def map(
        self, stage: str, work: Callable[[T], R], items: Iterable[T], threads: int | None = None
    ) -> Generator[R, None, None]:
        """Yield `work(item)` in order, from up to `threads` threads, timed as `stage`.

        Items start in order. At most `threads + 1` of them are under way or waiting, beside the
        result that the caller holds, so a slow consumer stops the work.
        """

        def run(item: T) -> R:
            with self.timed(stage):
                return work(item)

        threads = threads or self.threads
        items = iter(items)
        ahead = deque(islice(items, 2 if threads > 1 else 0))
        items = chain((ahead.popleft() for _ in range(len(ahead))), items)
        if len(ahead) < 2:
            yield from map(run, items)
        else:
            yield from _in_parallel(run, items, threads, self._pools)

    def _pack_all(self, pack: Callable[[int], T], indexes: list[int]) -> Iterator[T]:
        return self.map("spill", pack, indexes, self.threads_within(self.memory // 16, CHUNK))


@contextlib.contextmanager
def ending(stage: Iterable[T]) -> Iterator[Iterator[T]]:
    """End a stage's threads with the block, even if a traceback keeps the stage itself alive."""
    items = iter(stage)
    try:
        yield items
    finally:
        if isinstance(items, Generator):
            items.close()


def _in_parallel(
    run: Callable[[T], R], items: Iterator[T], threads: int, pools: "set[Executor]"
) -> Iterator[R]:
    try:
        from concurrent.futures import Future, ThreadPoolExecutor
    except (ImportError, RuntimeError):  # Pools refuse work once the main thread has ended.
        yield from map(run, items)
        return

    pool = ThreadPoolExecutor(threads, "bwzip")
    pools.add(pool)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            try:
                pending.append(pool.submit(run, item))
            except RuntimeError as error:
                if "shutdown" not in str(error):
                    raise MemoryError("cannot start a thread") from error
                while pending:
                    yield pending.popleft().result()
                yield run(item)
            del item
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pools.discard(pool)
        pool.shutdown(cancel_futures=True)
