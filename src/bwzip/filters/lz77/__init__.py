"""The repeat filter: bytes that occurred before give way to a length and a distance."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain

import numpy as np

from bwzip.filters import stretches
from bwzip.filters.interface import Filtered
from bwzip.filters.lz77 import _triples, search
from bwzip.filters.lz77.history import History, page_size
from bwzip.filters.lz77.triples import read_groups, write_groups
from bwzip.filters.randomness import DEFLATE_UNLESS_EVEN
from bwzip.format.fields import Cursor
from bwzip.levels import Level
from bwzip.runtime.arrays import Array, Bytes, allocate, empty, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, DEFLATE, Tape

_OVERHEAD = 512  # Bits. About what the step and its tables cost.
# By effort: a gain of under one bit in so many bytes is not worth keeping a history to undo it.
_LEAST_SHARE = (128, 128, 128, 4096)
_LEFTOVER = 8  # Chunks of freed memory that malloc may still hold after the search.


def memory(size: int, level: Level) -> int:
    return search.memory(size, level.effort, 1)


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    size = raw.size
    side, chunks = _search(raw, level.effort, job, share)
    text = job.tape(DEFLATE_UNLESS_EVEN)
    threads = job.threads_within(job.free // 4, 3 * CHUNK)
    with job.reserve((3 * threads + 5 + _LEFTOVER) * min(size, CHUNK)):
        for chunk in job.map("filter", text.prepare, chunks, threads):
            text.commit(chunk)
    return Filtered(side, text)


def _search(raw: Tape, effort: int, job: Job, share: float) -> tuple[Tape | None, Iterator[Bytes]]:
    """Return the side data, or None if the filter does not pay, and the bytes that remain.

    These come in whole chunks, and free `raw` as they are pulled.
    """
    size, gain = raw.size, 0
    spans = job.tape(DEFLATE)  # For each chunk, the starts and ends of its repeats.

    def noted(parses: Iterable[search.Parse]) -> Iterator[Array]:
        nonlocal gain
        for index, parse in enumerate(parses):
            gain += parse.gain
            spans.append((parse.repeats[:, :2] - index * CHUNK).astype(np.int32, order="C"))
            yield parse.repeats

    threads, needed = search.plan(size, effort, job)
    with job.reserve(needed), job.recycling():
        history = _history_of(raw, job)
        with closing(search.parses(history, effort, job, threads, share)) as parses:
            side = job.tape_of(write_groups(noted(parses)))
    if gain < _OVERHEAD + size // _LEAST_SHARE[effort]:
        side.close()
        spans.close()
        return None, rechunk(history.tape.drain(), CHUNK)
    return side, rechunk(_literals(history.tape, spans), CHUNK)


def _history_of(raw: Tape, job: Job) -> History:
    page = page_size(raw.size, job)
    if page == CHUNK:
        return History(raw, page)
    history = History(job.tape(), page)
    for chunk in raw.drain():
        history.append(chunk)
    return history


def _literals(frame: Tape, spans: Tape) -> Iterator[Bytes]:
    """Yield what lies outside the spans. A piece under a chunk is valid until the next."""
    buffer = empty(min(CHUNK, frame.size))
    for chunk, edges in zip(rechunk(frame.drain(), CHUNK), spans.drain(), strict=True):
        if len(edges):
            chunk = buffer[: _triples.gather(chunk, edges.view(np.int32).reshape(-1, 2), buffer)]
        yield chunk


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    """Yield the `size` bytes of the frame, a chunk at a time."""
    groups = chain(read_groups(side, size), [np.array([[size, size, 1]])])
    repeats = next(groups)
    page = page_size(size, job)
    history, previous = History(job.tape(), page), allocate(0)
    literals = empty(min(CHUNK, size))
    for base in range(0, size, CHUNK):
        chunk, filled = empty(min(CHUNK, size - base)), 0
        while filled < len(chunk):
            if repeats[-1, 1] <= base + filled:
                repeats = next(groups)
            stop = min(int(repeats[-1, 1]) - base, len(chunk))
            with job.timed("unfilter"):
                copies = _copies(repeats, base, filled, stop)
                _copy_far(copies, history, {base // CHUNK - 1: previous}, base, chunk)
            count = stop - filled - int((copies[:, 1] - copies[:, 0]).sum())
            _triples.fill(stretches.read(text, literals[:count]), copies, filled, chunk[:stop])
            filled = stop
        if base + CHUNK < size:
            history.append(chunk)
        previous = chunk
        yield chunk
    history.tape.close()


def _copies(repeats: Array, base: int, start: int, stop: int) -> Array:
    """Cut repeats to `start`..`stop` of the chunk at `base`, and where sources change chunks."""
    low = np.searchsorted(repeats[:, 1], base + start, "right")
    high = np.searchsorted(repeats[:, 0], base + stop)
    copies = repeats[low:high].copy()
    for column in copies[:, 0], copies[:, 1]:
        np.clip(column - base, start, stop, out=column)
    edges = copies[:, 0] + CHUNK - (copies[:, 0] - copies[:, 2] & CHUNK - 1)
    cut = np.flatnonzero(edges < copies[:, 1])
    rests = copies[cut]
    copies[cut, 1] = rests[:, 0] = edges[cut]
    return np.insert(copies, cut + 1, rests, axis=0) if len(cut) else copies


def _copy_far(
    copies: Array, history: History, at_hand: dict[int, Bytes], base: int, chunk: Bytes
) -> None:
    """Make the copies from earlier chunks, in the order of their sources."""
    sources = copies[:, 0] - copies[:, 2]
    rows = np.flatnonzero(sources < 0)
    far = copies.take(rows[np.argsort(sources[rows])], axis=0)
    starts, ends = (base - far[:, 2] + far[:, column] for column in (0, 1))
    for part, position, window in history.windows(starts, ends, at_hand):
        _triples.copy_far(window, position - base, far[part], chunk)
