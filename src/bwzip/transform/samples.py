"""The rows of every so many positions (the paper's Theorem 5, pos_d).

The paper keeps the samples sorted by row, and merges them in each pass. Here they stay in the order
of the text, in which the gap scan visits them: the rank that it finds for a suffix of the tail is
just how many rows that suffix moves down.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.runtime.arrays import KIB, Array, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.transform.block import BlockSamples
from bwzip.transform.gaps import Gaps

_AT_ONCE = 8 * KIB  # Samples in one call, so that its temporary arrays stay small.


class SampledRows:
    """The rows of the tail's samples among the tail's suffixes, on a tape, last position first."""

    def __init__(self, interval: int, job: Job) -> None:
        self._interval, self._job = interval, job
        self._old, self._new = job.tape(), job.tape()
        self._taken = 0  # Chunks of the old tape.

    def of_block(self, start: int, size: int) -> BlockSamples:
        positions = range(-start % self._interval, size, self._interval)
        return BlockSamples(positions, empty(len(positions), np.int32))

    def move_down(self, start: int, ranks: Array) -> None:
        """Update the samples in the next chunk of the tail, which is at `start`."""
        for moves in _last_first(ranks[-start % self._interval :: self._interval]):
            self._new.append(self._old.take(self._taken).view(np.int64) + moves)
            self._taken += 1

    def add_block(self, samples: BlockSamples, size: int, chunk_size: int, gaps: Gaps) -> None:
        """End a pass. The block's samples are cut as `move_down` will ask for them."""
        starts = reversed(range(0, size, chunk_size))
        chunks = (samples.within(start, min(start + chunk_size, size)) for start in starts)
        for rows in gaps.merged_rows(part for chunk in chunks for part in _last_first(chunk.rows)):
            self._new.append(rows)
        self._old.close()
        self._old, self._new, self._taken = self._new, self._job.tape(), 0

    def finish(self) -> Tape:
        """Return the rows as int64, first position first. Row 0 is now that of the empty suffix."""
        for index in reversed(range(len(self._old))):
            self._new.append(self._old.take(index).view(np.int64) + 1)
        self._old.close()
        return self._new


def merge_left_samples(left: BlockSamples, gaps: Gaps) -> None:
    """Turn the rows in the left half of a block into those in the whole block."""
    parts = list(_last_first(left.rows))
    for rows, merged in zip(parts, gaps.merged_rows(parts), strict=True):
        rows[:] = merged


def _last_first(items: Array) -> Iterator[Array]:
    return (items[at : at + _AT_ONCE] for at in reversed(range(0, len(items), _AT_ONCE)))
