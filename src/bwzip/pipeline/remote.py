"""Frames as tasks for a `concurrent.futures.Executor`. A task takes bytes and returns bytes."""

import io
import sys
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from bwzip import frame
from bwzip.levels import Level
from bwzip.options import Folder, Inversion, Options, Size
from bwzip.pipeline import budget
from bwzip.runtime.arrays import GIB, Bytes, as_bytes
from bwzip.runtime.job import CancelledError, Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.tape_writer import write_tape
from bwzip.stats import Stats

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_DECODED = 2 * GIB  # A larger frame is decoded here, where it need not fit in memory.

_POLL = 0.1  # Seconds between two looks at whether the result is still wanted.


class WorkerOptions(NamedTuple):
    """The options as the caller gave them, since the defaults must be those of the worker."""

    memory: Size | None
    temp_dir: Folder | None
    inversion: Inversion = "auto"

    def job(self) -> Job:
        options = Options.of(memory=self.memory, temp_dir=self.temp_dir, threads=1)
        return Job(budget.working_memory(options), 1, options.temp_dir, inversion=self.inversion)


class Remote(NamedTuple):
    executor: "Executor"
    worker_options: WorkerOptions

    def plan(self, options: Options) -> budget.FramePlan:
        """`threads` counts the workers; two more frames wait, so that none of them idles."""
        return budget.FramePlan(options.threads + 2, options.threads + 2, memory=sys.maxsize)

    def encode(self, raw: Tape, checksums: bytes, level: Level, job: Job) -> Callable[[], Tape]:
        """Submit `frame.encode`, and return a function that waits for its result."""
        return self._submit(job, encode_frame, _gather(raw.drain()), checksums, level)

    def decode(self, body: Tape, size: int, job: Job) -> Callable[[], Tape]:
        """Submit `frame.decode`, and return a function that waits for its result."""
        return self._submit(job, decode_frame, _gather(body.drain()), size)

    def _submit(
        self, job: Job, task: Callable[..., tuple[bytes, Stats]], *arguments: Any
    ) -> Callable[[], Tape]:
        future = self.executor.submit(task, *arguments, self.worker_options)
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())

        def collect() -> Tape:
            while not done.wait(_POLL):
                if job.cancelled:
                    future.cancel()
                    raise CancelledError
            data, stats = future.result()
            job.collector.absorb(stats)
            return write_tape([as_bytes(data)], job)

        return collect


def encode_frame(
    data: bytes, checksums: bytes, level: Level, options: WorkerOptions
) -> tuple[bytes, Stats]:
    with options.job() as job:
        body = frame.encode(write_tape([as_bytes(data)], job), checksums, level, job)
        return _gather(body.drain()), job.collector.stats()


def decode_frame(body: bytes, size: int, options: WorkerOptions) -> tuple[bytes, Stats]:
    with options.job() as job:
        return _gather(
            frame.decode(write_tape([as_bytes(body)], job), size, job)
        ), job.collector.stats()


def _gather(pieces: Iterable[Bytes]) -> bytes:
    whole = io.BytesIO()
    for piece in pieces:
        whole.write(piece.data)
    return whole.getvalue()
