"""The line filter: takes out breaks that were put into long lines at a fixed width.

In FASTA, base64 or hex they fall anywhere in the content, and so spoil contexts and repeats.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.errors import BWZError
from bwzip.filters import stretches
from bwzip.filters.interface import Filtered
from bwzip.filters.lines import _folds
from bwzip.filters.numbers import read_lists, write_lists
from bwzip.format.fields import Cursor, varint
from bwzip.format.filters import MAX_FOLDS
from bwzip.levels import Level
from bwzip.runtime.arrays import Array, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

_LEAST_BREAKS = 64  # Fewer in a stretch would not pay for its tables.


def memory(size: int, level: Level) -> int:
    return stretches.memory(size)


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    """Return the side data and what remains of `raw`, or leave it alone if that would not pay."""
    if not stretches.pays(lambda chunk: int(_find(chunk)[:, 1].sum()), raw, job, share):
        return Filtered(None, raw)
    return stretches.rewrite(_unfold, raw.drain(), raw.size, job)


def _find(chunk: Bytes) -> Array:
    folds = np.empty((min(len(chunk) // 32 + 1, MAX_FOLDS), 4), np.int64)
    folds = folds[: _folds.find_folds(chunk, folds)]
    return folds if folds[:, 1].sum() >= _LEAST_BREAKS else folds[:0]


def _unfold(chunk: Bytes) -> tuple[bytes, Bytes]:
    """Return a stretch's side data and its text."""
    folds = _find(chunk)
    if not len(folds):
        return varint(0), chunk
    text = empty(len(chunk))
    text = text[: _folds.unfold(chunk, folds, text)]
    shapes = np.where(np.diff(folds[:, 2], prepend=0), folds[:, 2], 0)
    lists = write_lists(np.append(folds[:, 3], shapes), np.arange(3) * len(folds))
    return varint(len(chunk) - len(text)) + lists, text


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    """Yield the `size` bytes of the frame, a stretch at a time."""
    buffer = empty(min(CHUNK, size))
    for base in range(0, size, CHUNK):
        length = min(CHUNK, size - base)
        removed = side.varint("removed", 0, length - 1)
        stretch = stretches.read(text, buffer[: length - removed])
        with job.timed("unfilter"):
            chunk = _fold(side, stretch, length) if removed else stretch.copy()
        yield chunk


def _fold(side: Cursor, text: Bytes, size: int) -> Bytes:
    numbers, bounds = read_lists(side, 2, 2 * MAX_FOLDS)
    skipped, shapes = numbers[: bounds[1]], numbers[bounds[1] :]
    if len(skipped) != len(shapes):
        raise BWZError("skipped and shapes differ in number")
    shapes = shapes[np.maximum.accumulate(np.where(shapes, np.arange(len(shapes)), 0))]
    if (shapes < 2).any():
        raise BWZError("a shape has a width of 0")
    chunk = empty(size)
    if not _folds.fold(text, skipped, shapes, chunk):
        raise BWZError("the folds do not match the text and removed")
    return chunk
