"""Reads records from the bytes that are pushed, decodes their frames, and releases them in order.

A frame never waits for what follows it. Frames behind it are read only if their bytes are at hand
and memory has room, and what is wrong with them is raised when their turn comes.
"""

import functools
import math
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace

import numpy as np

from bwzip import frame
from bwzip.container.reader import Frame, Reader, Signal, locate
from bwzip.errors import BWZError, TooLargeError
from bwzip.files.file_objects import Source
from bwzip.options import Options
from bwzip.pipeline import budget
from bwzip.pipeline.frame_queue import FrameQueue, FrameTask, deserves_threads
from bwzip.pipeline.progress import Progress
from bwzip.pipeline.remote import MAX_DECODED, Remote
from bwzip.runtime.arrays import Bytes, as_bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.tape_writer import TapeWriter, write_tape
from bwzip.stats import Stats, StatsCollector

_POLL = 0.01  # Seconds between two looks at a pipe, while a frame is being decoded.


def check_size(size: int, max_size: int | None) -> None:
    if max_size is not None and size > max_size:
        raise TooLargeError(
            f"decompresses to {size:,} bytes or more, but --max-size (max_size= in Python) "
            f"allows {max_size:,}"
        )


class DecodeTask(FrameTask):
    """A frame from its header until its last byte is released."""

    def __init__(self, job: Job, record: Frame, plan: budget.FramePlan) -> None:
        super().__init__(job)
        self.place, self.header = record
        self.plan = plan
        self.body = TapeWriter(job)
        self.claim = ExitStack()
        self.is_sound = False
        self.output: Generator[Bytes, None, None] | None = None

    def close(self) -> None:
        self.job.cancelled = True
        if self.output:
            self.output.close()
        super().close()
        self.claim.close()


