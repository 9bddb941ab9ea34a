"""The round loop (the paper's section 5).

Each round scans the BWT and its marks once, and extends every substring by one byte. One that
arrives at a marked row has met the start of another and is finished; in the next round a new one
takes its slot, at an unmarked row. Headers are sorted by row at the start of a round, and a stable
distribution on the byte just read keeps them so.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from bwzip.errors import BWZError, InternalError
from bwzip.format.fields import Cursor
from bwzip.inversion.scan._step import choose_starts, extend
from bwzip.inversion.buckets import Buckets, Pool
from bwzip.inversion.scan.chunks import FILLER, Chunks, Marks
from bwzip.inversion.scan.log import Column
from bwzip.inversion.scan.plan import Plan, batch_memory, most_rounds
from bwzip.inversion.entries import ROW, Gatherer, Word, allocate_records
from bwzip.runtime.arrays import Array, allocate
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

_SMALLEST_BATCH = 256  # Its starts must be able to fill a word of marks, or it might take no row.


class Seeds(NamedTuple):
    """The first `slots` substrings: headers in order of their rows, with the slots from 0 on."""

    headers: Iterable[Array]
    slots: int
    replace: bool = True  # Whether a finished substring makes way for a new one.

    @staticmethod
    def misfit() -> BWZError:
        return BWZError("the sampled positions do not fit the BWT")


class Turn(NamedTuple):
    """What the kernel needs to know of a round."""

    number: int
    slots: int
    primary: int
    filler: int = FILLER


def run_rounds(
    chunks: Chunks, size: int, primary: int, seeds: Seeds, plan: Plan, job: Job, share: float
) -> tuple[Tape, Tape]:
    """Grow substrings until none is left. Return the pieces and the log, and close `chunks`."""
    pool = Pool(job, plan.headers, 2 * chunks.distinct_bytes, plan.slots, plan.word)
    batches = batch_memory(min(plan.chunk, size), plan.threads)
    with job.reserve(pool.memory + plan.marks + plan.column + batches):
        loop = _Loop(chunks, size, primary, plan, job, share)
        loop.free_slots(seeds.slots)
        arrivals, buckets = seeds.headers, Buckets(pool, 0)
        for number in range(most_rounds(size, plan.slots)):
            extended = Buckets(pool, 256)
            growing = loop.run(Turn(number, plan.slots, primary), arrivals, extended, seeds.replace)
            buckets.close()
            if not growing:
                extended.close()
                return loop.finish()
            arrivals, buckets = chain.from_iterable(map(extended.drain, range(256))), extended
    raise InternalError("the rounds do not end") if seeds.replace else seeds.misfit()


class _Batch:
    """The arrays of one call of the kernel, which are used again and again."""

    def __init__(self, count: int, word: Word) -> None:
        most = count + count // 4
        self.room, self.pieces = allocate_records(count, word), allocate_records(count, word)
        self.headers = allocate_records(most, word)
        self.read, self.freed = allocate(most, np.uint32), allocate(most, word)
        self.index, self.ends_chunk = 0, True
        self.marks = self.arrivals = self.starts = self.slots = self.read


class _Arrivals:
    """Hands out the headers of a round, in order."""

    def __init__(self, pages: Iterable[Array], word: Word) -> None:
        self._pages = iter(pages)
        self._page = allocate_records(0, word)

    def take(self, end: int, room: Array) -> tuple[Array, int]:
        """Move the headers of the rows before `end` to `room`, and return them with that end.

        If they are too many, the end is lowered, to a multiple of 64 so that no two batches share
        a word of marks.
        """
        filled = 0
        while len(self._page) or self._next_page():
            page, spare = self._page, len(room) - 64 - filled
            if 0 <= spare < len(page):
                end = min(end, (int(page[spare, ROW]) | 63) + 1)
            rows = page[:, ROW]
            count = len(page) if rows[-1] < end else bisect_left(rows, end)
            room[filled : filled + count], self._page = page[:count], page[count:]
            filled += count
            if len(self._page):
                break
        return room[:filled], end

    def _next_page(self) -> bool:
        self._page = next(filter(len, self._pages), self._page)
        return bool(len(self._page))


class _Loop:
    def __init__(
        self, chunks: Chunks, size: int, primary: int, plan: Plan, job: Job, share: float
    ) -> None:
        self._chunks, self._plan, self._job = chunks, plan, job
        self._marks = Marks(chunks, primary, plan.marks, job)
        self._column = Column(plan, job)
        self._pieces, self._freed = Gatherer(job), Gatherer(job)
        self._spare: list[_Batch] = []
        self._advance = job.meter(share, size)

    def free_slots(self, first: int) -> None:
        for at in range(first, self._plan.slots, CHUNK // 8):
            self._freed.add(
                np.arange(at, min(at + CHUNK // 8, self._plan.slots), dtype=self._plan.word)
            )

    def run(self, turn: Turn, arrivals: Iterable[Array], extended: Buckets, replace: bool) -> bool:
        """Do a round, and say whether another is needed."""

        def step(batch: _Batch) -> tuple[_Batch, int, int, int]:
            if not len(batch.arrivals) + len(batch.starts):
                return batch, 0, 0, 0
            given = batch.marks, batch.arrivals, batch.starts, batch.slots
            made = batch.headers, batch.read, batch.pieces, batch.freed
            with self._chunks.reading(batch.index) as chunk:
                live, ended, idle = extend(chunk, turn, *given, *made)
            self._column.add(batch.headers[:live], batch.read[:live])
            return batch, live, ended, idle

        self._freed.flush()
        slots, self._freed = self._freed.tape, Gatherer(self._job)
        batches = self._batches(_Arrivals(arrivals, self._plan.word), slots, replace)
        growing = 0
        for batch, live, ended, idle in self._job.map("extend", step, batches, self._plan.threads):
            with self._job.timed("distribute"):
                extended.add(batch.headers[:live], batch.read[:live])
                self._pieces.add(batch.pieces[:ended])
                self._freed.add(batch.freed[:idle])
                self._marks.unmarked[batch.index] -= live
                if batch.ends_chunk:
                    self._marks.put(batch.index, batch.marks)
            self._spare.append(batch)
            self._advance(live)
            growing += live
        slots.close()
        self._marks.end_round()
        self._column.end_round()
        self._job.collector.count(rounds=1)
        return bool(growing or (replace and self._marks.unmarked.any()))

    def finish(self) -> tuple[Tape, Tape]:
        self._pieces.flush()
        for used in self._chunks, self._marks, self._freed.tape:
            used.close()
        return self._pieces.tape, self._column.log

    def _batches(self, arrivals: _Arrivals, free: Tape, replace: bool) -> Iterator[_Batch]:
        plan, width = self._plan, np.dtype(self._plan.word).itemsize
        slots = Cursor(free.drain(), free.size)
        unmarked = self._marks.unmarked.tolist()
        for index, quota in enumerate(_share_out(replace * free.size // width, unmarked)):
            marks, starts = self._marks.take(index), np.empty(quota, np.int64)
            choose_starts(marks, unmarked[index], starts)
            origin = end = index * plan.chunk
            while end < origin + plan.chunk:
                batch = self._spare.pop() if self._spare else self._new_batch()
                most = len(batch.headers) - len(batch.room)
                end = origin + (int(starts[most]) & -64 if len(starts) > most else plan.chunk)
                batch.arrivals, end = arrivals.take(end, batch.room)
                count = int(np.searchsorted(starts, end - origin))
                batch.starts, starts = starts[:count], starts[count:]
                batch.slots = slots.read(count * width, "slots").view(plan.word)
                batch.index, batch.marks = index, marks
                batch.ends_chunk = end == origin + plan.chunk
                yield batch

    def _new_batch(self) -> _Batch:
        count = min(self._plan.batch, self._plan.slots + 2 * _SMALLEST_BATCH)
        return _Batch(max(count, _SMALLEST_BATCH), self._plan.word)


def _share_out(slots: int, unmarked: list[int]) -> Iterator[int]:
    """Divide the free slots among the chunks, in proportion to their unmarked rows."""
    total = sum(unmarked)
    slots, seen, given = min(slots, total), 0, 0
    for count in unmarked:
        seen += count
        due = seen * slots // max(total, 1)
        yield due - given
        given = due
