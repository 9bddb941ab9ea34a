"""The first half of a round: which substrings go on, which have met another, and which are new.

This is one scan of the headers and the marks. What goes on is handed out in batches, each from a
single chunk, for the threads that then read the BWT.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwzip.format.fields import Cursor
from bwzip.inversion.buckets import EntryBuckets, Pool
from bwzip.inversion.entries import FIELDS, ROW, TAPE_CHUNK, entry_size, entry_writer
from bwzip.inversion.scan._marks import choose_starts, claim_rows
from bwzip.inversion.scan.chunks import Chunks
from bwzip.inversion.scan.marks import Marks
from bwzip.inversion.scan.plan import ROWS_PER_START, ScanPlan
from bwzip.runtime.arrays import Array
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.spares import Spares
from bwzip.runtime.workspace import Workspace

_ARRIVALS_PER_START = 4  # In a batch. Most rounds have about six.


class Round(NamedTuple):
    number: int
    slots: int
    primary: int


class Room(NamedTuple):
    """The arrays behind a batch, which are used again and again."""

    headers: Array
    read: Array


class HeaderBatch(NamedTuple):
    chunk: int
    headers: Array  # Sorted by row. Their rows are in that chunk, and have just been marked.
    read: Array  # For the byte in each of those rows.
    room: Room


class _Arrivals:
    """A round's headers in the order of their rows, which is that of their buckets."""

    def __init__(self, buckets: EntryBuckets, buffer: Array) -> None:
        self._buckets, self._buffer = buckets, buffer
        self._unread = deque(buckets.filled())
        self._waiting = buffer[:0]

    def next_rows(self, count: int) -> Array:
        """Return the rows of at least the next `count` headers, or of all that are left."""
        filled = len(self._waiting)
        if filled < count and self._unread:
            self._buffer[:filled].reshape(-1)[:] = self._waiting.reshape(-1)
            while filled < count and self._unread:
                if taken := self._buckets.take(self._unread[0], self._buffer[filled:]):
                    filled += taken
                else:
                    self._unread.popleft()
            self._waiting = self._buffer[:filled]
        return self._waiting[:, ROW]

    def take(self, end: int) -> Array:
        """Remove the headers with rows before `end`, of those that `next_rows` has shown."""
        count = bisect_left(self._waiting[:, ROW], end)
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        return taken


class Batcher:
    """Owns the marks, the idle slots and the finished pieces.

    The slots from `busy_slots` on are idle at first. Unless `replaces`, idle slots stay so.
    """

    def __init__(
        self,
        chunks: Chunks,
        pool: Pool,
        busy_slots: int,
        replaces: bool,
        plan: ScanPlan,
        space: Workspace,
        job: Job,
    ) -> None:
        self._chunks, self._replaces, self._plan, self._job = chunks, replaces, plan, job
        self._marks = Marks(chunks, plan.marks, space, job)
        self._most_arrivals = min(plan.batch, plan.slots)
        self._most_starts = -(-self._most_arrivals // _ARRIVALS_PER_START)
        most, word = self._most_arrivals + self._most_starts, plan.word
        self._arrived = space.empty((self._most_arrivals + pool.transfer, FIELDS), word)
        self._starts = space.empty(min(plan.chunk // ROWS_PER_START, plan.slots), word)
        self._ended = space.empty((self._most_arrivals, FIELDS), word)
        self._freed = space.empty(most, word)
        self._rooms = Spares(
            lambda: Room(space.empty((most, FIELDS), word), space.empty(most, np.uint32))
        )
        # For the chunks of two tapes that are written and one that is read, and a batch's slots.
        space.reserve(3 * TAPE_CHUNK + self._most_starts * entry_size(word))
        self._pieces, self._idle_slots = entry_writer(job), entry_writer(job)
        for first in range(busy_slots, plan.slots, most):
            self._idle_slots.write(np.arange(first, min(first + most, plan.slots), dtype=word))

    def batches(self, number: int, headers: EntryBuckets) -> Iterator[HeaderBatch]:
        """Take all `headers`, and yield those that go on in this round, with new ones between."""
        idle, self._idle_slots = self._idle_slots.finish(), entry_writer(self._job)
        slots, arrivals = Cursor(idle.drain(), idle.size), _Arrivals(headers, self._arrived)
        current = Round(number, self._plan.slots, self._chunks.primary)
        usable = idle.size // self._starts.itemsize if self._replaces else 0
        for index, quota in enumerate(_share_out(usable, self._marks.unmarked.tolist())):
            yield from self._batches_of_chunk(current, index, arrivals, quota, slots)
        if self._replaces:
            for unused in slots.pieces(slots.left, "slots"):
                self._idle_slots.write(unused)
        idle.close()
        self._marks.end_round()

    def give_back(self, batch: HeaderBatch) -> None:
        self._rooms.give_back(batch.room)

    def will_start_more(self) -> bool:
        return self._replaces and bool(self._marks.unmarked.any())

    def finish(self) -> Tape:
        """Return the pieces."""
        self._marks.close()
        self._idle_slots.finish().close()
        return self._pieces.finish()

    def _batches_of_chunk(
        self, current: Round, index: int, arrivals: _Arrivals, quota: int, slots: Cursor
    ) -> Iterator[HeaderBatch]:
        """Start up to `quota` new substrings in a chunk. Usually the chunk makes one batch."""
        origin, chunk_end = index * self._plan.chunk, (index + 1) * self._plan.chunk
        marks, starts = self._marks.take(index), self._starts[:quota]
        choose_starts(marks, origin, self._marks.unmarked[index], starts)
        end = origin
        while end < chunk_end:
            with self._job.timed("extend"):
                # A batch ends with the chunk, or at the first header or start that it can't hold.
                arriving = arrivals.next_rows(self._most_arrivals + 1)
                first_too_many = (
                    *arriving[self._most_arrivals :][:1].tolist(),
                    *starts[self._most_starts :][:1].tolist(),
                )
                end = min((chunk_end, *first_too_many))
                count = bisect_left(starts, end)
                own_slots = slots.read(count * starts.itemsize, "slots").view(starts.dtype)
                batch = self._claim(
                    current, index, marks, arrivals.take(end), starts[:count], own_slots
                )
                starts = starts[count:]
            yield batch
        self._marks.put(index, marks)

    def _claim(
        self, current: Round, index: int, marks: Array, arrived: Array, starts: Array, slots: Array
    ) -> HeaderBatch:
        room, origin = self._rooms.take(), index * self._plan.chunk
        growing, ended, freed = claim_rows(
            marks, origin, current, arrived, starts, slots, room.headers, self._ended, self._freed
        )
        self._marks.unmarked[index] -= growing
        self._pieces.write(self._ended[:ended])
        self._idle_slots.write(self._freed[:freed])
        return HeaderBatch(index, room.headers[:growing], room.read[:growing], room)


def _share_out(slots: int, unmarked: list[int]) -> Iterator[int]:
    """Divide the idle slots among the chunks, in proportion to their unmarked rows."""
    total = sum(unmarked)
    slots, seen, given = min(slots, total), 0, 0
    for count in unmarked:
        seen += count
        due = seen * slots // max(total, 1)
        yield due - given
        given = due