class Decoder:
    """If there is a `source`, `read` takes from it what is ready, and `pull` waits for it.

    A `cautious` decoder works ahead only once a whole frame has been read from it. `start` is the
    position in the original at which the reader begins. `claim_memory(size)` is entered while a
    frame may use `size` bytes, for a caller that keeps data of its own within the same budget.
    """

    def __init__(
        self,
        reader: Reader,
        options: Options,
        source: Source | None = None,
        *,
        cautious: bool = False,
        start: int = 0,
        claim_memory: Callable[[int], AbstractContextManager[object]] | None = None,
        progress: Progress | None = None,
        remote: Remote | None = None,
    ) -> None:
        self._reader = reader
        self._options = options
        self._source = source
        self._cautious = cautious
        self._claim_memory = claim_memory
        self._progress = progress or Progress()
        self._remote = remote
        self._collector = StatsCollector()
        self._workers = remote.plan(options).workers if remote else options.threads
        self._queue: FrameQueue[DecodeTask] = FrameQueue()
        self._tasks = self._queue.tasks
        self._announced = start
        self._waiting: Frame | None = None  # A header whose frame has no room yet.
        self._fault: BWZError | None = None  # What stopped the reader, behind the tasks.
        self._ended = False  # The reader has finished.
        self.finished = False  # And everything has been released.

    @property
    def has_failed(self) -> bool:
        return self._queue.closed

    @property
    def frame_size(self) -> int:
        """The size of the frame whose bytes `read` has last returned, or 0 if that has ended."""
        return self._tasks[0].header.size if self._tasks else 0

    def feed(self, data: Bytes) -> None:
        """Add input, as `Reader.feed` does."""
        self._reader.feed(data)
        self._progress.read(len(data))

    def read(self) -> Bytes | None:
        """Return the next bytes, valid until the next call; None if finished or out of input."""
        try:
            self._queue.check()
            return self._next_piece()
        except BaseException as error:
            self._progress.stop()
            self._queue.fail(error)

    def pull(self) -> None:
        """Wait for input from the source, and feed it."""
        assert self._source
        self.feed(as_bytes(self._source.read_some(self._reader.bytes_wanted)))

    def stats(self) -> Stats:
        return replace(self._collector.stats(), compressed=self._reader.position)

    def close(self, timeout: float | None = None) -> None:
        self._progress.stop()
        self._queue.close(timeout)

    def _next_piece(self) -> Bytes | None:
        while True:
            self._read_records(timeout=0)
            if not (self._tasks and self._tasks[0].is_sound):
                self._end_if_nothing_follows()
                return None
            oldest = self._tasks[0]
            while not oldest.wait(0 if self._can_take_input() else None):
                self._read_records(timeout=_POLL)
                oldest.wait(_POLL)
            oldest.output = oldest.output or self._output(oldest)
            try:
                piece = next(oldest.output, None)
            except BWZError as error:
                raise locate(error, oldest.place) from None
            if piece is not None:
                return piece
            self._collector.count(frames=1, uncompressed=oldest.header.size)
            self._tasks.popleft().complete()
            self._cautious = False

    def _end_if_nothing_follows(self) -> None:
        if self._fault:
            raise self._fault
        if self._ended:
            self._progress.finish()
            self.finished = True

    def _can_take_input(self) -> bool:
        return bool(self._source) and not (self._ended or self._fault or self._waiting)

    def _read_records(self, timeout: float) -> None:
        """Take in as many frames as the input at hand and the memory allow."""
        try:
            while not (self._ended or self._fault) and self._read_event(timeout):
                pass
        except TooLargeError:
            raise
        except BWZError as error:
            self._fault = error
        self._launch()

    def _read_event(self, timeout: float) -> bool:
        busy = bool(self._tasks) and self._tasks[0].is_sound
        if busy and self._cautious:
            return False
        if self._waiting:
            return self._admit(self._waiting)
        match event := self._reader.next():
            case None:
                if not (busy and self._source and self._source.is_ready(timeout)):
                    return False
                self.pull()
            case np.ndarray():
                self._tasks[-1].body.write(event)
            case Frame():
                self._announced += event.header.size
                check_size(self._announced, self._options.max_size)
                self._waiting = event
            case Signal.SOUND:
                task = self._tasks[-1]
                task.report_to(self._progress.portion(task.header.record_length))
                task.is_sound = True
            case Signal.FINISHED:
                self._ended = True
        return True

    def _admit(self, record: Frame) -> bool:
        plan = self._plan(record)
        if self._tasks and (len(self._tasks) >= plan.queued or plan.memory > self._spare()):
            return False
        options, header = self._options, record.header
        job = Job(plan.memory, 1, options.temp_dir, self._collector, inversion=options.inversion)
        self._tasks.append(task := DecodeTask(job, record, plan))
        if self._claim_memory:  # Each further thread needs less than the first.
            need = frame.memory_to_decode(header.size, header.body_size)
            task.claim.enter_context(self._claim_memory(need * (options.threads + 1) // 2))
        self._waiting = None
        self._launch()
        return True

    def _plan(self, record: Frame) -> budget.FramePlan:
        size, body_size = record.header.size, record.header.body_size
        if not self._remote:
            if self._options.inversion == "scan":  # It is chosen to save memory.
                return budget.one_at_a_time(self._options)
            # The frame that is being read counts as queued, so that frames of any sizes can mix.
            return budget.plan(self._options, frame.memory_to_decode(size, body_size), incoming=0)
        if max(size, body_size) <= MAX_DECODED:
            return self._remote.plan(self._options)
        return budget.one_at_a_time(self._options)

    def _spare(self) -> float:
        if self._remote:
            return math.inf if self._tasks[0].plan.queued else 0
        held = sum(task.job.memory for task in self._tasks)
        return budget.working_memory(self._options) - held

    def _launch(self) -> None:
        """Give each frame a thread if there are several. `read` decodes a single one itself."""
        for task in self._tasks:
            if task.launched or task.output or not (task.is_sound and task.plan.queued):
                continue
            job, size = task.job, task.header.size
            if self._remote:
                work = self._remote.decode(task.body.finish(), size, job)
                self._queue.launch(task, work, self._workers)
            elif len(self._tasks) > 1 and deserves_threads(size):
                last = self._ended and task is self._tasks[-1]
                share = task.plan.threads(self._options, task.place.number)
                job.threads = self._options.threads if last else share
                self._queue.launch(task, functools.partial(_decode_to_tape, task), self._workers)

    def _output(self, task: DecodeTask) -> Generator[Bytes, None, None]:
        if task.launched:
            return _collect(task)
        if deserves_threads(task.header.size):
            task.job.threads = self._options.threads
            task.job.memory += int(self._spare())
        return frame.decode(task.body.finish(), task.header.size, task.job)


def _decode_to_tape(task: DecodeTask) -> Tape:
    return write_tape(frame.decode(task.body.finish(), task.header.size, task.job), task.job)


def _collect(task: DecodeTask) -> Generator[Bytes, None, None]:
    yield from task.result().drain()
