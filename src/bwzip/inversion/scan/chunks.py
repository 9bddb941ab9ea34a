"""The BWT as the rounds scan it: chunks that each carry all that the lf of their rows needs.

The paper counts every byte in every round, which would be too slow. So a chunk is stored in one of
two forms, after the counts of all bytes before it:

packed    as packed links (links.py). For text that is smaller than the bytes, and quicker.
counted   otherwise, as the bytes and their ranks at intervals. SIMD counts the rest.

A filler stands in the row of the primary index, so that a chunk's offsets are rows.
"""

from array import array
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from bwzip.inversion import links
from bwzip.inversion.checks import of_size
from bwzip.inversion.links import Cells
from bwzip.inversion.scan._step import FILLER, INTERVAL_SHIFT, step_counted, step_packed
from bwzip.native._counts import TILE_SAMPLES
from bwzip.native.counts import (
    GROUP_SHIFT,
    Alphabet,
    count_bytes,
    count_tables,
    count_tiles,
    smaller,
)
from bwzip.runtime.arrays import KIB, Array, Bytes, as_bytes, empty, join, rechunk
from bwzip.runtime.job import Job

PACKED_EIGHTHS = 9  # A chunk is packed if that takes at most this many bytes for 8 rows.
_COUNTS_SIZE = 256 * 8  # A 64-bit count of each byte value.
_LEAST_TABLES = 32 * KIB  # Of a counted chunk, however short.


class PackedChunk(NamedTuple):
    origin: int  # Its first row.
    primary: int
    bases: Array  # The lf of each byte value's first row in the chunk.
    cells: Cells


class CountedChunk(NamedTuple):
    origin: int
    primary: int
    bases: Array
    data: Bytes
    column: Bytes  # With the next two, the tables of `count_tables`.
    groups: Array
    intervals: Array


class Chunks:
    """A BWT on a tape, `rows` at a time."""

    def __init__(self, bwt: Iterable[Bytes], size: int, primary: int, rows: int, job: Job) -> None:
        self.size, self.primary, self.rows = size, primary, rows
        self._tape = job.tape()
        self._columns = array("H")  # In the tables of each counted chunk; 0 for a packed one.
        seen = np.zeros(256, np.int64)
        # A chunk, the next while it is gathered, its two stored forms, and the last one's padding.
        with job.reserve(5 * min(rows, size) + 2 * _LEAST_TABLES):
            for data in rechunk(_with_filler(of_size(bwt, size), primary), rows):
                with job.timed("table"):
                    seen += self._append(data, seen)
        seen[FILLER] -= 1
        self._first_rows = 1 + smaller(seen)
        self.distinct_bytes = int(np.count_nonzero(seen))
        self.buffer_size = max(map(self._tape.chunk_size, range(len(self))))

    def __len__(self) -> int:
        return len(self._tape)

    def rows_in(self, index: int) -> int:
        return min(self.rows, self.size + 1 - index * self.rows)

    def extend(self, index: int, headers: Array, read: Array, buffer: Bytes) -> None:
        """Write the byte of each header's row to `read`, and replace the row by its lf.

        The rows rise and are in chunk `index`. `buffer` has `buffer_size` bytes.
        """
        stored, rows = self._tape.read(index, buffer), self.rows_in(index)
        bases = self._first_rows + stored[:_COUNTS_SIZE].view(np.int64)
        common, rest = (index * self.rows, self.primary, bases), stored[_COUNTS_SIZE:]
        if columns := self._columns[index]:
            step_counted(CountedChunk(*common, *_counted_parts(rest, rows, columns)), headers, read)
        else:
            step_packed(
                PackedChunk(*common, Cells.within(rest.view(np.uint32), rows)), headers, read
            )

    def close(self) -> None:
        self._tape.close()

    def _append(self, data: Bytes, counts_before: Array) -> Array:
        """Store a chunk, and return its byte counts."""
        words = links.packed_words(len(data), links.cell_words(data))
        if 4 * words <= len(data) * PACKED_EIGHTHS // 8:
            stored, next_links = empty(_COUNTS_SIZE + 4 * words), links.first_links()
            stored[:_COUNTS_SIZE] = as_bytes(counts_before)
            cells = Cells.within(stored[_COUNTS_SIZE:].view(np.uint32), len(data))
            cells.fill(data, 0, 0, next_links)
            cells.finish()
            counts, columns = links.counts_of(next_links), 0
        else:
            counts, padded = count_bytes(data), _whole_intervals(len(data))
            data = join([data, np.zeros(padded - len(data), np.uint8)], padded)
            alphabet = Alphabet.of(counts)
            intervals, groups = count_tables(data, INTERVAL_SHIFT, alphabet.values)
            parts = [*map(as_bytes, (counts_before, data, alphabet.column, groups, intervals))]
            stored, columns = join(parts, sum(map(len, parts))), len(alphabet.values)
        self._tape.append(stored)
        self._columns.append(columns)
        return counts


def _counted_parts(stored: Bytes, rows: int, columns: int) -> tuple[Bytes, Bytes, Array, Array]:
    padded = _whole_intervals(rows)
    group_count, tile_count = (padded >> GROUP_SHIFT) + 2, count_tiles(padded, INTERVAL_SHIFT)
    sizes = padded, 256, 8 * group_count * columns, 2 * tile_count * columns * TILE_SAMPLES
    edges = pairwise(accumulate(sizes, initial=0))
    data, column, groups, intervals = (stored[start:end] for start, end in edges)
    return (
        data,
        column,
        groups.view(np.int64).reshape(group_count, columns),
        intervals.view(np.uint16).reshape(tile_count, columns, TILE_SAMPLES),
    )


def _whole_intervals(rows: int) -> int:
    return rows + -rows % (1 << INTERVAL_SHIFT)


def _with_filler(bwt: Iterable[Bytes], primary: int) -> Iterator[Bytes]:
    for part in bwt:
        if 0 < primary <= len(part):
            yield from (part[:primary], np.full(1, FILLER, np.uint8), part[primary:])
        else:
            yield part
        primary -= len(part)
