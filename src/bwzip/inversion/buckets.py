"""Stable distribution of records into buckets: the only sorting that the inversion needs.

Records fill pages of a pool. When that runs out, full pages go to the end of a tape, so each bucket
is a stream that is written in order and read in order, a page at a time.
"""

import threading
from array import array
from collections.abc import Iterator

import numpy as np

from bwzip.arrays import KIB, Array, as_bytes
from bwzip.inversion._records import distribute
from bwzip.inversion.records import Word, allocate_records, as_records, record_size
from bwzip.job import Job

_PAGE_BYTES = 256 * KIB  # Larger pages would save nothing in Python or in the system.
_SLACK = 8  # Pages beyond one for each open bucket and each thread.


class Pool:
    """Pages for `buckets` open buckets and up to `records` records, within `memory` bytes."""

    def __init__(self, job: Job, memory: int, buckets: int, records: int, word: Word) -> None:
        self.job, self.word = job, word
        size, needed = record_size(word), buckets + job.threads + _SLACK
        self.page = max(1, min(_PAGE_BYTES // size, memory // size // needed, records // 64))
        if self.page * size > 4 * KIB:  # Whole pages of the disk, which can be given back.
            self.page -= self.page % (4 * KIB // size)
        count = max(needed, min(memory // size // self.page, needed + records // self.page))
        self.memory = count * self.page * size
        self.records = allocate_records(count * self.page, word)
        self.lock = threading.Lock()
        self.free = list(range(0, count * self.page, self.page))[::-1]
        self.full: dict[int, tuple[Buckets, int, int]] = {}  # Owner, bucket, number in it.

    def take(self) -> int:
        if self.free:
            return self.free.pop()
        start, (owner, bucket, number) = self.full.popitem()
        owner.pages[bucket][number] = ~owner.tape.append(self.records[start : start + self.page])
        return start


class Buckets:
    """Any thread may add records, or drain a bucket that no more are added to."""

    def __init__(self, pool: Pool, count: int) -> None:
        self.tape = pool.job.tape()
        self.pages = [array("q") for _ in range(count)]  # A start in the pool, or ~index on tape.
        self._pool = pool
        self._cursors = np.zeros((count, 2), np.int64)

    def add(self, records: Array, keys: Array) -> None:
        """Append each record to the bucket that its key names."""
        pool, done = self._pool, 0
        keys = keys.astype(np.uint32, copy=False)
        with pool.lock:
            while (done := distribute(records, keys, done, pool.records, self._cursors)) < len(
                keys
            ):
                bucket = int(keys[done])
                if end := int(self._cursors[bucket, 1]):
                    pool.full[end - pool.page] = self, bucket, len(self.pages[bucket])
                    self.pages[bucket].append(end - pool.page)
                start = pool.take()
                self._cursors[bucket] = start, start + pool.page

    def size(self, bucket: int) -> int:
        cursor, end = self._cursors[bucket].tolist()
        return int((len(self.pages[bucket]) + bool(end)) * self._pool.page - (end - cursor))

    def drain(self, bucket: int) -> Iterator[Array]:
        """Yield a bucket's records in order. Each array is valid until the next is asked for."""
        pool, pages = self._pool, self.pages[bucket]
        for number in range(len(pages)):
            with pool.lock:
                place = pages[number]
                start = pool.take() if place < 0 else place
                pool.full.pop(place, None)
            page = pool.records[start : start + pool.page]
            yield (
                page
                if place >= 0
                else as_records(self.tape.take(~place, as_bytes(page)), pool.word)
            )
            with pool.lock:
                pool.free.append(start)
        cursor, end = self._cursors[bucket].tolist()
        self._cursors[bucket] = 0
        del pages[:]
        if end:
            yield pool.records[end - pool.page : cursor]
            with pool.lock:
                pool.free.append(end - pool.page)

    def gather(self, bucket: int, buffer: Array) -> Array:
        """Drain a bucket into the front of `buffer`, which has room."""
        filled = 0
        for page in self.drain(bucket):
            buffer[filled : filled + len(page)] = page
            filled += len(page)
        return buffer[:filled]

    def close(self) -> None:
        self.tape.close()
