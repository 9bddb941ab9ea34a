"""The BWT as the payload of the passes."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from bwzip.arrays import Bytes, allocate
from bwzip.counts import count_bytes
from bwzip.errors import InternalError
from bwzip.job import Job
from bwzip.scratch import CHUNK, Codec
from bwzip.transform.merge import RUNS, merge
from bwzip.transform.passes import Pass, Text, run_passes
from bwzip.transform.plan import Plan

_MERGE_MEMORY = 4 * CHUNK  # A chunk in and one out, and their packed forms.


class Partial(Protocol):
    """Where the payload lies between two passes."""

    def drain(self) -> Iterator[Bytes]:
        """Read the items once, in order."""

    def replace(self, chunks: Iterable[Bytes], start: int) -> None:
        """Keep the items of the suffixes from `start` on. `chunks` may be draining the old ones."""


class PartialInScratch:
    """A `Partial` on a tape, which is freed while it is drained."""

    def __init__(self, job: Job, codec: Codec | None) -> None:
        self._job, self._codec = job, codec
        self._tape = job.tape()

    def drain(self) -> Iterator[Bytes]:
        return self._tape.drain()

    def replace(self, chunks: Iterable[Bytes], start: int) -> None:
        tape = self._job.tape(self._codec)
        for chunk in self._job.map("merge", tape.prepare, chunks, min(self._job.threads, 2)):
            tape.commit(chunk)
        self._tape.close()
        self._tape = tape


def transform(
    text: Text, job: Job, share: float, partial: Partial | None = None, plan: Plan | None = None
) -> tuple[int, Iterator[Bytes]]:
    """Return the primary index and the pieces of the BWT of a text of one byte or more.

    The passes run in this call, which closes `text`. The iterator is the last merge.
    """
    rows = partial or PartialInScratch(job, RUNS)
    counts = np.zeros(256, np.int64)
    last_byte = text.read(len(text) - 1)[-1:].copy()

    def merged(step: Pass) -> Iterator[Bytes]:
        np.add(counts, step.block.counts, out=counts)
        return merge(step.gaps, rows.drain(), [step.block.bwt])

    def pieces(step: Pass, hole: int) -> Iterator[Bytes]:
        with job.reserve(step.memory + _MERGE_MEMORY):
            yield allocate(0)
            seen = count_bytes(last_byte)
            yield last_byte  # Row 0, of the empty suffix.
            for piece in _without(merged(step), hole):
                seen += count_bytes(piece)
                yield piece
        if not np.array_equal(seen, counts):
            raise InternalError("the BWT does not have the bytes of the text")

    last = run_passes(
        text, job, share, lambda step: rows.replace(merged(step), step.start), plan=plan
    )
    hole = last.gaps.merged_row(last.block.first)
    result = pieces(last, hole)
    next(result)  # Reserve now, before the consumer looks at what is free.
    return hole + 1, result


def _without(pieces: Iterable[Bytes], index: int) -> Iterator[Bytes]:
    for piece in pieces:
        if 0 <= index < len(piece):
            yield from filter(len, (piece[:index], piece[index + 1 :]))
        else:
            yield piece
        index -= len(piece)
