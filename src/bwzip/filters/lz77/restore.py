"""Undoes the LZ77 filter, a chunk at a time.

Copies from earlier chunks are made first, in the order of their sources, so that each extent of the
history is read once. Then one walk fills in the literals and the copies from within the chunk.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from bwzip.filters import stretches
from bwzip.filters.lz77 import _copies
from bwzip.filters.lz77.history import History, extent_size, sorted_order
from bwzip.filters.lz77.items import REPEAT
from bwzip.filters.lz77.triples import read_groups
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import Array, Bytes, allocate, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK


def restore_repeats(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    # An empty repeat at the very end makes the last literals no special case.
    groups = chain(read_groups(side, size), [np.array([(size, size, 1)], REPEAT)])
    repeats = next(groups)
    history, last_chunk = History(job.tape(), extent_size(size, job)), allocate(0)
    literals = empty(min(CHUNK, size))
    for base in range(0, size, CHUNK):
        chunk, filled = empty(min(CHUNK, size - base)), 0
        while filled < len(chunk):
            if repeats["end"][-1] <= base + filled:
                repeats = next(groups)
            stop = min(int(repeats["end"][-1]) - base, len(chunk))
            with job.timed("unfilter"):
                copies, covered = _copies_between(repeats, base, filled, stop)
                _copy_from_history(copies, history, {base // CHUNK - 1: last_chunk}, base, chunk)
            between = stretches.read(text, literals[: stop - filled - covered])
            _copies.fill(between, copies, filled, chunk[:stop])
            filled = stop
        if base + CHUNK < size:
            history.append(chunk)
        last_chunk = chunk
        yield chunk
    history.tape.close()


def _copies_between(repeats: Array, base: int, low: int, high: int) -> tuple[Array, int]:
    """Return the copies for bytes `low` to `high` of the chunk at `base`, and their total size."""
    first = np.searchsorted(repeats["end"], base + low, "right")
    inside = repeats[first : np.searchsorted(repeats["start"], base + high)]
    copies = np.empty(2 * len(inside), REPEAT)
    count, covered = _copies.cut(inside, base, low, high, copies)
    return copies[:count], covered


def _copy_from_history(
    copies: Array, history: History, at_hand: dict[int, Bytes], base: int, chunk: Bytes
) -> None:
    sources = base + copies["start"] - copies["distance"]
    earlier = np.flatnonzero(sources < base)
    far = copies.take(earlier[sorted_order(sources[earlier])])
    offsets = base - far["distance"]
    windows = history.windows(offsets + far["start"], offsets + far["end"], at_hand)
    for part, position, window in windows:
        _copies.copy_from_window(window, position - base, far[part], chunk)
