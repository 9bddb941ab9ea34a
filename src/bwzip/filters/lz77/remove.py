"""Applies the LZ77 filter: one scan of the frame finds its repeats, and a second takes them out."""

from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from bwzip.filters.interface import Filtered
from bwzip.filters.lz77 import _copies, search
from bwzip.filters.lz77.efforts import EFFORTS
from bwzip.filters.lz77.history import History, extent_size
from bwzip.filters.lz77.triples import write_groups
from bwzip.filters.texts import text_to_sort
from bwzip.runtime.arrays import Array, Bytes, empty, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, DEFLATE, Tape

_OVERHEAD = 512  # Bits. About what the stage's fields and its tables cost.


def remove_repeats(raw: Tape, effort: int, job: Job, share: float) -> Filtered:
    size, gain = raw.size, 0
    ranges = job.tape(DEFLATE)  # For each chunk: the starts of its repeats, then their ends.

    def noted(parses: Iterable[search.Parse]) -> Iterator[Array]:
        nonlocal gain
        for index, (repeats, chunk_gain) in enumerate(parses):
            gain += chunk_gain
            edges = np.concatenate([repeats["start"], repeats["end"]]) - index * CHUNK
            ranges.append(edges.astype(np.int32))
            yield repeats

    threads, needed = search.plan(size, effort, job)
    with job.reserve(needed), job.recycling():
        history = _history_of(raw, job)
        with closing(search.parses(history, effort, job, threads, share)) as parses:
            side = job.tape_of(write_groups(noted(parses)))
    chunks = rechunk(history.tape.drain(), CHUNK)
    if gain < _OVERHEAD + size // EFFORTS[effort].bytes_per_bit:
        side.close()
        ranges.close()
        return Filtered(None, text_to_sort(chunks, size, job))
    return Filtered(side, text_to_sort(_literals(chunks, ranges, size), size, job))


def _history_of(raw: Tape, job: Job) -> History:
    extent = extent_size(raw.size, job)
    if extent == CHUNK:
        return History(raw, extent)
    history = History(job.tape(), extent)
    for chunk in raw.drain():
        history.append(chunk)
    return history


def _literals(chunks: Iterable[Bytes], ranges: Tape, size: int) -> Iterator[Bytes]:
    """Yield what lies outside the ranges. A piece shorter than a chunk is valid until the next."""
    buffer = empty(min(CHUNK, size))
    for chunk, edges in zip(chunks, ranges.drain(), strict=True):
        if len(edges):
            starts, ends = edges.view(np.int32).reshape(2, -1)
            chunk = buffer[: _copies.gather_literals(chunk, starts, ends, buffer)]
        yield chunk
