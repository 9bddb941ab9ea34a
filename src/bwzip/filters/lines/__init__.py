"""The lines filter: takes out breaks that were put into long lines at a fixed width.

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
from bwzip.format.filters import MAX_FOLDS, STRETCH
from bwzip.levels import Level
from bwzip.runtime.arrays import Array, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

FOLD = np.dtype([(name, np.int32) for name in ("start", "breaks", "shape", "skipped")])

_LEAST_BREAKS = 64  # Fewer in a stretch would not pay for its tables.


def memory(size: int, level: Level) -> int:
    return stretches.memory(size)


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    found = stretches.survey(_find, "breaks", raw, job, share)
    if found is None:
        return Filtered(None, raw)
    return stretches.rewrite(_unfold, zip(raw.drain(), found.drain(), strict=True), raw.size, job)


def _find(stretch: Bytes) -> Array:
    folds = np.empty(min(len(stretch) // (STRETCH // MAX_FOLDS) + 1, MAX_FOLDS), FOLD)
    folds = folds[: _folds.find_folds(stretch, folds)]
    return folds if folds["breaks"].sum() >= _LEAST_BREAKS else folds[:0]


def _unfold(item: tuple[Bytes, Bytes]) -> tuple[bytes, Bytes]:
    """Return a stretch's side data and its text."""
    stretch, folds = item[0], item[1].view(FOLD)
    if not len(folds):
        return varint(0), stretch
    text = empty(len(stretch))
    text = text[: _folds.unfold(stretch, folds, text)]
    shapes = np.where(np.diff(folds["shape"], prepend=0), folds["shape"], 0)
    numbers = np.concatenate([folds["skipped"], shapes], dtype=np.int64)
    lists = write_lists(numbers, np.array([0, len(folds), 2 * len(folds)]))
    return varint(len(stretch) - len(text)) + lists, text


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    buffer = empty(min(STRETCH, size))
    for length in stretches.sizes(size):
        if removed := side.varint("removed", 0, length - 1):
            unfolded = stretches.read(text, buffer[: length - removed])
            with job.timed("unfilter"):
                stretch = _fold(side, unfolded, length)
            yield stretch
        else:
            yield stretches.read(text, empty(length))


def _fold(side: Cursor, text: Bytes, size: int) -> Bytes:
    numbers, bounds = read_lists(side, 2, 2 * MAX_FOLDS)
    skipped, shapes = numbers[: bounds[1]], numbers[bounds[1] :]
    if len(skipped) != len(shapes):
        raise BWZError("skipped and shapes differ in number")
    # A shape of 0 stands for the one before it.
    shapes = shapes[np.maximum.accumulate(np.where(shapes, np.arange(len(shapes)), 0))]
    if (shapes // 2 == 0).any():
        raise BWZError("a shape has a width of 0")
    stretch = empty(size)
    if not _folds.fold(text, skipped, shapes, stretch):
        raise BWZError("the folds do not match the text and removed")
    return stretch
