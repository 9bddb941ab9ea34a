"""The log of the bytes that the substrings read, and the assembly of the text from it.

A substring keeps its slot, so each round logs a column with one byte for each slot. Nothing is
copied until the pieces have their positions: then each range of slots is read once, cut into
fragments, and these are distributed to the windows of the text.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.errors import InternalError
from bwzip.inversion._ranking import SPARE_BYTES, fragment, paste, transpose
from bwzip.inversion.scan._step import log_bytes
from bwzip.inversion.buckets import Pool, Ranges
from bwzip.inversion.scan.plan import Plan
from bwzip.inversion.entries import CELL, LENGTH, ROW, SLOT, allocate_records, record_size
from bwzip.runtime.arrays import Array, Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

_PIECES_AT_ONCE = 4096  # Their fragments stay in cache.


def slot_ranges(plan: Plan) -> range:
    return range(0, plan.slots, 1 << plan.slot_shift)


class Column:
    """Writes the log: for each round, a chunk for each range of slots."""

    def __init__(self, plan: Plan, job: Job) -> None:
        self.log = job.tape()
        self._plan, self._ranges = plan, slot_ranges(plan)
        self._buckets: Ranges | None = None
        if plan.slots <= plan.column:
            self._bytes = allocate(plan.slots)
        else:  # Even one column is too large, so its bytes go through buckets.
            self._bytes = allocate(self._ranges.step)
            counts = [len(self._ranges)]
            self._pool = Pool.for_ranges(job, plan.column, counts, plan.slots, plan.word)
            self._buckets = self._new_buckets()

    def add(self, headers: Array, read: Array) -> None:
        """Note the bytes that some substrings read in this round, from any thread."""
        if self._buckets is None:
            log_bytes(headers, read, 0, self._bytes)
        else:
            noted = headers.copy()
            noted[:, ROW] = read
            self._buckets.add(noted)

    def end_round(self) -> None:
        for index, first in enumerate(self._ranges):
            count = min(self._ranges.step, self._plan.slots - first)
            if self._buckets is None:
                self.log.append(self._bytes[first : first + count])
                continue
            for noted in self._buckets.drain(index):
                log_bytes(noted, noted[:, ROW].astype(np.uint32), first, self._bytes)
            self.log.append(self._bytes[:count])
        if self._buckets:
            self._buckets.close()
            self._buckets = self._new_buckets()

    def _new_buckets(self) -> Ranges:
        shift = self._plan.slot_shift
        return Ranges(self._pool, len(self._ranges), lambda noted: noted[:, SLOT] >> shift)


def assemble(
    placed: Iterable[Array], count: int, log: Tape, size: int, plan: Plan, job: Job, share: float
) -> Iterator[Bytes]:
    """Yield the text from its `count` placed pieces. Closes `log`."""
    windows = range(0, size, 1 << plan.window_shift)
    fragments = count + size // _fragment_bytes(plan)
    counts = len(slot_ranges(plan)), len(windows)
    pool = Pool.for_ranges(job, job.free // 3, counts, fragments, plan.word)

    def range_of(records: Array) -> Array:
        cells = records[:, CELL]
        slots: Array = cells - cells // plan.slots * plan.slots  # numpy's % is slow.
        return slots >> plan.slot_shift

    with job.reserve(pool.memory):
        by_slot = Ranges(pool, counts[0], range_of)
        by_window = Ranges(pool, counts[1], lambda records: records[:, 0] >> plan.window_shift)
        for records in placed:
            with job.timed("assemble"):
                by_slot.add(records)
        _cut(by_slot, log, by_window, plan, job, share * 0.7)
        advance = job.meter(share * 0.3, size)

        def join(origin: int) -> Bytes:
            window = allocate(min(windows.step, size - origin))
            parts = by_window.drain(origin >> plan.window_shift)
            if sum(paste(part, origin, window) for part in parts) != len(window):
                raise InternalError("the pieces do not cover the text")
            advance(len(window))
            return window

        threads = min(plan.threads, max(job.free // 2 // windows.step - 2, 1))
        with job.reserve((threads + 2) * min(windows.step, size)):
            yield from job.map("assemble", join, windows, threads)
        by_window.close()


def _fragment_bytes(plan: Plan) -> int:
    return record_size(plan.word) * 3 // 4 - 1


def _cut(by_slot: Ranges, log: Tape, by_window: Ranges, plan: Plan, job: Job, share: float) -> None:
    ranges = slot_ranges(plan)
    rounds, width = len(log) // len(ranges), min(ranges.step, plan.slots)
    least = min(_fragment_bytes(plan), 1 << plan.window_shift)
    advance = job.meter(share, len(ranges))

    def cut(index: int) -> None:
        strands = _strands(log, range(index, len(log), len(ranges)))
        fragments = allocate_records(0, plan.word)
        place = rounds, plan.slots, ranges[index], plan.window_shift
        for page in by_slot.drain(index):
            for at in range(0, len(page), _PIECES_AT_ONCE):
                part = page[at : at + _PIECES_AT_ONCE]
                most = 2 * (int(part[:, LENGTH].sum()) // least + len(part))
                if most > len(fragments):
                    fragments = np.empty((2 * most, 4), plan.word)
                by_window.add(fragments[: fragment(part, strands, *place, fragments)])
        advance(1)

    each = 2 * rounds * width + 2 * CHUNK
    threads = min(plan.threads, job.threads_within(job.free, each))
    with job.reserve(threads * each):
        for _ in job.map("assemble", cut, range(len(ranges)), threads):
            pass
    by_slot.close()
    log.close()


def _strands(log: Tape, chunks: range) -> Bytes:
    columns = allocate(len(chunks) * log.chunk_size(chunks[0])).reshape(len(chunks), -1)
    for column, index in zip(columns, chunks, strict=True):
        column[:] = log.take(index, column)
    strands = allocate(columns.size + SPARE_BYTES)
    transpose(columns, strands)
    return strands
