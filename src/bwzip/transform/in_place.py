"""The BWT over the text itself, with no disk (the paper's Theorem 2).

The partial BWT replaces the tail. Rank queries on it give the rank of each of the block's suffixes
among the tail's, and from those ranks come both the gt bits and the gaps.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.native.counts import GROUP_SHIFT, MAX_SHIFT
from bwzip.runtime.arrays import KIB, Array, Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.transform import gt
from bwzip.transform.block import PAGE_SHIFT, Block
from bwzip.transform.gaps import Gaps, Piece, Ranker, rank_dtype, rank_pieces
from bwzip.transform.merging import merge
from bwzip.transform.plan import MAX_BLOCK
from bwzip.transform.halves import sort_block

_PIECE = 64 * KIB  # Bytes of a block that a thread ranks at a time.


def transform_in_place(text: Bytes, memory: int, threads: int) -> int:
    """Overwrite `text` with its BWT, using `memory` bytes beside it. Return the primary index."""
    shift, block_size = _plan(len(text), memory)
    job = Job(memory, min(threads, memory // (64 * _PIECE) + 1), folder="")
    return run_in_place(text, block_size, shift, job) if len(text) else 0


def _plan(size: int, memory: int) -> tuple[int, int]:
    """Return the shift of the rank structure's pages, which get up to half, and the block size."""
    for shift in range(PAGE_SHIFT + 1, MAX_SHIFT + 1):
        tables = 512 * ((size >> shift) + 32) + 2048 * ((size >> GROUP_SHIFT) + 2)
        if 2 * tables <= memory:
            rank = rank_dtype(size).itemsize
            # Beside the tables a byte needs its rank; later its gap too, or its gap and its sort.
            return shift, min((memory - tables) // rank, memory // (rank + 4), MAX_BLOCK)
    raise ValueError(f"memory must be at least {2 * tables:,} bytes for this buffer")


def run_in_place(text: Bytes, block_size: int, shift: int, job: Job) -> int:
    size, last = len(text), int(text[-1])
    counts, first = np.zeros(256, np.int64), 0
    for end in range(size, 0, -block_size):
        start = max(end - block_size, 0)
        greater, gaps = None, Gaps.none(end - start)
        if end < size:
            tail = Block(text[end:], size - end, first, last, counts, None)
            ranks = _rank_block(text[start:end], Ranker.of(tail, job, shift), job)
            greater, gaps = _greater(ranks, first), _gaps(ranks, tail.size)
            tail.bwt[first] = text[end - 1]
            del ranks
        block = sort_block(text[start:end], greater, job, threads=1)
        for piece in merge(gaps, [text[end:]], [block.bwt]):  # Writing never overtakes reading.
            text[start : start + len(piece)] = piece
            start += len(piece)
        counts, first = counts + block.counts, gaps.merged_row(block.first)
        del block, gaps
    text[1 : first + 1] = text[:first]  # This closes the hole, and makes room for row 0.
    text[0] = last
    return first + 1


def _rank_block(block: Bytes, ranker: Ranker, job: Job) -> Array:
    """For each suffix of the block, count the smaller ones in the tail."""
    bits = gt.all_greater(_PIECE)  # Than the empty suffix, which is what follows the tail.

    def piece(end: int) -> Piece:
        return lambda: (block[max(end - _PIECE, 0) : end], bits)

    ranks = allocate(len(block), rank_dtype(ranker.size))
    ends = range(len(block), 0, -_PIECE)
    found = rank_pieces(ranker, map(piece, ends), ranker.first, job, job.threads)
    for end, (doubled, _) in zip(ends, found, strict=True):
        ranks[end - len(doubled) : end] = doubled >> 1
    return ranks


def _greater(ranks: Array, first: int) -> Bytes:
    bits = allocate(len(ranks) // 8 + 1)
    for at, part in _parts(ranks):
        bits[at // 8 : (at + len(part) + 7) // 8] = np.packbits(part > first, bitorder="little")
    return bits


def _gaps(ranks: Array, total: int) -> Gaps:
    """The gaps are the differences of the ranks, in the order of the block's suffixes."""
    ranks.sort()
    low, wrapped = allocate(len(ranks) + 1, np.uint16), []
    for at, part in *_parts(ranks), (len(ranks), np.array([total])):
        gaps: Array = np.diff(part.astype(np.int64), prepend=int(ranks[at - 1]) if at else 0)
        low[at : at + len(gaps)] = gaps & 0xFFFF
        wide = np.flatnonzero(gaps >> 16)
        wrapped.append(np.repeat(at + wide, gaps[wide] >> 16))
    return Gaps(low, np.concatenate(wrapped), total)


def _parts(ranks: Array) -> Iterator[tuple[int, Array]]:
    return ((at, ranks[at : at + _PIECE]) for at in range(0, len(ranks), _PIECE))
