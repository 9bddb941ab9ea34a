"""The three steps, for a block's bytes and for each reduced text below it.

A text of n symbols has at most n / 2 LMS positions, say m. So its own `order` can hold the next:

    | order of the reduced text: m | room | reduced text: m |
"""

import numpy as np

from bwzip.runtime.arrays import Array, Bytes
from bwzip.transform.sorter import base, naming
from bwzip.transform.sorter._induce import Leave
from bwzip.transform.sorter._lms import count_at, invert, list_lms
from bwzip.transform.sorter._substrings import translate
from bwzip.transform.sorter.abridged import Abridged
from bwzip.transform.sorter.buckets import SymbolBuckets
from bwzip.transform.sorter.room import NoRoomError, larger, reserve_for


def sort_bytes(text: Bytes, order: Array, bwt: Bytes | None) -> int:
    """As `sort_suffixes`, for two bytes or more. May raise `NoRoomError`."""
    reserve = reserve_for(len(text))
    if count := list_lms(text, order):
        reduced, reduced_order, room = _layout(order, count, reserve)
        lms_counts = np.empty(256, np.int32)
        count_at(text, reduced, lms_counts)
        distinct = naming.by_hashing(text, count, order, reserve)
        names = len(distinct.names)
        if bwt is not None and Abridged.fits(distinct, len(text), count, room):
            abridged, room = Abridged.keep(distinct, room)
            first_row = _sort_reduced(reduced, names, reduced_order, room, Leave.SYMBOLS_BEFORE)
            return abridged.induce_bwt(text, lms_counts, first_row, order, bwt)
        _sort_reduced(reduced, names, reduced_order, room, Leave.POSITIONS)
    if bwt is None:
        return _induce_from_reduced(text, 256, order, reserve, Leave.POSITIONS)
    first_row = _induce_from_reduced(text, 256, order, reserve, Leave.SYMBOLS_BEFORE)
    np.copyto(bwt, order, casting="unsafe")
    return first_row


def _sort_reduced(text: Array, symbols: int, order: Array, room: Array, leave: Leave) -> int:
    """Sort a text that has all names below `symbols`. Return the row of its first suffix."""
    if symbols == len(text):
        invert(text, order)
        return _finish_at_bottom(text, order, leave)
    if base.sort_by_comparing(text, symbols, order):
        return _finish_at_bottom(text, order, leave)
    if len(room) < SymbolBuckets.room_for(symbols):
        raise NoRoomError
    if count := list_lms(text, order):
        names = naming.by_sorting(text, symbols, count, order, room)
        names = names or naming.by_inducing(text, symbols, order, room)
        reduced, reduced_order, inner_room = _layout(order, count, room)
        _sort_reduced(reduced, names, reduced_order, inner_room, Leave.POSITIONS)
    return _induce_from_reduced(text, symbols, order, room, leave)


def _layout(order: Array, count: int, outer_room: Array) -> tuple[Array, Array, Array]:
    """Return the places of a reduced text of `count` names, of its order, and of its room."""
    start = len(order) - count
    return order[start:], order[:count], larger(order[count:start], outer_room)


def _induce_from_reduced(text: Array, symbols: int, order: Array, room: Array, leave: Leave) -> int:
    """Step 3, once `order` begins with the suffix array of the reduced text."""
    count = list_lms(text, order)
    positions = order[len(order) - count :]
    translate(order[:count], positions)
    buckets = SymbolBuckets.of(text, symbols, room)
    count_at(text, positions, buckets.counters)
    return buckets.induce_all(text, count, order, leave)


def _finish_at_bottom(text: Array, order: Array, leave: Leave) -> int:
    """Turn a suffix array into what the scans would have left. Return the row of position 0."""
    first_row = int(order.argmin())
    if leave == Leave.SYMBOLS_BEFORE:
        order -= 1
        order[first_row] = 0
        translate(order, text)
    return first_row
