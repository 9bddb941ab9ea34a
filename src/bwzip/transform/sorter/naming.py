"""Step 1: name the LMS substrings. Three ways give the same names, and differ in time and room.

Each finds the `count` LMS positions at the end of `order`, and leaves the reduced text there.
"""

import sys
from typing import NamedTuple

from bwzip.runtime.arrays import Array, Bytes
from bwzip.transform.sorter import _hashing, _lms, _substrings
from bwzip.transform.sorter._induce import Leave, induce
from bwzip.transform.sorter.buckets import SymbolBuckets
from bwzip.transform.sorter.room import NoRoomError, as_words, larger

# Entries of `order` for each distinct substring: two to list it, and four in the hash table, which
# is then at most three quarters full.
_ROOM_TO_HASH = 6


class Distinct(NamedTuple):
    """The first occurrence of each LMS substring, in the order of the text, and its name."""

    substrings: Array  # Rows of a position and a length.
    names: Array


def by_hashing(text: Bytes, count: int, order: Array, reserve: Array) -> Distinct:
    """For bytes, whose LMS substrings mostly repeat: find the distinct ones, and sort only those.

    The result lies at the front of `order` or of `reserve`. Too many raise `NoRoomError`.
    """
    room, reduced = larger(order[:-count], reserve), order[-count:]
    most = len(room) // _ROOM_TO_HASH
    substrings = room[: 2 * most].reshape(-1, 2)
    found = _hashing.number_distinct(text, reduced, substrings, as_words(room[2 * most :]))
    if not found:
        raise NoRoomError
    distinct = Distinct(substrings[:found], room[2 * found : 3 * found])
    keys = _sorted_keys(text, 256, distinct.substrings, as_words(room[3 * found :]))
    _substrings.write_names(keys, distinct.names)
    _substrings.translate(reduced, distinct.names)
    return distinct


def by_sorting(text: Array, symbols: int, count: int, order: Array, room: Array) -> int | None:
    """For a reduced text, where most differ: sort them all. Return the number of names."""
    words = as_words(room)
    if len(words) < count:
        return None
    substrings = order[: 2 * count].reshape(-1, 2)
    _lms.list_substrings(len(text), count, order)
    keys = _sorted_keys(text, symbols, substrings, words)
    return _substrings.write_names(keys, order[-count:])


def by_inducing(text: Array, symbols: int, order: Array, room: Array) -> int:
    """The textbook's way, which is slower but needs only buckets. Return the number of names.

    The scans of step 3 sort the LMS substrings if they start from the positions in any order.
    """
    buckets = SymbolBuckets.of(text, symbols, room)
    buckets.counters[:] = buckets.starts[1:]
    _lms.place_unsorted(text, buckets.counters, order)
    induce(text, buckets.starts, buckets.counters, order, Leave.LMS_POSITIONS)
    return _lms.name_sorted(text, order)


def _sorted_keys(text: Array, symbols: int, substrings: Array, words: Array) -> Array:
    """Sort a list of LMS substrings, in `words`. `_substrings.pyx` describes the result."""
    keys = words[: len(substrings)]
    _substrings.make_keys(text, symbols, substrings, keys)
    keys.sort()
    _substrings.settle_ties(text, symbols, substrings, keys, sys.maxsize)  # They hardly overlap.
    return keys
