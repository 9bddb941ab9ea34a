"""The BWT as the payload of the passes."""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.errors import InternalError
from bwzip.native.counts import count_bytes
from bwzip.runtime.arrays import Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.transform.merging import merge
from bwzip.transform.partial import RUNS, Partial, PartialInScratch
from bwzip.transform.passes import Pass, Text, run_passes
from bwzip.transform.suffixes import plain_bwt


def transform(
    text: Text, job: Job, share: float, partial: Partial | None = None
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
        with job.reserve(step.memory):
            yield allocate(0)
            seen = count_bytes(last_byte)
            yield last_byte  # Row 0, of the empty suffix.
            for piece in without(merged(step), hole):
                seen += count_bytes(piece)
                yield piece
        if not np.array_equal(seen, counts):
            raise InternalError("the BWT does not have the bytes of the text")

    last = run_passes(text, job, share, lambda step: rows.replace(merged(step), step.start))
    hole = last.gaps.merged_row(last.block.first)
    result = pieces(last, hole)
    next(result)  # Reserve now, before the consumer looks at what is free.
    return hole + 1, result


def transform_array(text: Bytes) -> tuple[int, Bytes]:
    """Return the primary index and the BWT of one byte or more, on this thread and with no tape.

    The caller reserves `memory(len(text))`.
    """
    return plain_bwt(text)


def without(pieces: Iterable[Bytes], index: int) -> Iterator[Bytes]:
    """Leave out the byte at `index`."""
    for piece in pieces:
        if 0 <= index < len(piece):
            yield from filter(len, (piece[:index], piece[index + 1 :]))
        else:
            yield piece
        index -= len(piece)
