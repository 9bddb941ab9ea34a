"""The earlier bytes of a frame, for the one stage that reads them out of order."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bwzip.runtime.arrays import KIB, Array, Bytes, join
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

_SMALLEST_EXTENT = 64 * KIB  # Smaller ones would come from malloc, which keeps what is freed.
_MOST_EXTENTS = 1 << 16  # The tape keeps 32 bytes for each.
_INDEX_BITS = 20


def extent_size(size: int, job: Job) -> int:
    """Whole chunks if `size` bytes can stay in RAM; else less, since reads are scattered."""
    if size + size // 8 <= job.free:
        return CHUNK
    return min(max(1 << (size // _MOST_EXTENTS).bit_length(), _SMALLEST_EXTENT), CHUNK)


class History:
    """A tape that is read in extents. Each has `extent` bytes, a number that divides CHUNK."""

    def __init__(self, tape: Tape, extent: int) -> None:
        self.tape = tape
        self._extent = extent

    def append(self, chunk: Bytes) -> None:
        for start in range(0, len(chunk), self._extent):
            self.tape.append(chunk[start : start + self._extent])

    def chunk(self, index: int) -> Bytes:
        extents = CHUNK // self._extent
        return self._read(index * extents, min((index + 1) * extents, len(self.tape)))

    def windows(
        self, starts: Array, ends: Array, at_hand: dict[int, Bytes]
    ) -> Iterator[tuple[slice, int, Bytes]]:
        """Cover ranges that are sorted by start and each lie within a chunk.

        Yield a slice of the ranges, a position, and bytes from there that hold these ranges.
        `at_hand` has chunks, by index, that need no reading.
        """
        if not len(starts):
            return
        firsts, lasts = starts // self._extent, np.maximum.accumulate((ends - 1) // self._extent)
        cuts = np.flatnonzero(firsts[1:] > lasts[:-1]) + 1
        for low, high in pairwise([0, *cuts.tolist(), len(starts)]):
            first = int(firsts[low])
            index = first * self._extent // CHUNK
            if index in at_hand:
                yield slice(low, high), index * CHUNK, at_hand[index]
            else:
                window = self._read(first, int(lasts[high - 1]) + 1)
                yield slice(low, high), first * self._extent, window

    def _read(self, first: int, stop: int) -> Bytes:
        if stop == first + 1:
            return self.tape.read(first)
        return join(map(self.tape.read, range(first, stop)), (stop - first) * self._extent)


def sorted_order(positions: Array) -> Array:
    """A stable argsort of up to 2**20 positions in a frame, several times faster than numpy's."""
    order: Array = positions.astype(np.int64) << _INDEX_BITS | np.arange(len(positions))
    order.sort()
    order &= (1 << _INDEX_BITS) - 1
    return order
