"""Cuts the bytes that are pushed into frames, encodes them, and writes their records in order.

Only the calling thread writes, so a slow target stops the work. After any error no end record
can be written.
"""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterator

from bwzip import frame
from bwzip.container.writer import Writer
from bwzip.format.checksums import Checksums
from bwzip.format.constants import MAX_FRAME
from bwzip.options import Options
from bwzip.pipeline import budget
from bwzip.pipeline.frame_queue import FrameQueue, FrameTask, deserves_threads
from bwzip.pipeline.progress import Progress
from bwzip.pipeline.remote import Remote
from bwzip.runtime.arrays import KIB, Bytes, as_bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape
from bwzip.runtime.tape_writer import TapeWriter
from bwzip.stats import Stats, StatsCollector

_BUFFER_SIZE = 8 * KIB  # Smaller writes are gathered, since each costs more than coding a line.


class EncodeTask(FrameTask):
    """A frame from its first byte until its record is written."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.raw = TapeWriter(job)
        self.checksums = Checksums()

    @property
    def work_left(self) -> float:
        """Roughly, in bytes."""
        has_ended = self.launched and self.is_idle
        return 0 if has_ended else self.raw.size * max(1 - self.fraction_done, 0)


class Encoder:
    """`write` gets the bytes of the stream, and `after_frame` is called after each frame's."""

    def __init__(
        self,
        write: Callable[[Bytes], None],
        options: Options,
        progress: Progress | None = None,
        remote: Remote | None = None,
        *,
        after_frame: Callable[[], None] = lambda: None,
    ) -> None:
        if remote and options.frame_size == MAX_FRAME:
            raise ValueError("an executor needs frames that fit in memory, not frame_size='whole'")
        self._writer = Writer(write)
        self._after_frame = after_frame
        self._options = options
        self._progress = progress or Progress()
        self._remote = remote
        self._collector = StatsCollector()
        self._queue: FrameQueue[EncodeTask] = FrameQueue()
        self._filling: EncodeTask | None = None  # The frame that gets new bytes; last in the queue.
        self._frames = 0
        self._is_ending = False  # No frame follows those under way, until they are written.
        self._buffer = bytearray()

    @property
    def has_failed(self) -> bool:
        return self._queue.closed

    @property
    def waiting(self) -> int:
        """The bytes that have been taken, and whose frames are not yet written."""
        return len(self._buffer) + sum(task.raw.size for task in self._queue.tasks)

    def write(self, data: Bytes) -> None:
        is_small = len(self._buffer) + len(data) < min(_BUFFER_SIZE, self._options.frame_size)
        if is_small and self._queue.is_sound:
            self._buffer += data.data
            return
        with self._working():
            self._take(data)
            while len(self._queue.tasks) > 1 and self._queue.tasks[0].wait(0):
                self._write_oldest()

    def end_frame(self) -> None:
        """Write the frames of all the bytes so far, though the last one is not full."""
        with self._working():
            if self._has_only_a_small_frame():
                self._write_small_frame()
            self._take()
            if self._filling:
                self._submit(self._filling, last=True)
            self._write_until(0)

    def finish(self) -> Stats:
        self.end_frame()
        with self._working():
            self._progress.finish()
            self._writer.finish()
        self._collector.count(compressed=self._writer.offset)
        return self._collector.stats()

    def close(self, timeout: float | None = None) -> None:
        """Give up whatever is unfinished."""
        self._progress.stop()
        self._queue.close(timeout)

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        """Raise if a frame has failed, and give up the stream if the block fails."""
        try:
            self._queue.check()
            yield
        except BaseException as error:
            self._progress.stop()
            self._queue.fail(error)

    @functools.cached_property
    def _plan(self) -> budget.FramePlan:
        if self._remote:
            return self._remote.plan(self._options)
        if sys.is_finalizing():
            return budget.one_at_a_time(self._options)
        size = self._options.frame_size
        need = frame.memory_to_encode(size, self._options.recipe)
        return budget.plan(self._options, need, incoming=size, flexible=True)

    def _has_only_a_small_frame(self) -> bool:
        if not self._buffer or self._queue.tasks or self._remote or sys.is_finalizing():
            return False
        return frame.is_small(len(self._buffer), self._options.recipe)

    def _write_small_frame(self) -> None:
        """Encode the buffer as it is, with no task and no job."""
        raw, self._buffer = as_bytes(self._buffer), bytearray()
        self._progress.read(len(raw))
        body = frame.encode_small(raw, self._options.recipe, self._collector)
        self._writer.frame(len(raw), [as_bytes(body)], len(body))
        self._after_frame()
        self._collector.count(frames=1, uncompressed=len(raw))
        self._progress.portion(len(raw))(1.0)

    def _take(self, *pieces: Bytes) -> None:
        """Add the buffer, and then `pieces`, to the frames."""
        if self._buffer:
            pieces, self._buffer = (as_bytes(self._buffer), *pieces), bytearray()
        for data in pieces:
            # A buffer that may change is read only once, or its checksums might not be its own.
            is_steady = isinstance(data.base, bytes)
            while len(data):
                task = self._task_with_room()
                room = min(self._options.frame_size - task.raw.size, CHUNK)
                part, data = data[:room] if is_steady else data[:room].copy(), data[room:]
                task.checksums.update(part)
                task.raw.write(part)
                self._progress.read(len(part))

    def _task_with_room(self) -> EncodeTask:
        # A full frame waits for one more byte, which shows that it is not the last.
        if self._filling and self._filling.raw.size == self._options.frame_size:
            self._submit(self._filling, last=False)
        if not self._filling:
            job = Job(self._plan.memory, 1, self._options.temp_dir, self._collector)
            self._filling = EncodeTask(job)
            self._queue.tasks.append(self._filling)
        return self._filling

    def _submit(self, task: EncodeTask, *, last: bool) -> None:
        job, size, plan = task.job, task.raw.size, self._plan
        self._filling = None
        self._frames += 1
        self._is_ending = last
        self._write_until(max(plan.queued, 1))
        task.report_to(self._progress.portion(size))
        raw, checksums = task.raw.finish(), task.checksums.digest()
        arguments = raw, checksums, self._options.recipe, job
        if self._remote:
            self._queue.launch(task, self._remote.encode(*arguments), plan.workers)
        elif deserves_threads(size):
            share = plan.threads(self._options, self._frames)
            job.ask_for_threads = functools.partial(self._threads_for, task, share)
            if last and len(self._queue.tasks) == 1:
                job.memory = budget.working_memory(self._options)
            self._queue.launch(task, functools.partial(frame.encode, *arguments), plan.workers)
        else:
            self._write_until(1)
            # While the interpreter is torn down, the stages can no longer be imported.
            is_too_late = sys.is_finalizing()
            body = frame.store(raw, checksums, job) if is_too_late else frame.encode(*arguments)
            self._write(task, body)
        self._write_until(plan.queued)

    def _threads_for(self, task: EncodeTask, share: int) -> int:
        """The threads for a frame's next stage: its `share`, or more if it has most of the work.

        Threads that share one frame have to join its halves, so frames side by side are quicker.
        But the frames should also end together. This runs on the frame's own thread.
        """
        others = sum(other.work_left for other in list(self._queue.tasks) if other is not task)
        due = budget.threads_by_work(self._options.threads, task.work_left, others)
        most = self._options.threads if self._is_ending else 2 * share  # More frames will come.
        return max(share, min(due, most))

    def _write_until(self, under_way: int) -> None:
        while len(self._queue.tasks) > under_way:
            self._write_oldest()

    def _write_oldest(self) -> None:
        task = self._queue.tasks[0]
        self._write(task, task.result())

    def _write(self, task: EncodeTask, body: Tape) -> None:
        self._writer.frame(task.raw.size, body.drain(), body.size)
        self._after_frame()
        self._collector.count(frames=1, uncompressed=task.raw.size)
        self._queue.tasks.popleft().complete()
