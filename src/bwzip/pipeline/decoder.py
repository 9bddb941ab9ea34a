"""Reads records from the bytes that are pushed, decodes their frames, and releases them in order.

A frame never waits for what follows it. Frames behind it are read only if their bytes are at hand
and memory has room, and what is wrong with them is raised when their turn comes.
"""

import functools
import math
from collections.abc import Generator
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

    def __init__(self, job: Job, record: Frame, plan: budget.Plan) -> None:
        super().__init__(job)
        self.place, self.header = record
        self.plan = plan
        self.body = TapeWriter(job)
        self.is_sound = False
        self.output: Generator[Bytes, None, None] | None = None

    def close(self) -> None:
        self.job.cancelled = True
        if self.output:
            self.output.close()
        super().close()


class Decoder:
    """If there is a `source`, `read` takes from it what is ready, and `pull` waits for it.

    A `cautious` decoder works ahead only once a whole frame has been read from it.
    """

    def __init__(
        self,
        reader: Reader,
        options: Options,
        source: Source | None = None,
        *,
        cautious: bool = False,
        max_size: int | None = None,
        progress: Progress | None = None,
        remote: Remote | None = None,
    ) -> None:
        self._reader = reader
        self._options = options
        self._source = source
        self._cautious = cautious
        self._max_size = max_size
        self._progress = progress or Progress()
        self._remote = remote
        self._collector = StatsCollector()
        lanes = remote.plan(options).lanes if remote else options.threads
        self._queue: FrameQueue[DecodeTask] = FrameQueue(lanes)
        self._flights = self._queue.flights
        self._announced = 0
        self._waiting: Frame | None = None  # A header whose frame has no room yet.
        self._fault: BWZError | None = None  # What stopped the reader, behind the flights.
        self._ended = False  # The reader has finished.
        self.finished = False  # And everything has been released.

    @property
    def has_failed(self) -> bool:
        return self._queue.closed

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

    def close(self, patience: float | None = None) -> None:
        self._progress.stop()
        self._queue.close(patience)

    def _next_piece(self) -> Bytes | None:
        while True:
            self._read_records(patience=0)
            if not (self._flights and self._flights[0].is_sound):
                self._run_dry()
                return None
            oldest = self._flights[0]
            while not oldest.wait(0 if self._is_hungry() else None):
                self._read_records(patience=_POLL)
                oldest.wait(_POLL)
            oldest.output = oldest.output or self._output(oldest)
            try:
                piece = next(oldest.output, None)
            except BWZError as error:
                raise locate(error, oldest.place) from None
            if piece is not None:
                return piece
            self._collector.count(frames=1, uncompressed=oldest.header.size)
            self._flights.popleft().land()
            self._cautious = False

    def _run_dry(self) -> None:
        if self._fault:
            raise self._fault
        if self._ended:
            self._progress.finish()
            self.finished = True

    def _is_hungry(self) -> bool:
        return bool(self._source) and not (self._ended or self._fault or self._waiting)

    def _read_records(self, patience: float) -> None:
        """Take in as many frames as the input at hand and the memory allow."""
        try:
            while not (self._ended or self._fault) and self._read_event(patience):
                pass
        except TooLargeError:
            raise
        except BWZError as error:
            self._fault = error
        self._launch()

    def _read_event(self, patience: float) -> bool:
        busy = bool(self._flights) and self._flights[0].is_sound
        if busy and self._cautious:
            return False
        if self._waiting:
            return self._admit(self._waiting)
        match event := self._reader.next():
            case None:
                if not (busy and self._source and self._source.is_ready(patience)):
                    return False
                self.pull()
            case np.ndarray():
                self._flights[-1].body.write(event)
            case Frame():
                self._announced += event.header.size
                check_size(self._announced, self._max_size)
                self._waiting = event
            case Signal.SOUND:
                arrival = self._flights[-1]
                arrival.report_to(self._progress.portion(arrival.header.record_length))
                arrival.is_sound = True
            case Signal.FINISHED:
                self._ended = True
        return True

    def _admit(self, record: Frame) -> bool:
        plan = self._plan(record)
        if self._flights and (len(self._flights) >= plan.slots or plan.memory > self._spare()):
            return False
        job = Job(plan.memory, 1, self._options.temp_dir, self._collector)
        self._flights.append(DecodeTask(job, record, plan))
        self._waiting = None
        self._launch()
        return True

    def _plan(self, record: Frame) -> budget.Plan:
        size, body_size = record.header.size, record.header.body_size
        if not self._remote:
            # The frame that is being read has a slot, so that frames of any sizes can mix.
            return budget.plan(self._options, frame.memory_to_decode(size, body_size), incoming=0)
        if max(size, body_size) <= MAX_DECODED:
            return self._remote.plan(self._options)
        return budget.Plan(slots=0, lanes=1, memory=budget.working_memory(self._options))

    def _spare(self) -> float:
        if self._remote:
            return math.inf if self._flights[0].plan.slots else 0
        held = sum(flight.job.memory for flight in self._flights)
        return budget.working_memory(self._options) - held

    def _launch(self) -> None:
        """Give threads to the frames that have company. A lone frame flows out as it is read."""
        for arrival in self._flights:
            if arrival.launched or arrival.output or not (arrival.is_sound and arrival.plan.slots):
                continue
            job, size = arrival.job, arrival.header.size
            if self._remote:
                self._queue.launch(arrival, self._remote.decode(arrival.body.finish(), size, job))
            elif len(self._flights) > 1 and deserves_threads(size):
                last = self._ended and arrival is self._flights[-1]
                lane = arrival.plan.threads(self._options, arrival.place.number)
                job.threads = self._options.threads if last else lane
                self._queue.launch(arrival, functools.partial(_decode_to_tape, arrival))

    def _output(self, arrival: DecodeTask) -> Generator[Bytes, None, None]:
        if arrival.launched:
            return _collect(arrival)
        if deserves_threads(arrival.header.size):
            arrival.job.threads = self._options.threads
            arrival.job.memory += int(self._spare())
        return frame.decode(arrival.body.finish(), arrival.header.size, arrival.job)


def _decode_to_tape(arrival: DecodeTask) -> Tape:
    return write_tape(
        frame.decode(arrival.body.finish(), arrival.header.size, arrival.job), arrival.job
    )


def _collect(arrival: DecodeTask) -> Generator[Bytes, None, None]:
    yield from arrival.result().drain()
