"""Counts strings that recur too far apart for a trial on a window to show it."""

import numpy as np

from bwzip.filters.trial._fingerprints import take_fingerprints
from bwzip.filters.trial.novelty import WHOLE, novelties
from bwzip.format.filters import STRETCH
from bwzip.runtime.arrays import Array, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

_LONG_SHIFT, _SHORT_SHIFT = 5, 16  # Of the rolling hash, which then covers 13 bytes, and 4.
_LONG_SPACING, _SHORT_SPACING = 256, 1024  # Bytes between the strings that are counted.
_MOST_STRINGS = 1 << 16  # In a large frame, long strings lie further apart.
_STRING_MEMORY = 128  # Each is copied several times to be counted, and there may be twice as many.


def memory(size: int) -> int:
    """For `shared_by_stretches`. The other function needs less than a model does."""
    return min(size // _LONG_SPACING, _MOST_STRINGS) * _STRING_MEMORY


def shared_by_stretches(raw: Tape, indexes: list[int], job: Job, threads: int) -> dict[int, int]:
    """For each of these stretches, the percentage by which the others lower its novelty."""
    spacing = max(_LONG_SPACING, len(indexes) * STRETCH // _MOST_STRINGS)

    def distinct_strings(index: int) -> Array:
        hashes = np.sort(_sample(raw.read(index), _LONG_SHIFT, spacing, near=STRETCH))
        distinct: Array = np.delete(hashes, np.flatnonzero(hashes[1:] == hashes[:-1]))
        return distinct

    samples = list(job.map("filter", distinct_strings, indexes, threads))
    return dict(zip(indexes, map(_lacking, novelties(samples)), strict=True))


def recurring_words(raw: Tape, indexes: list[int], near: int) -> int:
    """Of the short strings that are new within `near` bytes, the percentage that is no news."""
    samples = [_sample(raw.read(index), _SHORT_SHIFT, _SHORT_SPACING, near) for index in indexes]
    return _lacking(*novelties([np.concatenate(samples)]))


def _sample(stretch: Bytes, shift: int, spacing: int, near: int) -> Array:
    room = np.empty(2 * STRETCH // spacing + 1, np.uint64)
    return room[: take_fingerprints(stretch, shift, spacing, near, room)]


def _lacking(novelty: int) -> int:
    return 100 * (WHOLE - novelty) // WHOLE
