"""Inversion when the successor of every row fits in memory.

Substrings then start at rows that are chosen beforehand, and each grows until it meets another.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

import numpy as np

from bwzip.arrays import MIB, Array, Bytes, allocate, as_bytes, rechunk
from bwzip.counts import smaller
from bwzip.inversion import _step
from bwzip.inversion.ranking import rank_pieces
from bwzip.inversion.records import LENGTH, POSITION, allocate_records
from bwzip.job import Job
from bwzip.scratch import CHUNK, Tape

SPACING = 1024  # Rows to a start. Fewer starts leave lanes idle; more take longer to rank.
LONGEST = 4160  # A substring is cut at this length, which keeps the lanes out of each other's sets.
_STARTS_PER_TASK = 2048


def memory(size: int) -> int:
    """The table, the log, the starts and pieces, and the rounding up to huge pages."""
    return 5 * size + size // 16 + min(size, 6 * MIB)


def invert_by_lookup(
    bwt: Iterable[Bytes], size: int, primary: int, job: Job, share: float
) -> Iterator[Bytes]:
    table_memory = 4 * size
    with job.reserve(table_memory):
        table, bases = _successors(bwt, size, primary, job)
        with job.reserve(memory(size) - table_memory):
            log, pieces = _grow(table, bases, primary, job, share)
        del table
    with job.reserve(memory(size) - table_memory):
        ranked = rank_pieces(pieces, np.uint64, size, size, job, 0)
        placed = np.concatenate([records.copy() for records in ranked])
        placed = placed[np.argsort(placed[:, POSITION])]
        cuts = np.searchsorted(placed[:, POSITION].astype(np.int64), range(0, size, CHUNK), "right")

        def assemble(span: tuple[int, int]) -> Bytes:
            part = placed[span[0] : span[1]]
            text = np.empty(int(part[:, LENGTH].sum()), np.uint8)
            _step.join_pieces(log, part, text)
            return text

        yield from filter(len, job.map("assemble", assemble, pairwise([*cuts, len(placed)]), 1))


def _successors(bwt: Iterable[Bytes], size: int, primary: int, job: Job) -> tuple[Array, Array]:
    """Return the table, and for each section the row that each byte first leads to."""
    bwt = iter(bwt)
    bwt = chain(iter([*islice(bwt, 1)]), bwt)  # A size that is only claimed gets no table.
    table = allocate(size + 1, np.uint32)
    counts = np.zeros(((size >> _step.SECTION_SHIFT) + 1, 256), np.int64)
    done = 0
    for piece in bwt:
        with job.timed("table"):
            cut = min(max(primary - done, 0), len(piece))
            if done + len(piece) > size:
                raise ValueError("the BWT is longer than its size")
            _step.fill_table(piece[:cut], done, table, counts)
            _step.fill_table(piece[cut:], done + cut + 1, table, counts)
        done += len(piece)
    if done != size:
        raise ValueError("the BWT is shorter than its size")
    return table, np.cumsum(counts, axis=0) - counts + smaller(counts.sum(axis=0)) + 1


def _choose_starts(size: int, primary: int) -> Array:
    """Row 0, and one row in each later stretch, scattered so that no period can avoid them all."""
    spacing = min(SPACING, size // (8 * _step.LANE_COUNT) + 16)
    stretches = np.arange((size + 1) // spacing or 1, dtype=np.uint64)
    scattered = (stretches * np.uint64(0x9E3779B97F4A7C15)) ** 2 >> 32
    starts = (stretches * spacing + scattered % spacing).astype(np.int64)
    return np.extract(starts != primary, starts)


def _grow(table: Array, bases: Array, primary: int, job: Job, share: float) -> tuple[Bytes, Tape]:
    size = len(table) - 1
    starts = _choose_starts(size, primary)
    table[starts] |= _step.START_MARK
    table[primary] = _step.START_MARK
    log, used = allocate(size), np.zeros(2, np.int64)
    pieces = allocate_records(len(starts) + size // LONGEST + 1, np.uint64)
    advance = job.meter(share, size)

    def grow(first: int) -> int:
        own = starts[first : first + per_task]
        lanes = np.empty((_step.LANE_COUNT, min(LONGEST, size)), np.uint8)
        return _step.look_up(table, bases, primary, own, lanes, log, pieces, used)

    per_task = min(_STARTS_PER_TASK, max(-(-len(starts) // job.threads), _STARTS_PER_TASK // 4))
    for added in job.map("extend", grow, range(0, len(starts), per_task)):
        advance(added)
    job.ledger.count(rounds=1)
    return log, job.record(rechunk([as_bytes(pieces[: used[1]])], CHUNK))
