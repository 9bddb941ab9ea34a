"""The search for repeats that are worth removing, a chunk at a time.

1. Hash the strings at places that the bytes themselves choose. These are the anchors.
2. Look them up in one table for the whole frame. Only this step runs in order. An anchor that was
   seen before is a hit.
3. Join nearby hits that share a distance into diagonals, and compare the bytes along each, both
   ways and across differences. Each run of equal bytes is a match.
4. Choose the matches that save most, given what the BWT would spend on their bytes.

Invariant: the result depends on the frame and the effort alone.
"""

from collections.abc import Generator
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bwzip.filters.lz77 import _anchors, _matches, _parse
from bwzip.filters.lz77.efforts import EFFORTS
from bwzip.filters.lz77.history import History, sorted_order
from bwzip.filters.lz77.items import BIT, DIAGONAL, MATCH, PRICE_INTERVAL, REACH, REPEAT
from bwzip.filters.lz77.prices import Rules, rules_for, worth_of
from bwzip.filters.lz77.survey import survey
from bwzip.runtime.arrays import MIB, Array, Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

# A diagonal is compared only if its hits, and _SLACK bytes each way, are worth a triple.
_SLACK = 48
_TRIPLE = 24 * BIT
# In a sequence short matches pay too, so all are compared, unless there is more than one diagonal
# in so many bytes. Most are then there by chance, and the hits alone must be worth a triple.
_CROWDED = 16
_CROWDED_TRIPLE = 32 * BIT

# The most in one chunk. What does not fit is not found.
_DENSE_ANCHORS = 1 << 19
_DIAGONALS = 1 << 17
_MATCHES = 1 << 18
_THREAD_BYTES = 36  # What one thread needs for each byte of a chunk, with all those in use.

_FAR_SHARE = 8  # Far anchors get one part in so many of the table, as in _anchors.pyx.


class Parse(NamedTuple):
    repeats: Array  # Of REPEAT, in order.
    gain: int  # Bits, by estimate.


class _Spacing(NamedTuple):
    """The bytes between anchors."""

    short: int
    far: int

    def reaches(self) -> Array:
        """For each kind of anchor in items.pxd: its length, and its margin."""
        short = 32, 16 * self.short
        long = 4 * self.short, 32 * self.short
        far = 4 * self.short, min(8 * self.far, CHUNK)
        dense = 6, 256
        return np.array([short, long, far, dense], REACH)


class _AnchoredChunk(NamedTuple):
    base: int  # Its position in the frame.
    data: Bytes
    rules: Rules
    anchors: Array  # After the look-up, only the hits.
    copies: Bytes  # After the look-up, how often the anchor in each interval has occurred.


def memory(size: int, effort: int, threads: int) -> int:
    table = _table_size(size, effort) * np.dtype(np.uint64).itemsize
    return table + threads * (_THREAD_BYTES * min(size, CHUNK) + MIB)


