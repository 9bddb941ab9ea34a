"""Grows substrings through a table, from rows that are chosen beforehand, until they meet.

A start is known by its row alone, so this needs none of the paper's marks, and no rounds.
"""

import numpy as np

from bwzip.inversion.entries import FIELDS, TAPE_CHUNK, entry_size
from bwzip.inversion.lookup._chains import CHAINS, COUNTERS, LISTED, LOGGED, Grower
from bwzip.inversion.lookup.tables import LfTable
from bwzip.runtime.arrays import MIB, Bytes, as_bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.workspace import Workspace

SPACING_SHIFT = 10  # Of the rows to a start. Fewer starts leave chains idle; more are slow to rank.
LONGEST = 4160  # Of a piece. It is no power of two, so that the chains write to different sets.
LOG_CHUNK = 4 * MIB  # What the threads add to the log between two reports of progress.
_BYTES_PER_THREAD = MIB // 2  # Less is done before a thread has paid.
_STARTS_PER_CHAIN = 8  # In a small text, so that the chains end at about the same time.
_LEAST_SPACING = 16


def memory(size: int, threads: int) -> int:
    """What `grow` needs beside the table and the log."""
    return _most_pieces(size) * entry_size(np.uint64) + lines_size(size, threads)


def lines_size(size: int, threads: int) -> int:
    """The bytes that the chains can hold. A log can exceed its limit by so much."""
    return _threads(size, threads) * CHAINS * min(LONGEST, size)


def grow(table: LfTable, log: Bytes, overflow: Tape | None, job: Job, share: float) -> Tape:
    """Return the pieces, in 64-bit words. Their bytes stay in `log`, or go through it to a tape."""
    size, advance = table.size, job.meter(share, table.size)
    with Workspace(job) as space:
        pieces = space.empty((_most_pieces(size), FIELDS), np.uint64)
        lines = space.empty((_threads(size, job.threads), CHAINS, min(LONGEST, size)))
        counters = np.zeros(COUNTERS, np.int64)
        growers = [Grower(table, _spacing_shift(size), own, counters) for own in lines]

        def grow_further(grower: Grower) -> bool:
            first_address = 0 if overflow is None else overflow.size
            return grower.grow(log, first_address, logged + LOG_CHUNK, pieces)

        while growers:
            logged = int(counters[LOGGED])
            has_more = list(job.map("extend", grow_further, growers))
            growers = [grower for grower, more in zip(growers, has_more, strict=True) if more]
            advance(int(counters[LOGGED]) - logged)
            if overflow is not None:
                overflow.append(log[: counters[LOGGED]])
                counters[LOGGED] = 0
        job.collector.count(rounds=1)
        return job.tape_of(rechunk([as_bytes(pieces[: counters[LISTED]])], TAPE_CHUNK))


def _threads(size: int, threads: int) -> int:
    return min(threads, size // _BYTES_PER_THREAD + 1)


def _spacing_shift(size: int) -> int:
    spacing = size // (_STARTS_PER_CHAIN * CHAINS) + _LEAST_SPACING
    return min(SPACING_SHIFT, spacing.bit_length() - 1)


def _most_pieces(size: int) -> int:
    """One for each start, and one for each time that a chain has filled its line."""
    return (size >> _spacing_shift(size)) + 1 + size // min(LONGEST, size)
