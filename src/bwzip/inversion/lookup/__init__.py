"""Inversion with a table of successors in memory.

Substrings then start at rows that are chosen beforehand, and each grows until it meets another.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np

from bwzip.inversion.lookup import _chains as _lookup
from bwzip.inversion.lookup._chains import LANE_COUNT, SHARED_LISTED, SHARED_LOGGED, SHARED_WORDS
from bwzip.inversion.ranking import rank_pieces
from bwzip.inversion.entries import CELL, POSITION, allocate_records
from bwzip.inversion.lookup.tables import Measured, Table, packed_table, plain_table
from bwzip.runtime.arrays import MIB, Array, Bytes, allocate, as_bytes, empty, join, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

SPACING_SHIFT = 10  # Of the rows to a start. Fewer starts leave lanes idle; more are slow to rank.
LONGEST = 4160  # A substring is cut at this length, which keeps the lanes out of each other's sets.
LEG = 4 * MIB  # The bytes that the threads add to the log before they meet.
_BYTES_PER_THREAD = MIB // 2  # Less is done before a thread has paid.


def memory(size: int) -> int:
    """The plain table, the log, the pieces, and the rounding up to huge pages."""
    return 5 * size + size // 16 + min(size, 6 * MIB)


def memory_beside_packed(size: int, threads: int) -> int:
    """The pieces, a leg of the log, the lanes, and the rounding up to huge pages."""
    return size // 25 + min(size, 2 * LEG + 4 * MIB) + threads * (LANE_COUNT + 1) * LONGEST


def invert_by_lookup(
    bwt: Iterable[Bytes], size: int, primary: int, job: Job, share: float
) -> Iterator[Bytes]:
    """With the plain table, and the log in memory."""
    with job.reserve(4 * size):
        table = plain_table(bwt, size, primary, job)
        with job.reserve(memory(size) - 4 * size):
            log = empty(size)
            pieces = _grow(table, log, None, job, share)
        del table
    with job.reserve(memory(size) - 4 * size):
        placed = _place(pieces, size, job)

        def assemble(origin: int) -> Bytes:
            window = empty(min(CHUNK, size - origin))
            _lookup.paste_pieces(log, 0, _touching(placed, origin, len(window)), origin, window)
            return window

        yield from job.map("assemble", assemble, range(0, size, CHUNK), 1)


def invert_by_packed_lookup(
    measured: Measured, primary: int, job: Job, share: float
) -> Iterator[Bytes]:
    """With the packed table. The log goes to a tape, which is scanned for each window of text."""
    size, log = measured.bwt.size, job.tape()
    with job.reserve(measured.memory + memory_beside_packed(size, job.threads)):
        with job.recycling():
            table = packed_table(measured, primary, job, job.threads_within(LEG, CHUNK))
        pieces = _grow(table, empty(LEG + job.threads * LONGEST), log, job, share)
        del table
    with job.reserve(size // 8 + min(size, 2 * LEG + 4 * CHUNK)):
        placed = _place(pieces, size, job)
        width = min(max(job.free // 2, CHUNK), size)
        threads = job.threads_within(job.free // 8, LEG)
        with job.reserve(width + (threads - 1) * LEG), job.recycling():
            space = empty(width)
            for origin in range(0, size, width):
                window = space[: size - origin]
                _sweep(log, _touching(placed, origin, len(window)), origin, window, job, threads)
                yield from (join([part], len(part)) for part in rechunk([window], CHUNK))
    log.close()


def _grow(table: Table, log: Bytes, spill: Tape | None, job: Job, share: float) -> Tape:
    """Return the pieces. Their bytes stay in `log`, or go through it to `spill`."""
    size = table.size
    shift = min(SPACING_SHIFT, (size // (8 * LANE_COUNT) + 16).bit_length() - 1)
    pieces = allocate_records((size >> shift) + size // LONGEST + 1, np.uint64)
    shared = allocate(SHARED_WORDS, np.int64)
    threads = min(job.threads, size // _BYTES_PER_THREAD + 1)
    spaces = empty(threads * LANE_COUNT * min(LONGEST, size)).reshape(threads, LANE_COUNT, -1)
    growers = [_lookup.Grower(table, shift, space, shared) for space in spaces]
    advance = job.meter(share, size)
    while growers:
        before = int(shared[SHARED_LOGGED])
        leg = log, 0 if spill is None else spill.size, before + LEG, pieces
        alive = job.map("extend", lambda grower: grower.grow(*leg), growers)  # noqa: B023
        growers = [grower for grower, lives in zip(growers, list(alive), strict=True) if lives]
        advance(int(shared[SHARED_LOGGED]) - before)
        if spill is not None:
            spill.append(log[: shared[SHARED_LOGGED]])
            shared[SHARED_LOGGED] = 0
    job.collector.count(rounds=1)
    return job.tape_of(rechunk([as_bytes(pieces[: shared[SHARED_LISTED]])], CHUNK))


def _place(pieces: Tape, size: int, job: Job) -> Array:
    """Return the placed pieces in the order of the text, as signed numbers."""
    ranked = rank_pieces(pieces, np.uint64, size, size, job, 0)
    placed = np.concatenate([records.astype(np.int64) for records in ranked])
    return placed.take(np.argsort(placed[:, POSITION]), axis=0)


def _touching(placed: Array, origin: int, size: int) -> Array:
    ends = placed[:, POSITION]
    return placed[bisect_right(ends, origin) : bisect_left(ends, origin + size) + 1]


def _sweep(log: Tape, placed: Array, origin: int, window: Bytes, job: Job, threads: int) -> None:
    """Fill a window from the log, whose chunks the threads take in turn."""
    order, sizes = np.argsort(placed[:, CELL]), [*map(log.chunk_size, range(len(log)))]
    firsts = [*accumulate(sizes, initial=0)]
    edges = np.searchsorted(placed[order, CELL], firsts)

    def paste(thread: int) -> None:
        buffer = empty(max(sizes))
        for index in range(thread, len(log), threads):
            own = placed.take(order[edges[index] : edges[index + 1]], axis=0)
            if len(own):
                _lookup.paste_pieces(log.read(index, buffer), firsts[index], own, origin, window)

    list(job.map("assemble", paste, range(min(threads, len(log)))))
