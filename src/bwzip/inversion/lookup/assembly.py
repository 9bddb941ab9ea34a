"""Puts the text together from the pieces of a look-up, which are few enough to stay in memory."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from bwzip.inversion.entries import ADDRESS, FIELDS, POSITION, entry_size
from bwzip.inversion.lookup._chains import paste_pieces
from bwzip.inversion.ranking import place_pieces
from bwzip.runtime.arrays import Array, Bytes, empty, join, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape
from bwzip.runtime.workspace import Workspace

_CHUNKS_UNDER_WAY = 3  # Of the text: one that is filled, one with the caller, and one idle.


def from_array(pieces: Tape, log: Bytes, job: Job) -> Iterator[Bytes]:
    """Yield the text, from a log in memory."""
    size = len(log)
    with Workspace(job) as space:
        placed = _in_text_order(pieces, size, space, job)
        space.reserve(min(_CHUNKS_UNDER_WAY * CHUNK, size))

        def assemble(origin: int) -> Bytes:
            window = empty(min(CHUNK, size - origin))
            paste_pieces(log, 0, _touching(placed, origin, len(window)), origin, window)
            return window

        yield from job.map("assemble", assemble, range(0, size, CHUNK), 1)


def from_tape(pieces: Tape, log: Tape, size: int, job: Job) -> Iterator[Bytes]:
    """Yield the text, in windows as large as the budget allows. Each takes a scan of the log."""
    largest_chunk = max(map(log.chunk_size, range(len(log))))
    with Workspace(job) as space:
        placed = _in_text_order(pieces, size, space, job)
        space.reserve(placed.nbytes + min(_CHUNKS_UNDER_WAY * CHUNK, size))
        threads = min(job.threads_within(job.free // 8, largest_chunk), len(log))
        buffers = space.empty((threads, largest_chunk))
        room = space.empty(min(max(job.free // 2, CHUNK), size))
        with job.recycling():
            for origin in range(0, size, len(room)):
                window = room[: size - origin]
                _fill(window, origin, _touching(placed, origin, len(window)), log, buffers, job)
                yield from (join([part], len(part)) for part in rechunk([window], CHUNK))
    log.close()


def _in_text_order(pieces: Tape, size: int, space: Workspace, job: Job) -> Array:
    """Return the placed pieces, as signed numbers."""
    placed = space.empty((pieces.size // entry_size(np.uint64), FIELDS), np.int64)
    filled = 0
    for some in place_pieces(pieces, np.uint64, size, size, job, 0):
        placed[filled : filled + len(some)] = some
        filled += len(some)
    with job.reserve(2 * placed.nbytes):
        placed[:] = placed.take(np.argsort(placed[:, POSITION]), axis=0)
    return placed


def _touching(placed: Array, origin: int, size: int) -> Array:
    """The pieces that have bytes in a window."""
    ends = placed[:, POSITION]
    return placed[bisect_right(ends, origin) : bisect_left(ends, origin + size) + 1]


def _fill(window: Bytes, origin: int, placed: Array, log: Tape, buffers: Array, job: Job) -> None:
    """Paste the pieces of a window. There is a thread for each buffer, and they take turns."""
    order = np.argsort(placed[:, ADDRESS])
    first_addresses = [*accumulate(map(log.chunk_size, range(len(log))), initial=0)]
    first_pieces = np.searchsorted(placed[order, ADDRESS], first_addresses)

    def paste(thread: int) -> None:
        for index in range(thread, len(log), len(buffers)):
            own = placed.take(order[first_pieces[index] : first_pieces[index + 1]], axis=0)
            if len(own):
                chunk = log.read(index, buffers[thread])
                paste_pieces(chunk, first_addresses[index], own, origin, window)

    list(job.map("assemble", paste, range(len(buffers))))
