"""Stable distribution of entries into buckets, which does the work of the paper's sort(x).

A bucket is a queue. Its newest entries are in *slabs*: small blocks from a pool that several sets
of buckets may share. When no slab is free, the front of a large bucket goes to the end of a tape,
as one *spill*. So each bucket is written in order and read in order, in large transfers, and
nothing goes to disk while the pool has room.
"""

import math
import threading
import weakref
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Self

import numpy as np

from bwzip.inversion._buckets import COUNT, NO_SLAB, QUEUE_FIELDS, collect, distribute
from bwzip.inversion.entries import FIELDS, entry_size
from bwzip.runtime.arrays import KIB, Array, as_bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.spares import Spares
from bwzip.runtime.words import Word
from bwzip.runtime.workspace import Workspace

SMALL_SPILL = 32 * KIB  # Rather than have smaller spills, entries are distributed twice.
_LARGE_SPILL = 256 * KIB  # Larger ones would save nothing in Python or in the system.
_SLAB = 4 * KIB  # Each open bucket wastes half of one. It is also the unit of space on disk.
LEAST_MEMORY = 256 * KIB  # Of a pool. With less, it would spill a few entries at a time.
_TICKET_WORDS = 3  # What is kept of a spill: its offset, its checksum and its number of entries.


class Pool:
    """Slabs for `buckets` open buckets with up to `entries` entries, within `memory` bytes."""

    def __init__(
        self, space: Workspace, job: Job, memory: int, buckets: int, entries: int, word: Word
    ) -> None:
        self.job, self.word, self.two_levels = job, word, False
        size = entry_size(word)
        room = max(memory, LEAST_MEMORY) // size
        buffers = job.threads + 2  # For each thread that drains, for regrouping and for spilling.
        # The most entries that are spilled or drained at once.
        self.transfer = transfer = max(min(_LARGE_SPILL // size, room // 4 // buffers, entries), 1)
        slab = max(min(_SLAB // size, transfer, min(room, entries) // 4 // buckets), 1)
        self.shift = slab.bit_length() - 1

        affordable = (room - buffers * transfer) * size // ((size << self.shift) + 4)
        count = max(min(affordable, (entries >> self.shift) + 2 * buckets), 1)
        self.slabs = space.zeros((count << self.shift, FIELDS), word)
        self.following = space.empty(count + 1, np.int32)
        self.following[:] = np.arange(1, count + 2, dtype=np.int32)
        self.following[-2:] = NO_SLAB, 0
        space.reserve(buffers * transfer * size)
        self.buffers = Spares(lambda: empty(transfer * FIELDS, word).reshape(-1, FIELDS))
        self.lock = threading.Lock()
        self.users: weakref.WeakSet[EntryBuckets] = weakref.WeakSet()

    @classmethod
    def for_ranges(
        cls,
        space: Workspace,
        job: Job,
        memory: int,
        counts: Sequence[int],
        entries: int,
        word: Word,
    ) -> Self:
        """A pool for some `Ranges` that are in use at once, with these numbers of buckets."""
        grouped = sum(2 * _group_size(count) + job.threads for count in counts)
        two_levels = sum(counts) > max(memory // SMALL_SPILL, grouped)
        pool = cls(space, job, memory, grouped if two_levels else sum(counts), entries, word)
        pool.two_levels = two_levels
        return pool


class EntryBuckets:
    """Any thread may add entries, or take those of a bucket that no other thread takes from."""

    def __init__(self, pool: Pool, count: int) -> None:
        self._pool = pool
        self._queues = np.zeros((count, QUEUE_FIELDS), np.int64)
        self._tape = pool.job.tape()
        self._tickets: dict[int, array[int]] = {}  # Of each bucket's spills, oldest first.
        pool.users.add(self)

    def add(self, entries: Array, keys: Array) -> None:
        """Append each entry to the bucket that its key names."""
        pool = self._pool
        keys = keys.astype(np.uint32, copy=False)
        with pool.lock:
            while len(keys):
                done = distribute(
                    entries, keys, pool.slabs, pool.shift, pool.following, self._queues
                )
                entries, keys = entries[done:], keys[done:]
                if len(keys):
                    # If we can, we spill our own entries: those of others are needed sooner.
                    max([self, *pool.users], key=EntryBuckets._largest_spill)._spill()

    def size(self, bucket: int) -> int:
        spilled = self._tickets.get(bucket, ())[_TICKET_WORDS - 1 :: _TICKET_WORDS]
        return sum(spilled) + int(self._queues[bucket, COUNT])

    def filled(self) -> list[int]:
        """The buckets that have entries, in rising order."""
        return sorted({*np.flatnonzero(self._queues[:, COUNT]).tolist(), *self._tickets})

    def take(self, bucket: int, out: Array) -> int:
        """Move some of a bucket's first entries to `out`, and count them; 0 if it is empty.

        `out` has room for the pool's `transfer`, or for the whole bucket.
        """
        with self._pool.lock:
            if bucket not in self._tickets:
                return self._collect(bucket, out)
            tickets = self._tickets[bucket]
            offset, checksum, count = tickets[:_TICKET_WORDS]
            del tickets[:_TICKET_WORDS]
            if not tickets:
                del self._tickets[bucket]
        self._tape.claim(offset, checksum, as_bytes(out[:count]))
        return count

    def drain(self, bucket: int) -> Iterator[Array]:
        """Yield a bucket's entries in order. Each array is valid until the next is asked for."""
        with self._pool.buffers.borrowed() as buffer:
            while count := self.take(bucket, buffer):
                yield buffer[:count]

    def close(self) -> None:
        """Call this once the buckets are empty."""
        self._pool.users.discard(self)
        self._tape.close()

    def _collect(self, bucket: int, out: Array) -> int:
        pool = self._pool
        return collect(self._queues[bucket], pool.slabs, pool.shift, pool.following, out)

    def _largest_spill(self) -> int:
        return min(int(self._queues[:, COUNT].max()), self._pool.transfer)

    def _spill(self) -> None:
        """Move the front of the largest bucket to the tape, which frees at least one slab."""
        bucket, count = int(self._queues[:, COUNT].argmax()), self._largest_spill()
        if count >> self._pool.shift:
            count -= count % (1 << self._pool.shift)
        with self._pool.buffers.borrowed() as buffer:
            self._collect(bucket, buffer[:count])
            offset, checksum = self._tape.stow(as_bytes(buffer[:count]))
        self._tickets.setdefault(bucket, array("Q")).extend((offset, checksum, count))


class Ranges:
    """Buckets that `keys_of` chooses from the entries alone, drained in rising or falling order.

    Where they are too many for the pool, neighbours share one bucket until the first of them is
    needed. Its entries are then distributed a second time.
    """

    def __init__(self, pool: Pool, count: int, keys_of: Callable[[Array], Array]) -> None:
        self._keys_of = keys_of
        self._group, self._two_levels = _group_size(count), pool.two_levels
        self._buckets = EntryBuckets(pool, count + self._group)
        # The bucket that takes each key's entries: its own, or from `count` on a shared one.
        self._routes = np.arange(count, dtype=np.uint32)
        if pool.two_levels:
            self._routes = count + self._routes // self._group
        self._lock = threading.Lock()

    def add(self, entries: Array) -> None:
        keys = self._keys_of(entries)
        if self._two_levels:
            keys = self._routes.take(keys.astype(np.intp))
        self._buckets.add(entries, keys)

    def size(self, bucket: int) -> int:
        self._split_group_of(bucket)
        return self._buckets.size(bucket)

    def drain(self, bucket: int) -> Iterator[Array]:
        self._split_group_of(bucket)
        return self._buckets.drain(bucket)

    def gather(self, bucket: int, buffer: Array) -> Array:
        """Drain a bucket into the front of `buffer`, which has room."""
        self._split_group_of(bucket)
        filled = 0
        while count := self._buckets.take(bucket, buffer[filled:]):
            filled += count
        return buffer[:filled]

    def close(self) -> None:
        self._buckets.close()

    def _split_group_of(self, bucket: int) -> None:
        with self._lock:
            if (shared := int(self._routes[bucket])) != bucket:
                first = bucket - bucket % self._group
                own = self._routes[first : first + self._group]
                own[:] = np.arange(first, first + len(own))
                for entries in self._buckets.drain(shared):
                    self.add(entries)


def _group_size(count: int) -> int:
    return math.isqrt(count) + 1
