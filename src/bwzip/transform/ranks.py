"""Step 3 of a pass, the gap scan: the rank of each suffix of the tail among those of a block.

The tail is read once, from its end, part by part. Threads walk the parts before the rank at
which each starts is known. Settling them, in order, then takes only a few steps for each chain.
`_ranks.pyx` explains those.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from bwzip.native.counts import Alphabet, count_tables, smaller
from bwzip.runtime.arrays import Array, Bytes, allocate, empty
from bwzip.runtime.job import Job
from bwzip.runtime.spares import Spares
from bwzip.transform._ranks import INTERVAL_SHIFT, STRIDE_STEPS, settle, walk
from bwzip.transform.block import Block

# Reads a part of the tail, and for each of its bytes the gt bit of the suffix after it.
ReadPart: TypeAlias = Callable[[], tuple[Bytes, Bytes]]

NARROW = 1 << 31  # Ranks below this are kept in 32 bits.


class RankTables(NamedTuple):
    """A block's BWT, with the tables that answer rank queries on it, as `count_tables` says."""

    bwt: Bytes
    size: int
    blank: int
    last: int
    shift: int
    column: Bytes
    samples: Array
    groups: Array  # A row for each of the 256 bytes, with the paper's C added.

    @classmethod
    def of(cls, block: Block, job: Job, shift: int = INTERVAL_SHIFT) -> Self:
        """This fills the blank. Only with the usual `shift` does the block need its padding."""
        block.bwt[block.first] = block.last
        alphabet = Alphabet.of(block.counts)
        samples, groups = count_tables(block.padded, shift, alphabet.values, job, by_column=True)
        lf_of_groups = empty(256 * len(groups), np.int64).reshape(256, -1)
        groups.T.take(alphabet.column, axis=0, out=lf_of_groups, mode="clip")  # Or it buffers.
        lf_of_groups += smaller(block.counts)[:, None]
        return cls(
            bwt=block.padded,
            size=block.size,
            blank=block.first,
            last=block.last,
            shift=shift,
            column=alphabet.column,
            samples=samples,
            groups=lf_of_groups,
        )


class _Buffers(NamedTuple):
    ranks: Array
    narrowed: Array


def rank_dtype(size: int) -> np.dtype[np.unsignedinteger[Any]]:
    return np.dtype(np.uint32 if size < NARROW else np.uint64)


def rank_suffixes(
    tables: RankTables,
    parts: Iterable[ReadPart],
    longest: int,
    end_rank: int,
    job: Job,
    threads: int,
) -> Iterator[Array]:
    """For each part, last first, yield the ranks of its suffixes and then of the one after it.

    No part is longer than `longest`, and `end_rank` is of the suffix after them all. An array is
    valid until the next is asked for.
    """
    spares = Spares(
        lambda: _Buffers(
            ranks=allocate(longest + 1, rank_dtype(tables.size)),
            narrowed=allocate(longest // STRIDE_STEPS + 1, np.uint16),
        )
    )

    def walk_part(read: ReadPart) -> tuple[Bytes, Bytes, _Buffers]:
        (text, gt_bits), buffers = read(), spares.take()
        walk(tables, text, gt_bits, *buffers)
        return text, gt_bits, buffers

    for text, gt_bits, buffers in job.map("gap", walk_part, parts, threads):
        ranks = buffers.ranks[: len(text) + 1]
        ranks[-1] = end_rank
        with job.timed("gap"):
            settle(tables, text, gt_bits, *buffers)
        end_rank = int(ranks[0])
        yield ranks
        spares.give_back(buffers)
