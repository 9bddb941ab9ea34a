"""The round loop (the paper's section 5). Each round extends every substring by one byte.

1. `Batcher` scans the headers, which are sorted by row, beside the marks. A substring that arrives
   at a marked row has met the start of another, and is finished. The slots that fell idle in the
   round before start new substrings, at unmarked rows.
2. `Chunks.extend` scans the BWT. Each substring reads the byte in its row, and moves to the lf.
3. `LogWriter` notes that byte under the substring's slot.
4. `_Sorter` distributes the headers on that byte. Rows with one byte keep their order under lf, and
   smaller bytes lead to lower rows. So this alone sorts them for the next round.

the paper                  here
S, of n / log n strings    `plan.slots` slots. The bytes are in the log, and never move
header (i), (ii), (iii)    START, ROW, and a batch's `read`
Ψ, growing rightwards      lf, growing leftwards
bwtMark                    `Marks`
merging in every round     a finished substring is set aside as a piece; ranking.py merges them all
"""

import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bwzip.errors import InternalError
from bwzip.inversion.buckets import EntryBuckets, Pool
from bwzip.inversion.samples import misfit
from bwzip.inversion.scan.batches import Batcher, HeaderBatch
from bwzip.inversion.scan.chunks import Chunks
from bwzip.inversion.scan.log import Log, LogWriter
from bwzip.inversion.scan.plan import ScanPlan, most_rounds
from bwzip.runtime.arrays import Array
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.spares import Spares
from bwzip.runtime.workspace import Workspace


class FirstSubstrings(NamedTuple):
    """The substrings that the caller starts. One of them starts at row 0."""

    headers: Iterable[Array]  # In the order of their rows. Their slots are the first ones.
    slots: int
    are_replaced: bool = True  # Whether a finished substring makes way for a new one.


def run_rounds(
    chunks: Chunks, first: FirstSubstrings, plan: ScanPlan, job: Job, share: float
) -> tuple[Tape, Log]:
    """Grow substrings until none is left. Return the pieces and the log, and close `chunks`."""
    advance = job.meter(share, chunks.size)
    with Workspace(job) as space:
        # This round's headers and the next one's each have a bucket for every byte of the BWT.
        pool = Pool(space, job, plan.headers, 2 * chunks.distinct_bytes, plan.slots, plan.word)
        batcher = Batcher(chunks, pool, first.slots, first.are_replaced, plan, space, job)
        log = LogWriter(plan, space, job)
        buffers = Spares(lambda: space.empty(chunks.buffer_size))

        def extend(numbered: tuple[int, HeaderBatch]) -> int:
            index, batch = numbered
            if len(batch.headers):
                with buffers.borrowed() as buffer:
                    chunks.extend(batch.chunk, batch.headers, batch.read, buffer)
                log.add(batch.headers, batch.read)
            sorter.add(index, batch)
            return len(batch.headers)

        headers = _in_one_bucket(first.headers, pool)
        for number in range(most_rounds(chunks.size, plan.slots)):
            sorter, batches = _Sorter(pool, batcher), enumerate(batcher.batches(number, headers))
            for bytes_read in job.map("extend", extend, batches, plan.threads):
                advance(bytes_read)
            log.end_round()
            job.collector.count(rounds=1)
            headers.close()
            headers = sorter.buckets
            if not headers.filled() and not batcher.will_start_more():
                headers.close()
                chunks.close()
                return batcher.finish(), log.finish()
    raise InternalError("the rounds do not end") if first.are_replaced else misfit()


class _Sorter:
    """Step 4. Threads finish a round's batches in any order, but they are distributed in theirs."""

    def __init__(self, pool: Pool, batcher: Batcher) -> None:
        self.buckets = EntryBuckets(pool, 256)
        self._batcher = batcher
        self._early: dict[int, HeaderBatch] = {}
        self._next = 0
        self._lock = threading.Lock()

    def add(self, index: int, batch: HeaderBatch) -> None:
        with self._lock:
            self._early[index] = batch
            while self._next in self._early:
                batch = self._early.pop(self._next)
                self.buckets.add(batch.headers, batch.read)
                self._batcher.give_back(batch)
                self._next += 1


def _in_one_bucket(headers: Iterable[Array], pool: Pool) -> EntryBuckets:
    buckets = EntryBuckets(pool, 1)
    for some in headers:
        buckets.add(some, np.zeros(len(some), np.uint32))
    return buckets
