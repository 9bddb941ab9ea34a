"""Ψ as the payload of the passes (the paper's Theorem 4), and the way from Ψ back to the BWT."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from bwzip.errors import BWZError
from bwzip.index import deltas
from bwzip.index._psi import renumber, successors
from bwzip.native.counts import smaller
from bwzip.runtime.arrays import KIB, MIB, Array, Bytes, allocate, as_bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.words import Word, word_for
from bwzip.transform import BYTES, PartialInScratch, Pass, Text, merge, run_passes

WINDOW = 2 * MIB  # Rows of the BWT that are filled at a time.
_RUN = 64 * KIB  # Held for each byte. Less would come from malloc, which keeps what is freed.
TO_BWT_MEMORY = 256 * _RUN + 5 * WINDOW


def successor_rows(text: Text, job: Job, share: float) -> tuple[Array, Iterator[Array]]:
    """Return the byte counts, and Ψ in chunks. The passes run in this call."""
    payload = _Successors(text.size, job)
    if not text.size:
        return payload.counts, iter([np.zeros(1, payload.word)])
    extra = 2 * np.dtype(payload.word).itemsize
    last = run_passes(text, job, share, payload.absorb, BYTES.merging(extra))

    def values() -> Iterator[Array]:
        with job.reserve(last.memory + extra * last.block.size):
            rest = payload.merged(last)
            yield np.array([payload.primary], payload.word)
            yield from (chunk.view(payload.word) for chunk in rest)

    return payload.counts + last.block.counts, values()


class _Successors:
    """Ψ of the tail's suffixes, as rows among themselves and the empty suffix."""

    def __init__(self, size: int, job: Job) -> None:
        self.word = word_for(size + 1)
        self.counts = np.zeros(256, np.int64)
        self.primary = 0
        self._rows = PartialInScratch(job, deltas.codec(size + 1, self.word))

    def absorb(self, step: Pass) -> None:
        self._rows.replace(self.merged(step), step.start)
        self.counts += step.block.counts

    def merged(self, step: Pass) -> Iterator[Bytes]:
        block, before = step.block, step.gaps.running_totals(self.word)

        def renumbered(rows: Array) -> Array:
            out = np.empty_like(rows)
            renumber(rows, before, out)
            return out

        tail_row = int(renumbered(np.array([self.primary], self.word))[0])
        new = allocate(block.size, self.word)
        successors(block.bwt, block.first, block.last, tail_row, before, smaller(block.counts), new)
        self.primary = step.gaps.merged_row(block.first) + 1
        old = (renumbered(chunk.view(self.word)) for chunk in self._rows.drain())
        return merge(step.gaps, old, [new], new.itemsize)


def to_bwt(counts: Array, values: Iterable[Array], job: Job) -> tuple[int, Iterator[Bytes]]:
    """Return the primary index and the BWT, from any values that are at most n.

    The rows of one first byte list the places of that byte in the BWT, in order. So Ψ is split
    into those lists, and they are read side by side.
    """
    size = int(counts.sum())
    word = word_for(size + 1)
    tape = job.tape(deltas.codec(size + 1, word))
    chunks, rest = iter(values), np.zeros(0, word)

    def take(count: int) -> Iterator[Bytes]:
        nonlocal rest
        while count:
            rest = rest if len(rest) else next(chunks)
            part, rest = rest[:count], rest[count:]
            count -= len(part)
            yield as_bytes(part)

    primary = int(next(take(1)).view(word)[0])
    lists = {byte: _record(take(int(counts[byte])), word, tape) for byte in np.flatnonzero(counts)}
    for _ in chunks:  # This lets the source end and check.
        pass
    return primary, _fill(lists, size, primary, word, job)


def _record(pieces: Iterable[Bytes], word: Word, tape: Tape) -> Iterator[Array]:
    first, previous = len(tape), -1
    for chunk in rechunk(pieces, _RUN):
        rows = chunk.view(word)
        if int(rows[0]) <= previous or (rows[1:] <= rows[:-1]).any():
            raise BWZError("Ψ does not rise within the rows of one byte")
        previous = int(rows[-1])
        tape.append(rows)
    return (tape.take(index).view(word) for index in range(first, len(tape)))


def _fill(
    lists: dict[np.intp, Iterator[Array]], size: int, primary: int, word: Word, job: Job
) -> Iterator[Bytes]:
    heads = dict.fromkeys(lists, np.zeros(0, word))
    with job.reserve(min(TO_BWT_MEMORY, 13 * size)):
        for origin in range(0, size + 1, WINDOW):
            end = min(origin + WINDOW, size + 1)
            window = np.full(end - origin, 256, np.uint16)
            for byte, chunks in lists.items():
                for rows in chain([heads[byte]], chunks):
                    count = int(np.searchsorted(rows, word(end)))
                    window[rows[:count] - origin], heads[byte] = byte, rows[count:]
                    if count < len(rows):
                        break
            if origin <= primary < end:
                window = np.delete(window, primary - origin)
            if (window == 256).any():  # There are n values, so none is doubled if none is missing.
                raise BWZError("Ψ is not a permutation of the rows")
            yield window.astype(np.uint8)
