"""Cuts the bytes that are pushed into frames, encodes them, and writes their records in order.

Only the calling thread writes, so a slow target stops the work. After any error no end record
can be written.
"""

import functools
from collections.abc import Callable

from bwzip import frame
from bwzip.container.writer import Writer
from bwzip.format.checksums import Checksums
from bwzip.format.constants import MAX_FRAME
from bwzip.levels import LEVELS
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

_CRUMBS = 8 * KIB  # Smaller writes are gathered, since each costs more than compressing a line.


class EncodeTask(FrameTask):
    """A frame from its first byte until its record is written."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.raw = TapeWriter(job)
        self.checksums = Checksums()


class Encoder:
    def __init__(
        self,
        write: Callable[[Bytes], None],
        options: Options,
        progress: Progress | None = None,
        remote: Remote | None = None,
    ) -> None:
        if remote and options.frame_size == MAX_FRAME:
            raise ValueError("an executor needs frames that fit in memory, not frame_size='whole'")
        self._writer = Writer(write)
        self._options = options
        self._level = LEVELS[options.level]
        self._progress = progress or Progress()
        self._remote = remote
        self._collector = StatsCollector()
        if remote:
            self._plan = remote.plan(options)
        else:
            need = frame.memory_to_encode(options.frame_size, self._level)
            self._plan = budget.plan(options, need, incoming=options.frame_size)
        self._queue: FrameQueue[EncodeTask] = FrameQueue(self._plan.lanes)
        self._draft: EncodeTask | None = None  # The one that is being filled, and the crew's last.
        self._frames = 0
        self._crumbs = bytearray()

    @property
    def has_failed(self) -> bool:
        return self._queue.closed

    def write(self, data: Bytes) -> None:
        try:
            self._queue.check()
            if len(self._crumbs) + len(data) < min(_CRUMBS, self._options.frame_size):
                self._crumbs += data.data
                return
            self._take(data)
            while len(self._queue.flights) > 1 and self._queue.flights[0].wait(0):
                self._write_oldest()
        except BaseException as error:
            self._progress.stop()
            self._queue.fail(error)

    def finish(self) -> Stats:
        try:
            self._queue.check()
            self._take()
            if self._draft:
                self._submit(self._draft, last=True)
            self._write_until(0)
            self._progress.finish()
            self._writer.finish()
        except BaseException as error:
            self._progress.stop()
            self._queue.fail(error)
        self._collector.count(compressed=self._writer.offset)
        return self._collector.stats()

    def close(self, patience: float | None = None) -> None:
        """Give up whatever is unfinished."""
        self._progress.stop()
        self._queue.close(patience)

    def _take(self, *pieces: Bytes) -> None:
        """Add the crumbs, and then `pieces`, to the frames."""
        crumbs, self._crumbs = as_bytes(self._crumbs), bytearray()
        for data in crumbs, *pieces:
            # A buffer that may change is read only once, or its checksums might not be its own.
            is_steady = isinstance(data.base, bytes)
            while len(data):
                draft = self._draft_with_room()
                room = min(self._options.frame_size - draft.raw.size, CHUNK)
                part, data = data[:room] if is_steady else data[:room].copy(), data[room:]
                draft.checksums.update(part)
                draft.raw.write(part)
                self._progress.read(len(part))

    def _draft_with_room(self) -> EncodeTask:
        # A full frame waits for one more byte, which shows that it is not the last.
        if self._draft and self._draft.raw.size == self._options.frame_size:
            self._submit(self._draft, last=False)
        if not self._draft:
            self._draft = EncodeTask(
                Job(self._plan.memory, 1, self._options.temp_dir, self._collector)
            )
            self._queue.flights.append(self._draft)
        return self._draft

    def _submit(self, draft: EncodeTask, *, last: bool) -> None:
        job, size = draft.job, draft.raw.size
        self._draft = None
        self._frames += 1
        self._write_until(max(self._plan.slots, 1))
        draft.report_to(self._progress.portion(size))
        arguments = draft.raw.finish(), draft.checksums.digest(), self._level, job
        if self._remote:
            self._queue.launch(draft, self._remote.encode(*arguments))
        elif deserves_threads(size):
            lane = self._plan.threads(self._options, self._frames)
            job.threads = self._options.threads if last else lane
            if last and len(self._queue.flights) == 1:
                job.memory = budget.working_memory(self._options)
            self._queue.launch(draft, functools.partial(frame.encode, *arguments))
        else:
            self._write_until(1)
            self._write(draft, frame.encode(*arguments))
        self._write_until(self._plan.slots)

    def _write_until(self, in_flight: int) -> None:
        while len(self._queue.flights) > in_flight:
            self._write_oldest()

    def _write_oldest(self) -> None:
        draft = self._queue.flights[0]
        self._write(draft, draft.result())

    def _write(self, draft: EncodeTask, body: Tape) -> None:
        self._writer.frame(draft.raw.size, body.drain(), body.size)
        self._collector.count(frames=1, uncompressed=draft.raw.size)
        self._queue.flights.popleft().land()
