"""Byte counts, and the tables that tell how often a byte occurs before any place in an array."""

from typing import NamedTuple, Self

import numpy as np

from bwzip.native._counts import TILE_PAGES, add_counts, count_pages
from bwzip.runtime.arrays import Array, Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK

GROUP_SHIFT = 16  # Within a group of this many bits, a count fits 16 bits.
MAX_SHIFT = (CHUNK // TILE_PAGES).bit_length() - 1  # A thread counts whole tiles.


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
    return (size >> shift) // TILE_PAGES + 1


def count_tables(
    data: Bytes, shift: int, alphabet: Bytes, job: Job | None = None
) -> tuple[Array, Array]:
    """Return `pages` and `groups` for pages of 2**shift bytes, and for one more at the end.

    Byte `alphabet[j]` occurs `groups[p >> 16 - shift, j] + pages[p // 32, j, p % 32]` times before
    page `p`. The last row of `groups` has the totals. A `job`'s threads share the work.
    """
    page_count = (len(data) >> shift) + 1
    group_count = (len(data) >> GROUP_SHIFT) + 1
    tiles = count_tiles(len(data), shift)
    pages = allocate(tiles * len(alphabet) * TILE_PAGES, np.uint16).reshape(tiles, -1, TILE_PAGES)
    groups = allocate((group_count + 1) * len(alphabet), np.int64).reshape(group_count + 1, -1)

    def count(start: int) -> None:
        first = start >> shift
        tables = pages[first // TILE_PAGES :], groups[1 + (start >> GROUP_SHIFT) :]
        count_pages(data[start:], shift, alphabet, min(page_count - first, CHUNK >> shift), *tables)

    starts = range(0, len(data) + 1, CHUNK)
    for _ in job.map("rank", count, starts) if job else map(count, starts):
        pass
    return pages, np.cumsum(groups, axis=0, out=groups)
