"""The BWT over the text itself, with no disk (the paper's Theorem 2).

The partial BWT replaces the tail, so the tail can't be scanned. Instead the block is: rank queries
on the partial BWT give the rank of each of the block's suffixes among the tail's. From those ranks
come both the gt bits and the gaps.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.native.counts import MAX_SHIFT, tables_memory
from bwzip.runtime.arrays import KIB, Array, Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.transform import gt
from bwzip.transform._ranks import INTERVAL_SHIFT
from bwzip.transform.block import Block, Wanted
from bwzip.transform.bwt import close_blank
from bwzip.transform.gaps import WRAP, Gaps
from bwzip.transform.merging import merge
from bwzip.transform.plan import MAX_BLOCK
from bwzip.transform.ranks import RankTables, ReadPart, rank_dtype, rank_suffixes
from bwzip.transform.suffixes import sort_on_one_thread

_PART = 64 * KIB  # Bytes of a block that a thread ranks at a time.
_MEMORY_PER_THREAD = 64 * _PART  # With less, the parts of one more thread would matter.


def transform_in_place(text: Bytes, memory: int, threads: int) -> int:
    """Overwrite `text` with its BWT, using `memory` bytes beside it. Return the primary index."""
    shift, block_size = _plan(len(text), memory)
    job = Job(memory, min(threads, memory // _MEMORY_PER_THREAD + 1), folder="")
    return run_in_place(text, block_size, shift, job) if len(text) else 0


def _plan(size: int, memory: int) -> tuple[int, int]:
    """Return the shift of the rank tables' intervals, and the block size. They get half each."""
    for shift in range(INTERVAL_SHIFT + 1, MAX_SHIFT + 1):
        tables = tables_memory(size, shift)
        if 2 * tables <= memory:
            rank = rank_dtype(size).itemsize
            # Beside the tables a byte needs its rank; later its gap too, or its gap and its sort.
            return shift, min((memory - tables) // rank, memory // (rank + 4), MAX_BLOCK)
    raise ValueError(f"memory must be at least {2 * tables:,} bytes for this buffer")


def run_in_place(text: Bytes, block_size: int, shift: int, job: Job) -> int:
    size, last = len(text), int(text[-1])
    counts, blank = np.zeros(256, np.int64), 0  # Of the tail.
    for end in range(size, 0, -block_size):
        start = max(end - block_size, 0)
        gt_bits, gaps = None, Gaps.none(end - start)
        if end < size:
            tail = Block(text[end:], size - end, blank, last, counts, None)
            ranks = _rank_block(text[start:end], RankTables.of(tail, job, shift), job)
            gt_bits, gaps = _gt_bits(ranks, blank), _gaps(ranks, tail.size)
            tail.bwt[blank] = text[end - 1]
            del ranks
        block = sort_on_one_thread(text[start:end], gt_bits, Wanted())
        for part in merge(gaps, [text[end:]], [block.bwt]):  # Writing never overtakes reading.
            text[start : start + len(part)] = part
            start += len(part)
        counts, blank = counts + block.counts, gaps.merged_row(block.first)
        del block, gaps
    return close_blank(text, blank, last)


def _rank_block(block: Bytes, tail: RankTables, job: Job) -> Array:
    """For each suffix of the block, count the smaller ones in the tail."""
    gt_bits = gt.all_set(_PART)  # Against the empty suffix, which is what follows the tail.

    def reader(end: int) -> ReadPart:
        return lambda: (block[max(end - _PART, 0) : end], gt_bits)

    ranks = allocate(len(block), rank_dtype(tail.size))
    ends = range(len(block), 0, -_PART)
    parts = rank_suffixes(tail, map(reader, ends), _PART, tail.blank, job, job.threads)
    for end, part in zip(ends, parts, strict=True):
        ranks[max(end - _PART, 0) : end] = part[:-1]
    return ranks


def _gt_bits(ranks: Array, tail_row: int) -> Bytes:
    bits = allocate(len(ranks) // 8 + 1)
    for at, part in _parts(ranks):
        bits[at // 8 : (at + len(part) + 7) // 8] = gt.from_ranks(part, tail_row)
    return bits


def _gaps(ranks: Array, total: int) -> Gaps:
    """The gaps are the differences of the ranks, in the order of the block's suffixes."""
    ranks.sort()
    low, wrapped = allocate(len(ranks) + 1, np.uint16), []
    for at, part in *_parts(ranks), (len(ranks), np.array([total])):
        gaps: Array = np.diff(part.astype(np.int64), prepend=int(ranks[at - 1]) if at else 0)
        low[at : at + len(gaps)] = gaps & WRAP - 1
        wide = np.flatnonzero(gaps >= WRAP)
        wrapped.append(np.repeat(at + wide, gaps[wide] // WRAP))
    return Gaps(low, np.concatenate(wrapped), total)


def _parts(ranks: Array) -> Iterator[tuple[int, Array]]:
    return ((at, ranks[at : at + _PART]) for at in range(0, len(ranks), _PART))
