"""Ψ as the payload of the passes (the paper's Theorem 4).

A pass puts the block's suffixes between the tail's. So each old value of Ψ, which is a row, moves
down by the number of the block's suffixes above it. The block's own values follow from its BWT,
and both are merged as the gaps say.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.index import deltas
from bwzip.index._psi import psi_of_block, renumber
from bwzip.native.counts import smaller
from bwzip.runtime.arrays import Array, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.words import word_for
from bwzip.transform import BYTES, PartialInScratch, Pass, Text, merge, run_passes

_WORDS_PER_SUFFIX = 2  # Of the block, in a merge: its Ψ, and the tail's suffixes before it.


def build_psi(text: Text, job: Job, share: float) -> tuple[Array, Iterator[Array]]:
    """Return the byte counts, and Ψ in chunks. The passes run in this call."""
    payload = _PartialPsi(text.size, job)
    if not text.size:
        return payload.counts, iter([np.zeros(1, payload.word)])
    extra = _WORDS_PER_SUFFIX * np.dtype(payload.word).itemsize
    last = run_passes(text, job, share, payload.absorb, BYTES.merging(extra))

    def values() -> Iterator[Array]:
        with job.reserve(last.memory + extra * last.block.size):
            yield np.zeros(0, payload.word)
            rest = payload.merged(last)
            yield np.array([payload.primary], payload.word)
            yield from (chunk.view(payload.word) for chunk in rest)

    result = values()
    next(result)  # Reserve now: the last block is in memory already.
    return payload.counts + last.block.counts, result


class _PartialPsi:
    """Ψ of the tail's suffixes, as rows among themselves and the empty suffix."""

    def __init__(self, size: int, job: Job) -> None:
        self.word = word_for(size + 1)
        self.counts = np.zeros(256, np.int64)
        self.primary = 0  # The row of the whole tail.
        self._values = PartialInScratch(job, deltas.codec(size + 1, self.word))

    def absorb(self, current: Pass) -> None:
        self._values.replace(self.merged(current), current.start)
        self.counts += current.block.counts

    def merged(self, current: Pass) -> Iterator[Bytes]:
        block, before = current.block, current.gaps.running_totals(self.word)

        def renumbered(rows: Array) -> Array:
            out = empty(len(rows), self.word)
            renumber(rows, before, out)
            return out

        tail_row = int(renumbered(np.array([self.primary], self.word))[0])
        new, first_rows = empty(block.size, self.word), smaller(block.counts)
        psi_of_block(block.bwt, block.first, block.last, tail_row, before, first_rows, new)
        self.primary = current.gaps.merged_row(block.first) + 1
        old = (renumbered(chunk.view(self.word)) for chunk in self._values.drain())
        return merge(current.gaps, old, [new], new.itemsize)