def plan(size: int, effort: int, job: Job) -> tuple[int, int]:
    """Return how many threads fit the job, and the memory for them and the table."""
    table = memory(size, effort, 0)
    each = memory(size, effort, 1) - table
    room = job.free - table
    if size + size // 8 + each <= room:
        room -= size + size // 8  # The frame in RAM is worth more than another thread.
    threads = min(job.threads_within(room, each), -(-size // CHUNK))
    return threads, memory(size, effort, threads)


def parses(
    history: History, effort: int, job: Job, threads: int, share: float
) -> Generator[Parse, None, None]:
    """Yield the best parse of each chunk."""
    size = history.tape.size
    table = allocate(_table_size(size, effort), np.uint64)
    short = EFFORTS[effort].spacing
    spacing = _Spacing(short, far=max(_FAR_SHARE * size // len(table), 16 * short))
    reaches = spacing.reaches()
    advance = job.meter(share, size)

    def anchor(index: int) -> _AnchoredChunk:
        data = history.chunk(index)
        rules = rules_for(survey(data), EFFORTS[effort])
        copies = np.zeros(len(data) // PRICE_INTERVAL + 1, np.uint8)
        return _AnchoredChunk(
            index * CHUNK, data, rules, _place_anchors(data, rules, spacing), copies
        )

    def look_up(chunk: _AnchoredChunk) -> _AnchoredChunk:
        with job.timed("filter"):
            hits = _anchors.look_up(chunk.anchors, chunk.base, table, chunk.copies)
            return chunk._replace(anchors=chunk.anchors[:hits])

    def parse(chunk: _AnchoredChunk) -> Parse:
        result = _parse_chunk(chunk, reaches, history)
        advance(len(chunk.data))
        return result

    with closing(job.map("filter", anchor, range(-(-size // CHUNK)), threads)) as chunks:
        yield from job.map("filter", parse, map(look_up, chunks), threads)


def _table_size(size: int, effort: int) -> int:
    return min(EFFORTS[effort].table_size, max(size, _FAR_SHARE))


def _room_for(count: int, dtype: "DTypeLike") -> Array:
    """Large arrays get pages of their own; small ones are not worth the page faults."""
    large = count * np.dtype(dtype).itemsize > MIB
    return allocate(count, dtype) if large else np.empty(count, dtype)


def _place_anchors(data: Bytes, rules: Rules, spacing: _Spacing) -> Array:
    most_sparse = 3 * (len(data) // (spacing.short // 4) + 1)
    most_dense = min(len(data), _DENSE_ANCHORS) if rules.dense else 0
    anchors = _room_for(most_sparse + most_dense, np.uint64)
    count = _anchors.place_sparse(data, spacing.short, spacing.far, anchors)
    if rules.dense:
        count += _anchors.place_dense(data, *rules.dense, anchors[count : count + most_dense])
    return anchors[:count]


def _parse_chunk(chunk: _AnchoredChunk, reaches: Array, history: History) -> Parse:
    if not len(chunk.anchors):
        return Parse(np.empty(0, REPEAT), 0)
    worth = worth_of(chunk.data, chunk.rules, chunk.copies)
    matches = _find_matches(_find_diagonals(chunk, reaches, worth), chunk, history)
    last = _parse.choose(
        matches,
        sorted_order(matches["end"]),
        np.empty(len(matches), np.int32),
        worth,
        chunk.rules.new_penalty,
        chunk.rules.resumed_penalty,
    )
    repeats = _room_for(_parse.count_chosen(matches, last), REPEAT)
    _parse.list_chosen(matches, last, chunk.base, repeats)
    return Parse(repeats, int(matches["gain"][last]) // BIT)


def _find_diagonals(chunk: _AnchoredChunk, reaches: Array, worth: Array) -> Array:
    """Return the diagonals that are worth comparing. The source of each lies in one chunk."""
    hits, rules = chunk.anchors, chunk.rules
    if rules.dense:
        hits.sort()  # The dense ones were placed after all the others.
    diagonals = _room_for(min(2 * len(hits), _DIAGONALS), DIAGONAL)
    count = _matches.join_hits(hits, reaches, chunk.base, len(chunk.data), diagonals)
    if not rules.string_length:
        least = rules.new_penalty + _TRIPLE
        count = _matches.keep_promising(diagonals[:count], worth, _SLACK, least)
    elif count > len(chunk.data) // _CROWDED:
        least = rules.new_penalty + _CROWDED_TRIPLE
        count = _matches.keep_promising(diagonals[:count], worth, 0, least)
    return diagonals[: _matches.split_at_chunks(diagonals, count, chunk.base)]


def _find_matches(diagonals: Array, chunk: _AnchoredChunk, history: History) -> Array:
    """Return an empty match, then those on the `diagonals`, whose sources are read in order."""
    diagonals = diagonals.take(sorted_order(chunk.base - diagonals["distance"] + diagonals["low"]))
    offsets = chunk.base - diagonals["distance"]
    starts, ends = offsets + diagonals["low"], offsets + diagonals["high"]
    shortest = chunk.rules.shortest
    most = min(int((ends - starts).sum()) // shortest, len(chunk.data) // 2, _MATCHES)
    matches = _room_for(most + 1, MATCH)
    matches[0], count = 0, 1
    for part, position, window in history.windows(starts, ends, {chunk.base // CHUNK: chunk.data}):
        count = _matches.compare(
            chunk.data, window, position - chunk.base, diagonals[part], shortest, matches, count
        )
    return matches[:count]
