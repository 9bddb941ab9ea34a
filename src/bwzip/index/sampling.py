"""Sampled positions as the payload of the passes (the paper's Theorem 5, with `step` for d).

The payload is a pair for each sampled suffix of the tail: its row, and its position ÷ `step`. The
pairs are sorted by row, so a pass renumbers the old ones and merges the block's in between.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.index._psi import renumber
from bwzip.index.integers import AT_ONCE
from bwzip.runtime.arrays import Array, as_bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape
from bwzip.runtime.words import Word, word_for
from bwzip.runtime.workspace import Workspace
from bwzip.transform import POSITIONS, PartialInScratch, Pass, Text, run_passes

ROW, NUMBER = range(2)  # The fields of a pair.


def sampled_rows(text: Text, step: int, job: Job, share: float) -> Iterator[Array]:
    """Return the rows of every `step`th suffix, in chunks. The passes run in this call."""
    word = word_for(text.size + 1)
    width, pairs = np.dtype(word).itemsize, PartialInScratch(job, None)

    def merged(current: Pass) -> Iterator[Array]:
        before = current.gaps.running_totals(word)
        old = (_renumbered(chunk.view(word).reshape(-1, 2), before) for chunk in pairs.drain())
        return _merge_sorted(old, _new_pairs(current, before, step))

    def absorb(current: Pass) -> None:
        pairs.replace(merged(current), current.start)

    last = run_passes(text, job, share, absorb, POSITIONS.merging(width))
    with job.reserve(last.memory + width * last.block.size):
        by_row = job.tape_of(merged(last))
    return _by_number(by_row, -(-text.size // step), word, job)


def _renumbered(pairs: Array, before: Array) -> Array:
    out = pairs.copy()
    renumber(pairs[:, ROW], before, out[:, ROW])
    return out


def _new_pairs(current: Pass, before: Array, step: int) -> Iterator[Array]:
    assert current.block.positions is not None
    parts = rechunk(map(as_bytes, current.block.positions), 4 * AT_ONCE)
    for at, part in zip(range(0, current.block.size, AT_ONCE), parts, strict=True):
        absolute = part.view(np.int32).astype(np.int64) + current.start
        numbers = absolute // step
        chosen = np.flatnonzero(numbers * step == absolute)
        rows = before[at + chosen].astype(np.int64) + at + chosen + 1
        yield np.column_stack([rows, numbers[chosen]]).astype(before.dtype)


def _merge_sorted(*streams: Iterable[Array]) -> Iterator[Array]:
    """Merge streams of pairs by row, into chunks of a good size for a tape."""
    sources = [filter(len, stream) for stream in streams]
    heads = {source: head for source in sources if (head := next(source, None)) is not None}
    ready: list[Array] = []
    while heads:
        bound = min(head[-1, ROW] for head in heads.values())
        for source, head in list(heads.items()):
            count = int(np.searchsorted(head[:, ROW], bound, "right"))
            ready.append(head[:count])
            rest = head[count:] if count < len(head) else next(source, None)
            if rest is None:
                del heads[source]
            else:
                heads[source] = rest
        if not heads or sum(map(len, ready)) >= AT_ONCE // 4:
            pairs, ready = np.concatenate(ready), []
            pairs = pairs[np.argsort(pairs[:, ROW], kind="stable")]
            yield from np.array_split(pairs, -(-2 * len(pairs) // AT_ONCE))


def _by_number(pairs: Tape, count: int, word: Word, job: Job) -> Iterator[Array]:
    """Yield the rows of the pairs in the order of their numbers, as many at a time as fit.

    That takes fewer scans of the pairs than the passes have made.
    """
    with Workspace(job) as space:
        space.reserve(4 * min(CHUNK, pairs.size))  # For a chunk of pairs, and those it chooses.
        rows = space.empty(min(max(job.free // 2 // np.dtype(word).itemsize, 1), count), word)
        for first in range(0, count, len(rows)):
            window = rows[: count - first]
            for chunk in pairs:
                some = chunk.view(word).reshape(-1, 2)
                some = some[some[:, NUMBER] - word(first) < len(window)]  # Lower ones wrap around.
                window[some[:, NUMBER] - word(first)] = some[:, ROW]
            yield window
    pairs.close()
