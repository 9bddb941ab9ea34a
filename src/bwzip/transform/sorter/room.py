"""Room for working arrays: ranges of int32 that nothing else needs for the moment."""

import numpy as np

from bwzip.runtime.arrays import KIB, Array, empty

# In entries. Where every second position is LMS, as in UTF-16, the suffix array has no room at all.
RESERVE = 128 * KIB


class NoRoomError(Exception):
    """A text has too many distinct LMS substrings. Neither it nor the BWT has been written to."""


def reserve_for(size: int) -> Array:
    """The room with which the sort of `size` bytes begins."""
    return empty(min(4 * size + KIB, RESERVE), np.int32)


def larger(one: Array, other: Array) -> Array:
    return one if len(one) >= len(other) else other


def as_words(room: Array) -> Array:
    """View all of the room but at most two entries as aligned uint64."""
    room = room[room.__array_interface__["data"][0] // room.itemsize % 2 :]
    return room[: len(room) // 2 * 2].view(np.uint64)
