"""Step 3 of a pass: count how many suffixes of the tail fall between each two of the block.

The tail is read once, from its end, piece by piece. Threads walk the pieces before the rank at
which each starts is known; settling them in order then takes only a few steps for each lane.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias

import numpy as np

from bwzip.native.counts import Alphabet, count_tables, smaller
from bwzip.runtime.arrays import Array, Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK
from bwzip.transform._ranks import settle, tally, walk
from bwzip.transform.block import PAGE_SHIFT, Block

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

# Reads some of the tail, with a bit for each byte: is the suffix after it greater than the tail?
Piece: TypeAlias = Callable[[], tuple[Bytes, Bytes]]

PIECE_MEMORY = 11 * CHUNK // 2  # A piece, packed and unpacked, and its ranks.
NARROW = 1 << 31  # Ranks below this are kept in 32 bits, with one to spare.


class Ranker(NamedTuple):
    """The tables with which the kernels rank a suffix among those of a block."""

    bwt: Bytes
    size: int
    first: int
    last: int
    shift: int
    column: Bytes
    pages: Array
    groups: Array  # A column for every byte, with the number of smaller bytes added.

    @classmethod
    def of(cls, block: Block, job: Job, shift: int = PAGE_SHIFT) -> Self:
        """Only with the usual `shift` does the block need its padding."""
        block.bwt[block.first] = block.last
        alphabet = Alphabet.of(block.counts if shift == PAGE_SHIFT else np.ones(256))
        pages, groups = count_tables(block.padded, shift, alphabet.values, job)
        if not np.array_equal(alphabet.values, range(256)):
            by_byte = allocate(256 * len(groups), np.int64).reshape(-1, 256)
            groups = groups.take(alphabet.column, axis=1, out=by_byte, mode="clip")
        groups += smaller(block.counts)
        own = block.padded, block.size, block.first, block.last
        return cls(*own, shift, alphabet.column, pages, groups)


class Gaps(NamedTuple):
    """Gap j is `low[j]`, plus 65,536 for each time that j is in the sorted `wrapped`."""

    low: Array
    wrapped: Array
    total: int

    @classmethod
    def none(cls, size: int) -> Self:
        return cls(np.broadcast_to(np.uint16(0), size + 1), np.zeros(0, np.int64), 0)

    def merged_row(self, row: int) -> int:
        """Where a row of the block comes to lie among all the rows."""
        wraps = int(np.searchsorted(self.wrapped, row, "right"))
        return row + int(self.low[: row + 1].sum(dtype=np.int64)) + (wraps << 16)

    def running_totals(self, dtype: "DTypeLike") -> Array:
        """For each row of the block, the number of the tail's suffixes before it."""
        totals = allocate(len(self.low), dtype)
        totals[:] = self.low
        np.add.at(totals, self.wrapped, 1 << 16)
        return np.cumsum(totals, out=totals)[:-1]


def scan_gaps(
    block: Block,
    tail: Iterable[Piece],
    end_rank: int,
    job: Job,
    threads: int,
    record: Callable[[Bytes, int], None] | None = None,
) -> Gaps:
    """Scan the tail's pieces, last first. `end_rank` is the rank of the suffix after them all.

    `record` gets each piece's new bits, against the start of the block, and its size.
    """
    low, wrapped, total = allocate(block.size + 1, np.uint16), [np.zeros(0, np.int64)], 0
    found = allocate(0, np.int64)
    for ranks, next_rank in rank_pieces(Ranker.of(block, job), tail, end_rank, job, threads):
        with job.timed("gap"):
            if len(found) < len(ranks):
                found = np.empty(len(ranks), np.int64)  # Hardly any of it is ever touched.
            wrapped.append(found[: tally(ranks, low, found)].copy())
            total += len(ranks)
            if record:
                greater = np.append(ranks[1:] > 2 * block.first + 1, next_rank > block.first)
                record(np.packbits(greater, bitorder="little"), len(ranks))
    return Gaps(low, np.sort(np.concatenate(wrapped)), total)


def rank_dtype(size: int) -> np.dtype[np.unsignedinteger[Any]]:
    return np.dtype(np.uint32 if size < NARROW else np.uint64)


def rank_pieces(
    ranker: Ranker, pieces: Iterable[Piece], rank: int, job: Job, threads: int
) -> Iterator[tuple[Array, int]]:
    """For each piece, yield the ranks of its suffixes and the rank of the suffix after it.

    The array holds each rank above a lowest bit that means nothing, and is used again afterwards.
    """
    dtype = rank_dtype(ranker.size)
    spare: list[Array] = []

    def start(piece: Piece) -> tuple[Bytes, Bytes, Array]:
        text, greater = piece()
        try:
            buffer = spare.pop()
        except IndexError:
            buffer = allocate(0, dtype)
        if len(buffer) < len(text):
            buffer = allocate(len(text), dtype)
        walk(ranker, text, greater, buffer)
        return text, greater, buffer

    for text, greater, buffer in job.map("gap", start, pieces, threads):
        with job.timed("gap"):
            rank, next_rank = settle(ranker, text, greater, buffer, rank), rank
        yield buffer[: len(text)], next_rank
        spare.append(buffer)
