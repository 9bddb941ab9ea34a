"""The frames that are under way, in order: the threads that work on them, and how that work ends.

A job is closed only when no thread works in it. One failure ends all the work.
"""

import contextlib
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Generic, NoReturn, TypeVar

from bwzip.errors import BWZError
from bwzip.pipeline.budget import SMALL_FRAME
from bwzip.runtime.job import CancelledError, Job, Task
from bwzip.runtime.scratch import Tape

_INTERRUPT_TIMEOUT = 1.0  # Seconds. A sort can't be stopped, and cleans up by itself.


def deserves_threads(size: int) -> bool:
    # While the interpreter is torn down, no thread can start.
    return size > SMALL_FRAME and not sys.is_finalizing()


def timeout_after(error: BaseException) -> float | None:
    """How long to wait for the work that `error` cancels."""
    return None if isinstance(error, Exception) else _INTERRUPT_TIMEOUT


class FrameTask:
    """One frame's job, and the thread, if any, that turns it into a tape."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.fraction_done = 0.0  # As far as the stages have reported it.
        self._portion: Callable[[float], None] | None = None
        self._thread: Task[Tape] | None = None
        self._process = os.getpid()
        self._lock = threading.RLock()
        self._closed = False
        # Set when the thread ends. `Thread.join` forgets its thread when it is interrupted.
        self._idle: threading.Event | None = None

    @property
    def launched(self) -> bool:
        return self._thread is not None

    @property
    def is_idle(self) -> bool:
        return self._idle is None or self._idle.is_set()

    def report_to(self, portion: Callable[[float], None]) -> None:
        job = self.job

        def report(fraction: float) -> None:
            if job.cancelled:
                raise CancelledError
            self.fraction_done += fraction
            portion(fraction)

        job.report = report
        self._portion = portion

    def launch(self, work: Callable[[], Tape]) -> None:
        def run() -> Tape:
            try:
                return work()
            finally:
                with self._lock:
                    if self._closed:
                        self.job.close()
                    idle.set()

        self._process = os.getpid()
        self._idle = idle = threading.Event()
        try:
            self._thread = Task(run, daemon=False)  # A file that is closed at exit needs it.
        except Exception:  # No thread has started, so none may be waited for.
            idle.set()
            raise

    def wait(self, timeout: float | None = None) -> bool:
        """Say whether no thread works on the frame, after waiting for that."""
        if self._process != os.getpid() and not self.is_idle:
            raise RuntimeError("a stream that is under way cannot be continued after a fork")
        return self._idle is None or self._idle.wait(timeout)

    def result(self) -> Tape:
        assert self._thread
        self.wait()
        return self._thread.result()

    def complete(self) -> None:
        """Count the frame's work as done, and free its job."""
        self.close()
        if self._portion:
            self._portion(1.0)

    def close(self) -> None:
        """Cancel the work. The job is freed now, or else as soon as its thread has stopped."""
        with self._lock:
            self._closed = self.job.cancelled = True
            self.job.ask_for_threads = None  # Or a cycle would keep the encoder alive.
            if self.is_idle:
                self.job.close()


T = TypeVar("T", bound=FrameTask)


class FrameQueue(Generic[T]):
    """`tasks` are in the order of their frames. At most `workers` of them are worked on at once."""

    def __init__(self) -> None:
        self.tasks: deque[T] = deque()
        self.closed = False
        self._workers: threading.Semaphore | None = None
        self._failure: BaseException | None = None

    @property
    def is_sound(self) -> bool:
        """Whether `check` would pass."""
        return not (self.closed or self._failure)

    def launch(self, task: T, work: Callable[[], Tape], workers: int) -> None:
        """Give a task its thread. `workers` is the same in every call."""
        self._workers = free_workers = self._workers or threading.Semaphore(workers)

        def run() -> Tape:
            try:
                with free_workers:
                    if task.job.cancelled:
                        raise CancelledError
                    return work()
            except (BWZError, CancelledError):  # Damage leaves the frames before it sound.
                raise
            except BaseException as error:
                self._failure = self._failure or error
                for other in list(self.tasks):
                    other.job.cancelled = True
                raise

        task.launch(run)

    def check(self) -> None:
        """Raise if any work has failed."""
        if isinstance(self._failure, BWZError) or (self._failure and not self.closed):
            raise self._failure
        if self.closed:
            raise OSError("the stream was given up after an earlier error") from self._failure

    def fail(self, error: BaseException) -> NoReturn:
        """End all the work because of `error`, and raise what began the trouble."""
        if isinstance(error, CancelledError) and self._failure:
            error = self._failure
        self._failure = error
        self.close(timeout_after(error))
        raise error

    def close(self, timeout: float | None = None) -> None:
        """Cancel all the work, and wait for it to end, for at most `timeout` seconds."""
        self.closed = True
        tasks = list(self.tasks)
        self.tasks.clear()
        for task in tasks:
            task.close()
        deadline = time.monotonic() + (timeout or 0)
        for task in tasks:
            with contextlib.suppress(RuntimeError):
                task.wait(None if timeout is None else max(deadline - time.monotonic(), 0))
