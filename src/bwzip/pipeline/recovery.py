"""Writes every sound frame of damaged streams, and says which bytes of the original are missing."""

import contextlib
import functools
from dataclasses import replace
from typing import NamedTuple

from bwzip import coding, frame
from bwzip.container.listing import body_pieces, summarize
from bwzip.container.records import FrameTotals
from bwzip.container.salvage import Record, Salvage
from bwzip.errors import BWZError, ForeignError, UnsupportedError
from bwzip.files.file_objects import Readable, Source, Target, Writable
from bwzip.format.constants import CHECK_SIZE, END, Stage
from bwzip.format.fields import Cursor
from bwzip.options import Options
from bwzip.pipeline import budget
from bwzip.pipeline.decoder import check_size
from bwzip.pipeline.progress import Callback, Progress
from bwzip.runtime.job import Job
from bwzip.runtime.tape_writer import write_tape
from bwzip.stats import Stats, StatsCollector


class Loss(NamedTuple):
    """Bytes of the original. After one whose `end` is unknown, positions may be too low."""

    start: int
    end: int | None
    unsupported: bool = False  # A frame among them is sound, but of a later release.
    followed: bool = False  # The `end` is unknown, and the output goes on after the loss.


class Account:
    """Follows the original through all streams, and notes what was not written."""

    def __init__(self) -> None:
        self.losses: list[Loss] = []
        self.unsupported = False  # Of the next loss.
        self._base = 0  # Where the current stream's bytes start.
        self._reached = 0  # Within them.
        self._followed = 0  # So many of the losses have output after them.

    def wrote(self, start: int, size: int) -> None:
        self._skip_to(start)
        self._reached += size
        for index in range(self._followed, len(self.losses)):
            self.losses[index] = self.losses[index]._replace(followed=not self.losses[index].end)
        self._followed = len(self.losses)

    def end_stream(self, size: int | None) -> None:
        if size is None:
            self._lose(None)
        else:
            self._skip_to(size)
        self._base, self._reached = self._base + self._reached, 0

    def _skip_to(self, start: int) -> None:
        if start < self._reached:  # This is another stream.
            self.end_stream(None)
        if start > self._reached:
            self._lose(self._base + start)
        self._reached = start

    def _lose(self, end: int | None) -> None:
        loss = Loss(self._base + self._reached, end, self.unsupported)
        self.unsupported = False
        if self.losses[-1:] != [loss]:
            self.losses.append(loss)


def recover(
    source: Readable,
    target: Writable,
    options: Options,
    *,
    max_size: int | None = None,
    progress: Callback | None = None,
) -> tuple[Stats, list[Loss]]:
    """The list is empty only if nothing can have been lost. `source` must be able to seek.

    Data in which nothing is found, and which is of another format or version, raises `BWZError`.
    """
    reading = Source(source)
    if (size := reading.measure()) is None:
        raise OSError("recovery needs a file that can seek")
    run = _Recovery(reading, Target(target), options, max_size, Progress(progress, size))
    if not run.walk(size):
        _refuse_if_foreign(reading, source)
    return replace(run.collector.stats(), compressed=size), run.account.losses


class _Recovery:
    def __init__(
        self,
        source: Source,
        target: Target,
        options: Options,
        max_size: int | None,
        progress: Progress,
    ) -> None:
        self.account = Account()
        self.collector = StatsCollector()
        self._source = source
        self._target = target
        self._options = options
        self._max_size = max_size
        self._progress = progress
        self._totals = FrameTotals()
        self._announced = 0
        self._position = 0

    def walk(self, size: int) -> bool:
        """Recover everything, and say whether any record was found."""
        found = False
        for record in Salvage(self._source, size, functools.partial(_stored_from, self._source)):
            found = found or record is not None
            if record and record.header.kind != END:
                self._frame(record)
                continue
            self.account.end_stream(record.header.start if record else None)
            if record and self._is_another_streams(record):
                self.account.end_stream(None)
            self._totals = FrameTotals()
        self._progress.read(size - self._position)
        self._progress.finish()
        self._target.flush()
        return found

    def _frame(self, record: Record) -> None:
        header, options = record.header, self._options
        self._announced += header.size
        check_size(self._announced, self._max_size)
        self._totals.add(0, header.size, self._source.read_at(record.end - CHECK_SIZE, CHECK_SIZE))
        span, self._position = record.end - self._position, record.end
        self._progress.read(span)
        report = self._progress.portion(span)
        threads = options.threads if header.size > budget.SMALL_FRAME else 1
        memory = budget.working_memory(options)
        with Job(
            memory, threads, options.temp_dir, self.collector, report, inversion=options.inversion
        ) as job:
            self._decode(record, job)
        report(1.0)

    def _decode(self, record: Record, job: Job) -> None:
        """Write as much of a frame as its checksums confirm."""
        start = record.header.start
        try:
            body = write_tape(body_pieces(self._source, record.position, record.header), job)
            with contextlib.closing(frame.decode(body, record.header.size, job)) as pieces:
                for piece in pieces:
                    self._target.write(piece)
                    self.account.wrote(start, len(piece))
                    self.collector.count(uncompressed=len(piece))
                    start += len(piece)
            self.collector.count(frames=1)
        except BWZError as error:
            self.account.unsupported |= isinstance(error, UnsupportedError)

    def _is_another_streams(self, end: Record) -> bool:
        """Say whether the frames add up to the end record's size, but are not its frames."""
        frames_check = self._source.read_at(end.end, CHECK_SIZE)
        return self._totals.size == end.header.start and frames_check != self._totals.frames_check()


def _stored_from(source: Source, record: Record) -> int:
    """Return where the stored bytes of a damaged frame may start, or its end if it is coded.

    If the frame was cut before its last stage, the fields that are read here belong to whatever
    follows the cut. They are nonsense then, but the result still lies beyond the cut.
    """
    header = record.header
    cursor = Cursor(body_pieces(source, record.position, header), header.body_size)
    coded = {*coding.MODELS, Stage.SEARCHABLE_MODEL}
    with contextlib.suppress(BWZError):
        if any(stage in coded for stage in frame.stages(cursor, header.size)):
            return record.end
    return record.end - CHECK_SIZE - cursor.left


def _refuse_if_foreign(reading: Source, source: Readable) -> None:
    reading.seek(0)
    try:
        summarize(source)
    except (ForeignError, UnsupportedError):
        raise
    except BWZError:
        pass
