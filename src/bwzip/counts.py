"""Byte counts, and the tables that tell how often a byte occurs before any place in an array."""

from typing import NamedTuple, Self

import numpy as np

from bwzip._counts import add_counts, count_pages
from bwzip.arrays import Array, Bytes, allocate
from bwzip.job import Job
from bwzip.scratch import CHUNK

GROUP_SHIFT = 16  # Within a group of this many bits, a count fits 16 bits.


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


def count_tables(
    data: Bytes, shift: int, alphabet: Bytes, job: Job | None = None
) -> tuple[Array, Array]:
    """Return `pages` and `groups` for pages of 2**shift bytes, and for one more at the end.

    Byte `alphabet[j]` occurs `groups[p >> 16 - shift, j] + pages[p, j]` times before page `p`.
    The last row of `groups` has the totals. With a `job`, its threads share the work.
    """
    page_count = (len(data) >> shift) + 1
    group_count = (len(data) >> GROUP_SHIFT) + 1
    pages = allocate(page_count * len(alphabet), np.uint16).reshape(page_count, -1)
    groups = allocate((group_count + 1) * len(alphabet), np.int64).reshape(group_count + 1, -1)

    def count(start: int) -> None:
        own_pages = pages[start >> shift : start + CHUNK >> shift]
        count_pages(data[start:], shift, alphabet, own_pages, groups[1 + (start >> GROUP_SHIFT) :])

    starts = range(0, len(data) + 1, CHUNK)
    for _ in job.map("rank", count, starts) if job else map(count, starts):
        pass
    return pages, np.cumsum(groups, axis=0, out=groups)
