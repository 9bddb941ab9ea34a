"""The frames in flight, in order: the threads that work on them, and how that work ends.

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

_GRACE = 1.0  # Seconds that an interrupt waits. A sort can't be stopped, and cleans up by itself.


def deserves_threads(size: int) -> bool:
    # A file that nobody closed is finished while the interpreter exits, when no thread can start.
    return size > SMALL_FRAME and not sys.is_finalizing()


def timeout_after(error: BaseException) -> float | None:
    """How long to wait for the work that `error` cancels."""
    return None if isinstance(error, Exception) else _GRACE


class FrameTask:
    """One frame's job, and the thread, if any, that turns it into a tape."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._portion: Callable[[float], None] | None = None
        self._task: Task[Tape] | None = None
        self._process = os.getpid()
        self._lock = threading.RLock()
        self._closed = False
        self._idle = threading.Event()  # `Thread.join` forgets its thread when it is interrupted.
        self._idle.set()

    @property
    def launched(self) -> bool:
        return self._task is not None

    def report_to(self, portion: Callable[[float], None]) -> None:
        job = self.job

        def report(fraction: float) -> None:
            if job.cancelled:
                raise CancelledError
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
                    self._idle.set()

        self._process = os.getpid()
        self._idle.clear()
        try:
            self._task = Task(run, daemon=False)  # A file that is closed at exit needs the result.
        except Exception:  # No thread has started, so none may be waited for.
            self._idle.set()
            raise

    def wait(self, timeout: float | None = None) -> bool:
        """Say whether no thread works on the frame, after waiting for that."""
        if self._process != os.getpid() and not self._idle.is_set():
            raise RuntimeError("a stream that is under way cannot be continued after a fork")
        return self._idle.wait(timeout)

    def result(self) -> Tape:
        assert self._task
        self.wait()
        return self._task.result()

    def land(self) -> None:
        """Count the frame's work as done, and free its job."""
        self.close()
        if self._portion:
            self._portion(1.0)

    def close(self) -> None:
        """Cancel the work. The job is freed now, or else as soon as its thread has stopped."""
        with self._lock:
            self._closed = self.job.cancelled = True
            if self._idle.is_set():
                self.job.close()


F = TypeVar("F", bound=FrameTask)


class FrameQueue(Generic[F]):
    def __init__(self, lanes: int) -> None:
        self.flights: deque[F] = deque()
        self._lanes = threading.Semaphore(lanes)
        self._failure: BaseException | None = None
        self.closed = False

    def launch(self, flight: F, work: Callable[[], Tape]) -> None:
        def run() -> Tape:
            try:
                with self._lanes:
                    if flight.job.cancelled:
                        raise CancelledError
                    return work()
            except (BWZError, CancelledError):  # Damage leaves the frames before it sound.
                raise
            except BaseException as error:
                self._failure = self._failure or error
                for other in list(self.flights):
                    other.job.cancelled = True
                raise

        flight.launch(run)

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

    def close(self, patience: float | None = None) -> None:
        """Cancel all the work, and wait for it to end, for at most `patience` seconds."""
        self.closed = True
        flights = list(self.flights)
        self.flights.clear()
        for flight in flights:
            flight.close()
        deadline = time.monotonic() + (patience or 0)
        for flight in flights:
            with contextlib.suppress(RuntimeError):
                flight.wait(None if patience is None else max(deadline - time.monotonic(), 0))
