"""Turns samples from the order of their positions into that of their places, and back.

They are a thirtieth of the text's size, which need not fit in memory. So both directions fill one
window at a time, each by a scan of all the samples. One window is enough for most frames.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.coding.searchable._writing import MARK_PLACE_SHIFT
from bwzip.coding.searchable.outline import in_batches
from bwzip.errors import BWZError
from bwzip.format.searchable import PageLayout
from bwzip.runtime.arrays import MIB, Array
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.workspace import Workspace

_BATCH = 1 << 15  # Samples that numpy takes at once.
_BATCH_MEMORY = 3 * MIB
_LEAST_WINDOW_MEMORY = MIB  # However little is free, since each window costs a scan.
_NUMBER_MASK = (1 << MARK_PLACE_SHIFT) - 1


def places_of(rows: Array, primary: int) -> Array:
    """The primary row has no place, and is given that of row 0."""
    return np.where(rows == primary, 0, rows - (rows > primary))


def marks_by_chunk(
    rows: Tape, primary: int, size: int, layout: PageLayout, job: Job
) -> Iterator[Array]:
    """Yield the marks of each chunk in order: each is a place in the chunk, above its sample."""

    def scan() -> Iterator[tuple[Array, Array]]:
        for batch, own_rows in enumerate(in_batches(rows, np.int64, _BATCH)):
            marked = np.flatnonzero(own_rows != primary)
            yield places_of(own_rows[marked], primary), batch * _BATCH + marked

    with Workspace(job) as space:
        space.reserve(_BATCH_MEMORY)
        before = np.zeros(layout.chunks(size) + 1, np.int64)  # The marks before each chunk.
        for places, _ in scan():
            np.add.at(before, (places >> layout.chunk_shift) + 1, 1)
        room = max(int(before.max()), _window_size(layout.samples(size), job))
        window, before = space.empty(room, np.uint64), np.cumsum(before)
        first = 0
        while first < layout.chunks(size):
            last = int(np.searchsorted(before, before[first] + room, "right")) - 1
            last = min(last, first + (1 << MARK_PLACE_SHIFT - layout.chunk_shift))
            low, high, filled = first * layout.chunk_size, last * layout.chunk_size, 0
            for places, numbers in scan():
                own = np.flatnonzero((low <= places) & (places < high))
                window[filled : filled + len(own)] = _join(places[own] - low, numbers[own])
                filled += len(own)
            window[:filled].sort()
            for chunk in range(first, last):
                marks = window[before[chunk] - before[first] : before[chunk + 1] - before[first]]
                yield marks - ((chunk - first) * layout.chunk_size << MARK_PLACE_SHIFT)
            first = last


def rows_by_position(
    marks: Tape, primary: int, size: int, layout: PageLayout, job: Job
) -> Iterator[Array]:
    """Undo `marks_by_chunk`, whose results are the chunks of `marks`.

    The caller has checked that there is one mark fewer than there are samples.
    """
    count = layout.samples(size)
    with Workspace(job) as space:
        space.reserve(_BATCH_MEMORY)
        room = space.empty(_window_size(count, job), np.int64)
        for low in range(0, count, len(room)):
            window = room[: count - low]
            window[:] = 0  # Row 0 is that of no sample.
            for chunk, own_marks in enumerate(marks):
                for batch in in_batches([own_marks], np.int64, _BATCH):
                    indexes = (batch & _NUMBER_MASK) - low
                    own = np.flatnonzero((indexes >= 0) & (indexes < len(window)))
                    places = (batch[own] >> MARK_PLACE_SHIFT) + chunk * layout.chunk_size
                    window[indexes[own]] = places + (places >= primary)
            if not low:
                window[0] = primary
            if not window.all():
                raise BWZError("marks do not name each sample once")
            yield from (window[at : at + _BATCH].copy() for at in range(0, len(window), _BATCH))
    marks.close()


def _window_size(count: int, job: Job) -> int:
    """A quarter of the free memory, in samples of eight bytes."""
    return min(count, max(job.free // 4, _LEAST_WINDOW_MEMORY) // 8)


def _join(places: Array, numbers: Array) -> Array:
    joined: Array = places.astype(np.uint64) << MARK_PLACE_SHIFT | numbers.astype(np.uint64)
    return joined
