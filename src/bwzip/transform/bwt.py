"""The BWT as the payload of the passes."""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.errors import InternalError
from bwzip.native.counts import count_bytes
from bwzip.runtime.arrays import Bytes, allocate, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.transform.merging import merge
from bwzip.transform.partial import RUNS, Partial, PartialInScratch
from bwzip.transform.passes import Pass, Text, run_passes
from bwzip.transform.plan import BYTES, Costs
from bwzip.transform.samples import SampledRows
from bwzip.transform.sorter import sort_suffixes


def transform(
    text: Text, job: Job, share: float, partial: Partial | None = None
) -> tuple[int, Iterator[Bytes]]:
    """Return the primary index and the parts of the BWT of a text of one byte or more.

    The passes run in this call, which closes `text`. The iterator is the last merge.
    """
    return _transform(text, job, share, partial or PartialInScratch(job, RUNS), BYTES, None)


def transform_sampled(
    text: Text, interval: int, job: Job, share: float
) -> tuple[int, Iterator[Bytes], Tape]:
    """As `transform`, and from the same passes the tape of `sample_rows`, which is complete."""
    sampled, rows = SampledRows(interval, job), PartialInScratch(job, RUNS)
    primary, parts = _transform(text, job, share, rows, BYTES.sampling(interval), sampled)
    return primary, parts, sampled.finish()


def sample_rows(text: Text, interval: int, job: Job, share: float) -> Tape:
    """Return the rows of the positions 0, `interval`, and so on, as int64. Closes `text`.

    The text has one byte or more. Row 0 is that of the empty suffix.
    """
    sampled = SampledRows(interval, job)
    run_passes(text, job, share, lambda _: None, BYTES.sampling(interval), sampled)
    return sampled.finish()


def _transform(
    text: Text, job: Job, share: float, rows: Partial, costs: Costs, sampled: SampledRows | None
) -> tuple[int, Iterator[Bytes]]:
    counts = np.zeros(256, np.int64)
    last_byte = text.read(len(text) - 1)[-1:].copy()

    def merged(this_pass: Pass) -> Iterator[Bytes]:
        np.add(counts, this_pass.block.counts, out=counts)
        return merge(this_pass.gaps, rows.drain(), [this_pass.block.bwt])

    def parts(this_pass: Pass, blank: int) -> Iterator[Bytes]:
        with job.reserve(this_pass.memory):
            yield allocate(0)
            seen = count_bytes(last_byte)
            yield last_byte  # Row 0, of the empty suffix.
            for part in _without(merged(this_pass), blank):
                seen += count_bytes(part)
                yield part
        if not np.array_equal(seen, counts):
            raise InternalError("the BWT does not have the bytes of the text")

    def absorb(this_pass: Pass) -> None:
        rows.replace(merged(this_pass), this_pass.start)

    last = run_passes(text, job, share, absorb, costs, sampled)
    blank = last.gaps.merged_row(last.block.first)
    result = parts(last, blank)
    next(result)  # Reserve now, before the consumer looks at what is free.
    return blank + 1, result


def transform_array(text: Bytes) -> tuple[int, Bytes]:
    """Return the primary index and the BWT of one byte or more, on this thread and with no tape.

    The caller reserves `memory(len(text))`.
    """
    bwt = empty(len(text))
    blank = sort_suffixes(text, empty(len(text), np.int32), bwt)
    return close_blank(bwt, blank, int(text[-1])), bwt


def close_blank(bwt: Bytes, blank: int, last_byte: int) -> int:
    """Make room for row 0, of the empty suffix, in place of the blank. Return the primary index."""
    bwt[1 : blank + 1] = bwt[:blank]
    bwt[0] = last_byte
    return blank + 1


def _without(parts: Iterable[Bytes], index: int) -> Iterator[Bytes]:
    """Leave out the byte at `index`."""
    for part in parts:
        if 0 <= index < len(part):
            yield from filter(len, (part[:index], part[index + 1 :]))
        else:
            yield part
        index -= len(part)
