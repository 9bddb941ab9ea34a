"""Byte counts, and the tables for rank queries: how often a byte occurs before a given place."""

from typing import NamedTuple, Self

import numpy as np

from bwzip.native._counts import TILE_SAMPLES, add_counts, count_intervals
from bwzip.runtime.arrays import Array, Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK

GROUP_SHIFT = 16  # Within a group of 2**16 bytes, a count fits 16 bits.
MAX_SHIFT = (CHUNK // TILE_SAMPLES).bit_length() - 1  # A thread counts whole tiles.


def count_bytes(data: Bytes) -> Array:
    counts = np.zeros(256, np.int64)
    add_counts(data, counts)
    return counts


def smaller(counts: Array) -> Array:
    """For each byte, how many smaller ones there are: the paper's C."""
    return np.cumsum(np.append(0, counts[:-1]))


class Alphabet(NamedTuple):
    """The bytes that get a column in a table. All absent ones share the last."""

    values: Bytes
    column: Bytes

    @classmethod
    def of(cls, counts: Array) -> Self:
        present = np.flatnonzero(counts)
        values = np.append(present, np.flatnonzero(counts == 0)[:1]).astype(np.uint8)
        column = np.full(256, len(values) - 1, np.uint8)
        column[present] = np.arange(len(present))
        return cls(values, column)


def count_tiles(size: int, shift: int) -> int:
    return (size >> shift) // TILE_SAMPLES + 1


def tables_memory(size: int, shift: int) -> int:
    """The most that `count_tables` allocates."""
    samples, groups = count_tiles(size, shift) * TILE_SAMPLES, (size >> GROUP_SHIFT) + 2
    return 256 * (2 * samples + 8 * groups)


def count_tables(
    data: Bytes, shift: int, alphabet: Bytes, job: Job | None = None, *, by_column: bool = False
) -> tuple[Array, Array]:
    """Return `samples` and `groups`, with a sample at the start of each interval of 2**shift bytes.

    Byte `alphabet[j]` occurs `groups[s >> 16 - shift, j] + samples[s // 32, j, s % 32]` times
    before sample `s`. There is one more sample at the end, and the last row of `groups` has the
    totals. With `by_column`, all the counts of one byte lie together, which suits queries in no
    order. A `job`'s threads share the work.
    """
    sample_count, columns = (len(data) >> shift) + 1, len(alphabet)
    tiles, group_rows = count_tiles(len(data), shift), (len(data) >> GROUP_SHIFT) + 2
    samples = allocate(tiles * columns * TILE_SAMPLES, np.uint16)
    groups = allocate(group_rows * columns, np.int64)
    if by_column:
        samples = samples.reshape(columns, tiles, TILE_SAMPLES).swapaxes(0, 1)
        groups = groups.reshape(columns, group_rows).swapaxes(0, 1)
    else:
        samples = samples.reshape(tiles, columns, TILE_SAMPLES)
        groups = groups.reshape(group_rows, columns)

    def count(start: int) -> None:
        first = start >> shift
        tables = samples[first // TILE_SAMPLES :], groups[1 + (start >> GROUP_SHIFT) :]
        in_chunk = min(sample_count - first, CHUNK >> shift)
        count_intervals(data[start:], shift, alphabet, in_chunk, *tables)

    starts = range(0, len(data) + 1, CHUNK)
    for _ in job.map("rank", count, starts) if job else map(count, starts):
        pass
    return samples, np.cumsum(groups, axis=0, out=groups)
