"""List ranking: from the rows at which the pieces meet, find where each lies in the text.

The rows are cut into windows that fit in memory. Going up through the windows, the pieces that
meet in one are merged, and the result joins the bucket of the lowest window that it still touches.
One piece is left, the whole text. Going down again, each merged piece hands its position to its
members. Every record is written and read a fixed number of times, in sequential streams.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.inversion._ranking import contract, expand
from bwzip.inversion.buckets import Pool, Ranges
from bwzip.inversion.direct import several_cycles
from bwzip.inversion.entries import (
    CELL,
    END,
    LENGTH,
    POSITION,
    START,
    Word,
    allocate_records,
    as_records,
    record_size,
    word_for,
)
from bwzip.runtime.arrays import Array, allocate, as_bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

WINDOW = 1 << 15  # Starts in a window that stays in cache.
_WINDOWS = 512  # With more, the buckets' pages get small, so the windows grow while they can.
_STRIP_BITS = 16  # Windows are made of strips of rows, of which there are this many bits' worth.
_RECORDS_PER_START = 8  # The working arrays of a window: pieces, members, merged, table, keys.


def rank_pieces(
    pieces: Tape, word: Word, size: int, cells: int, job: Job, share: float
) -> Iterator[Array]:
    """Yield the pieces of a text of `size` bytes as placed records, of `word`s, in any order.

    All cells are below `cells`. Each array is valid until the next is asked for.
    """
    count = pieces.size // record_size(word)
    inner = np.promote_types(word, word_for(cells + 2 * count + 1)).type
    room = job.free // 2 // (_RECORDS_PER_START * record_size(inner))
    windows = _Windows(pieces, word, size, max(1, min(max(WINDOW, count // _WINDOWS), room)))
    working = windows.largest * _RECORDS_PER_START * record_size(inner)
    pool = Pool.for_ranges(
        job, max(job.free - working, 0) * 3 // 4, [len(windows) + 1], count, inner
    )
    with job.reserve(working + pool.memory):
        ranking = _Ranking(windows, pool, cells, job, share)
        for chunk in pieces.drain():
            with job.timed("rank"):
                ranking.add(as_records(chunk, word).astype(inner, copy=False))
        ranking.merge_all(size)
        for placed in ranking.place_all():
            yield placed.astype(word, copy=False)


class _Windows:
    """Ranges of rows, in each of which about `starts` pieces start. Row 0 is in none."""

    def __init__(self, pieces: Tape, word: Word, size: int, starts: int) -> None:
        few = pieces.size // record_size(word) <= starts
        self._shift = size.bit_length() if few else max(size.bit_length() - _STRIP_BITS, 0)
        counts = np.zeros((size >> self._shift) + 1, np.int64)
        for chunk in pieces:
            strips = (as_records(chunk, word)[:, START] >> self._shift).astype(np.intp)
            counts += np.bincount(strips, minlength=len(counts))
        before = np.cumsum(counts) - counts
        opens = np.diff(before // starts, prepend=-1) > 0
        first_strips = np.flatnonzero(opens)
        # Row 0 will wrap around and be clipped to the last entry, which no other row reaches.
        self._of_strip = np.cumsum(np.append(opens, True), dtype=np.uint32) - 1
        self.bounds = [*((first_strips << self._shift) + 1).tolist(), size + 1]
        # Strips are counted from row 1 on here, so each window may have one start more.
        self.largest = int(np.add.reduceat(counts, first_strips).max()) + 1

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def lowest(self, pieces: Array) -> Array:
        """The lowest window that each piece touches, or len(self) for none."""
        rows = np.minimum(pieces[:, START] - 1, pieces[:, END] - 1)
        strips = np.minimum(rows >> self._shift, len(self._of_strip) - 1)
        keys: Array = self._of_strip.take(strips.astype(np.intp))
        return keys


class _Ranking:
    def __init__(self, windows: _Windows, pool: Pool, cells: int, job: Job, share: float) -> None:
        self._windows, self._job, self._cells, self._word = windows, job, cells, pool.word
        self._advance = job.meter(share, 2 * len(windows))
        self._pool = pool
        self._buckets = Ranges(pool, len(windows) + 1, windows.lowest)
        self._members = job.tape()
        self._arrays = [allocate_records(2 * windows.largest, pool.word) for _ in range(3)]
        # Merged pieces get the cells from `cells` on, in grains that each belong to one window.
        self._grain = max(windows.largest // 64, 1).bit_length() - 1
        self._grains: list[int] = []

    def add(self, pieces: Array) -> None:
        self._buckets.add(pieces)

    def merge_all(self, size: int) -> None:
        buffer, members, merged = self._arrays
        table = allocate(3 * self._windows.largest, np.uint32)
        first_cell = self._cells
        for window in range(len(self._windows)):
            with self._job.timed("rank"):
                table.fill(0)
                low, high = self._windows.bounds[window : window + 2]
                pieces = self._buckets.gather(window, buffer)
                listed, made = contract(pieces, low, high, first_cell, table, members, merged)
                self._members.append(members[:listed])
                self.add(merged[:made])
            self._grains.append(-(-made >> self._grain))
            first_cell += self._grains[-1] << self._grain
            self._advance(1)
        self._whole = self._buckets.gather(len(self._windows), buffer).copy()
        self._buckets.close()
        if self._whole[:, LENGTH].tolist() != [size]:
            raise several_cycles()
        self._whole[0, POSITION] = size

    def place_all(self) -> Iterator[Array]:
        buffer, logged, merged = self._arrays
        owners = np.repeat(np.arange(len(self._grains), dtype=np.uint32), self._grains)

        cells, grain = self._cells, self._grain  # A cycle through self would keep the pool alive.

        def owner_of(placed: Array) -> Array:
            return np.asarray(owners.take((placed[:, CELL] - cells >> grain).astype(np.intp)))

        self._buckets = Ranges(self._pool, len(self._windows), owner_of)
        if self._whole[0, CELL] < self._cells:
            yield self._whole
        else:
            self.add(self._whole)
        first_cell = self._cells + (len(owners) << self._grain)
        for window in reversed(range(len(self._windows))):
            with self._job.timed("rank"):
                first_cell -= self._grains[window] << self._grain
                parents = self._buckets.gather(window, buffer)
                ends = np.empty(len(parents), self._word)
                ends[parents[:, CELL] - first_cell] = parents[:, POSITION]
                members = as_records(self._members.take(window, as_bytes(buffer)), self._word)
                plain, inner = expand(members, ends, self._cells, logged, merged)
                self.add(merged[:inner])
            yield logged[:plain]
            self._advance(1)
        self._members.close()
        self._buckets.close()
