"""Stable distribution of records into buckets: the only sorting that the inversion needs.

Records fill pages of a pool. When that runs out, full pages go to the end of a tape, so each bucket
is a stream that is written in order and read in order, a page at a time.
"""

import math
import threading
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Self

import numpy as np

from bwzip.inversion._ranking import distribute
from bwzip.inversion.entries import Word, allocate_records, record_size
from bwzip.runtime.arrays import KIB, Array, as_bytes
from bwzip.runtime.job import Job

SMALL_PAGE = 32 * KIB  # Rather than have smaller pages, records are distributed twice.
_LARGE_PAGE = 256 * KIB  # Larger ones would save nothing in Python or in the system.
_SLACK = 8  # Pages beyond one for each open bucket and each thread.


class Pool:
    """Pages for `buckets` open buckets and up to `records` records, within `memory` bytes."""

    def __init__(self, job: Job, memory: int, buckets: int, records: int, word: Word) -> None:
        self.job, self.word, self.two_levels = job, word, False
        size, needed = record_size(word), buckets + job.threads + _SLACK
        self.page = max(1, min(_LARGE_PAGE // size, memory // size // needed, records // 64))
        if self.page * size > 4 * KIB:  # Whole pages of the disk, which can be given back.
            self.page -= self.page % (4 * KIB // size)
        count = max(needed, min(memory // size // self.page, needed + records // self.page))
        self.memory = count * self.page * size
        self.records = allocate_records(count * self.page, word)
        self.lock = threading.Lock()
        self.free = list(range(0, count * self.page, self.page))[::-1]
        self.full: dict[int, tuple[Buckets, int, int]] = {}  # Owner, bucket, place in its list.

    @classmethod
    def for_ranges(
        cls, job: Job, memory: int, counts: Sequence[int], records: int, word: Word
    ) -> Self:
        """A pool for some `Ranges` that are in use at once, with these numbers of buckets."""
        grouped = sum(2 * _group_size(count) + job.threads for count in counts)
        two_levels = sum(counts) > max(memory // SMALL_PAGE, grouped)
        pool = cls(job, memory, grouped if two_levels else sum(counts), records, word)
        pool.two_levels = two_levels
        return pool

    def take(self) -> int:
        if self.free:
            return self.free.pop()
        start, (owner, bucket, at) = self.full.popitem()
        offset, checksum = owner.tape.stow(as_bytes(self.records[start : start + self.page]))
        owner.pages[bucket][at : at + 2] = array("Q", (2 * offset + 1, checksum))
        return start


class Buckets:
    """Any thread may add records, or drain a bucket that no more are added to."""

    def __init__(self, pool: Pool, count: int) -> None:
        self.tape = pool.job.tape()
        # For each full page: twice its start in the pool and 0, or else twice its offset on the
        # tape plus 1, and its checksum.
        self.pages = [array("Q") for _ in range(count)]
        self._pool = pool
        self._cursors = np.zeros((count, 2), np.int64)

    def add(self, records: Array, keys: Array) -> None:
        """Append each record to the bucket that its key names."""
        pool, done = self._pool, 0
        keys = keys.astype(np.uint32, copy=False)
        with pool.lock:
            while True:
                done = distribute(records, keys, done, pool.records, self._cursors)
                if done == len(keys):
                    return
                bucket = int(keys[done])
                if end := int(self._cursors[bucket, 1]):
                    pool.full[end - pool.page] = self, bucket, len(self.pages[bucket])
                    self.pages[bucket].extend((2 * (end - pool.page), 0))
                start = pool.take()
                self._cursors[bucket] = start, start + pool.page

    def size(self, bucket: int) -> int:
        cursor, end = self._cursors[bucket].tolist()
        return int((len(self.pages[bucket]) // 2 + bool(end)) * self._pool.page - (end - cursor))

    def drain(self, bucket: int) -> Iterator[Array]:
        """Yield a bucket's records in order. Each array is valid until the next is asked for."""
        pool, pages = self._pool, self.pages[bucket]
        for at in range(0, len(pages), 2):
            with pool.lock:
                place, is_stowed = divmod(pages[at], 2)
                start = pool.take() if is_stowed else place
                pool.full.pop(start, None)
            page = pool.records[start : start + pool.page]
            if is_stowed:
                self.tape.claim(place, pages[at + 1], as_bytes(page))
            yield page
            with pool.lock:
                pool.free.append(start)
        cursor, end = self._cursors[bucket].tolist()
        self._cursors[bucket], self.pages[bucket] = 0, array("Q")
        if end:
            yield pool.records[end - pool.page : cursor]
            with pool.lock:
                pool.free.append(end - pool.page)

    def close(self) -> None:
        self.tape.close()


class Ranges:
    """Buckets that `keys_of` chooses from the records alone, drained in rising or falling order.

    So where they are too many for the pool, a group of them can be one bucket until it is needed.
    """

    def __init__(self, pool: Pool, count: int, keys_of: Callable[[Array], Array]) -> None:
        self._keys_of = keys_of
        self._group, self._two_levels = _group_size(count), pool.two_levels
        self._buckets = Buckets(pool, count + self._group)
        self._routes = np.arange(count, dtype=np.uint32)
        if pool.two_levels:
            self._routes = count + self._routes // self._group
        self._lock = threading.Lock()

    def add(self, records: Array) -> None:
        keys = self._keys_of(records)
        if self._two_levels:
            keys = self._routes.take(keys.astype(np.intp))
        self._buckets.add(records, keys)

    def size(self, bucket: int) -> int:
        self._open(bucket)
        return self._buckets.size(bucket)

    def drain(self, bucket: int) -> Iterator[Array]:
        self._open(bucket)
        return self._buckets.drain(bucket)

    def gather(self, bucket: int, buffer: Array) -> Array:
        """Drain a bucket into the front of `buffer`, which has room."""
        filled = 0
        for page in self.drain(bucket):
            buffer[filled : filled + len(page)] = page
            filled += len(page)
        return buffer[:filled]

    def close(self) -> None:
        self._buckets.close()

    def _open(self, bucket: int) -> None:
        with self._lock:
            if (shared := int(self._routes[bucket])) != bucket:
                first = bucket - bucket % self._group
                own = self._routes[first : first + self._group]
                own[:] = np.arange(first, first + len(own))
                for page in self._buckets.drain(shared):
                    self.add(page)


def _group_size(count: int) -> int:
    return math.isqrt(count) + 1
