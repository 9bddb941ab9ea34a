"""The earlier bytes of a frame, for the one stage that reads them out of order."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bwzip.runtime.arrays import KIB, Array, Bytes, join
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

_SMALLEST_PAGE = 64 * KIB  # Smaller ones would come from malloc, which keeps what is freed.
_MOST_PAGES = 1 << 16  # The tape keeps 32 bytes for each.
_INDEX_BITS = 20


def page_size(size: int, job: Job) -> int:
    """Whole chunks if `size` bytes can stay in RAM; else small pages, since reads are scattered."""
    if size + size // 8 <= job.free:
        return CHUNK
    return min(max(1 << (size // _MOST_PAGES).bit_length(), _SMALLEST_PAGE), CHUNK)


class History:
    """A tape of pages of `page` bytes, which divides CHUNK."""

    def __init__(self, tape: Tape, page: int) -> None:
        self.tape = tape
        self._page = page

    def append(self, chunk: Bytes) -> None:
        for start in range(0, len(chunk), self._page):
            self.tape.append(chunk[start : start + self._page])

    def chunk(self, index: int) -> Bytes:
        pages = CHUNK // self._page
        return self._read(index * pages, min((index + 1) * pages, len(self.tape)))

    def windows(
        self, starts: Array, ends: Array, at_hand: dict[int, Bytes]
    ) -> Iterator[tuple[slice, int, Bytes]]:
        """Cover ranges that are sorted by start and each lie within a chunk.

        Yield a slice of the ranges, a position, and bytes from there that hold these ranges.
        `at_hand` has chunks, by index, that need no reading.
        """
        if not len(starts):
            return
        firsts, lasts = starts // self._page, np.maximum.accumulate((ends - 1) // self._page)
        cuts = np.flatnonzero(firsts[1:] > lasts[:-1]) + 1
        for low, high in pairwise([0, *cuts.tolist(), len(starts)]):
            first = int(firsts[low])
            index = first * self._page // CHUNK
            if index in at_hand:
                yield slice(low, high), index * CHUNK, at_hand[index]
            else:
                window = self._read(first, int(lasts[high - 1]) + 1)
                yield slice(low, high), first * self._page, window

    def _read(self, first: int, stop: int) -> Bytes:
        if stop == first + 1:
            return self.tape.read(first)
        return join(map(self.tape.read, range(first, stop)), (stop - first) * self._page)


def sorted_order(positions: Array) -> Array:
    """A stable argsort of up to 2**20 positions in a frame, several times faster than numpy's."""
    order: Array = positions.astype(np.int64) << _INDEX_BITS | np.arange(len(positions))
    order.sort()
    order &= (1 << _INDEX_BITS) - 1
    return order
