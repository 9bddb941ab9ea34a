"""The search for repeats that are worth removing, a chunk at a time.

1. Sow: hash the strings at places that the bytes themselves choose.
2. Look up these seeds in one table for the whole frame. Only this step runs in order.
3. Chain the hits that share a distance, and compare the bytes along each chain, both ways.
4. Choose the matches that save most, given what the BWT would spend on their bytes.

Invariant: the result depends on the frame and the effort alone.
"""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from bwzip.filters.lz77 import _anchors, _parse
from bwzip.filters.lz77.history import History
from bwzip.filters.lz77.prices import BIT, CELL, Rules, rules_for, worth_of
from bwzip.filters.lz77.survey import survey
from bwzip.runtime.arrays import MIB, Array, Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK

_SLOTS = (1 << 16, 1 << 20, 1 << 22, 1 << 22)  # The largest table, by effort.
_SPACING = (256, 128, 64, 32)  # Bytes between sparse seeds, by effort.
_SLACK = 48  # How far a match is hoped to go beyond its hits, each way.
_CROWDED = 16  # With more than one chain in so many bytes, most are there by chance.
_LOW, _HIGH, _END = 2, 5, 3  # Of a Chain and of a Match in _parse.pyx, in 32-bit fields.

# The most in one chunk. What does not fit is not found.
_DENSE_SEEDS = 1 << 19
_CHAINS = 1 << 17
_MATCHES = 1 << 18
_THREAD_BYTES = 36  # What one thread needs for each byte of a chunk, with all those in use.


class Parse(NamedTuple):
    repeats: Array  # Rows of (start, end, distance), in order, in positions of the frame.
    gain: int  # Bits, by estimate.


class _Sown(NamedTuple):
    base: int
    chunk: Bytes
    rules: Rules
    seeds: Array
    seen: Bytes


def memory(size: int, effort: int, threads: int) -> int:
    return 8 * _slots(size, effort) + threads * (_THREAD_BYTES * min(size, CHUNK) + MIB)


def plan(size: int, effort: int, job: Job) -> tuple[int, int]:
    """Return how many threads fit the job, and the memory for them and the table."""
    table = memory(size, effort, 0)
    each = memory(size, effort, 1) - table
    room = job.free - table
    if size + size // 8 + each <= room:
        room -= size + size // 8  # The frame in RAM is worth more than another thread.
    threads = min(job.threads_within(room, each), -(-size // CHUNK))
    return threads, memory(size, effort, threads)


def _rows(count: int, words: int) -> Array:
    """Large arrays get pages of their own; small ones are not worth the page faults."""
    size = count * words
    flat = allocate(size, np.int64) if 8 * size > MIB else np.empty(size, np.int64)
    return flat.reshape(count, words)


def _slots(size: int, effort: int) -> int:
    return min(_SLOTS[effort], max(size, 8))


def parses(
    history: History, effort: int, job: Job, threads: int, share: float
) -> Generator[Parse, None, None]:
    """Yield the best parse of each chunk."""
    size = history.tape.size
    table = allocate(_slots(size, effort), np.uint64)
    spacing = _SPACING[effort]
    far_spacing = max(8 * size // len(table), 16 * spacing)  # They get an eighth of the table.
    kinds = _kinds(spacing, far_spacing)
    advance = job.meter(share, size)

    def sow(index: int) -> _Sown:
        chunk = history.chunk(index)
        rules = rules_for(survey(chunk), effort)
        seeds = _sow(chunk, rules, spacing, far_spacing)
        seen = np.zeros(len(chunk) // CELL + 1, np.uint8)
        return _Sown(index * CHUNK, chunk, rules, seeds, seen)

    def look_up(sown: _Sown) -> _Sown:
        with job.timed("filter"):
            hits = _anchors.look_up(sown.seeds, sown.base, table, sown.seen)
            return sown._replace(seeds=sown.seeds[:hits])

    def parse(sown: _Sown) -> Parse:
        result = _parse_chunk(sown, kinds, history)
        advance(len(sown.chunk))
        return result

    with closing(job.map("filter", sow, range(-(-size // CHUNK)), threads)) as chunks:
        yield from job.map("filter", parse, map(look_up, chunks), threads)


def _kinds(spacing: int, far_spacing: int) -> Array:
    """For each kind of anchor: its length, and how far from it a match is followed."""
    short, long, dense = (32, 16 * spacing), (4 * spacing, 32 * spacing), (6, 256)
    far = 4 * spacing, min(8 * far_spacing, CHUNK)
    return np.array([short, long, far, dense], np.int32)


def _sow(chunk: Bytes, rules: Rules, spacing: int, far_spacing: int) -> Array:
    sparse = 3 * (len(chunk) // (spacing // 4) + 1)
    dense = min(len(chunk), _DENSE_SEEDS) if rules.dense else 0
    seeds: Array = _rows(1, sparse + dense)[0].view(np.uint64)
    count = _anchors.sow_sparse(chunk, spacing, far_spacing, seeds)
    if rules.dense:
        count += _anchors.sow_dense(chunk, *rules.dense, seeds[count : count + dense])
    return seeds[:count]


def _parse_chunk(sown: _Sown, kinds: Array, history: History) -> Parse:
    base, chunk, rules, hits, seen = sown
    if not len(hits):
        return Parse(np.empty((0, 3), np.int64), 0)
    if rules.dense:
        hits.sort()
    worth = worth_of(chunk, rules, seen)
    chains = _rows(min(2 * len(hits), _CHAINS), _parse.CHAIN_WORDS)
    count = _parse.chain(hits, kinds, base, len(chunk), chains)
    if not rules.string:
        count = _parse.sift(chains, count, worth, _SLACK, rules.new + 24 * BIT)
    elif count > len(chunk) // _CROWDED:
        count = _parse.sift(chains, count, worth, 0, rules.new + 32 * BIT)
    chains = chains[: _parse.split(chains, count, base)]
    matches = _compare(chains, sown, history)
    order = _order(matches.view(np.int32)[:, _END])
    gain, last = _parse.choose(matches, order, worth, rules.new, rules.resumed)
    rows = _rows(len(matches), 3)
    repeats = rows[_parse.trace(matches, last, base, rows) :]
    return Parse(repeats.copy(), gain // BIT)


def _compare(chains: Array, sown: _Sown, history: History) -> Array:
    """Return the matches along `chains`, after one row of zeros. They are read in source order."""
    base, chunk, rules = sown[:3]
    sources = base - chains[:, 0]
    starts, ends = (sources + chains.view(np.int32)[:, field] for field in (_LOW, _HIGH))
    order = _order(starts)
    chains, starts, ends = chains.take(order, axis=0), starts[order], ends[order]
    most = int((ends - starts).sum()) // rules.shortest
    matches = _rows(min(most, len(chunk) // 2, _MATCHES) + 1, _parse.MATCH_WORDS)
    matches[0], count = 0, 1
    for part, position, window in history.windows(starts, ends, {base // CHUNK: chunk}):
        offset, some = position - base, chains[part]
        count = _parse.compare(chunk, window, offset, some, rules.shortest, matches, count)
    return matches[:count]


def _order(keys: Array) -> Array:
    """A stable argsort of up to 2**20 keys of 40 bits, several times faster than numpy's."""
    order: Array = keys.astype(np.int64) << 20 | np.arange(len(keys))
    order.sort()
    order &= (1 << 20) - 1
    return order
