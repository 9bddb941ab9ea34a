"""Step 3 for a BWT, on an abridged text that stays in the cache.

From each LMS position the scans walk backwards through the substring that ends there, and they
miss the cache at every step. But a BWT needs only the bytes on the way, which are the same in every
occurrence of that substring. So the scans may as well walk through its first occurrence, and the
text can be abridged to those: a twentieth of it, for prose.

Which substring ends at each LMS position, in the order of their suffixes, is just what the BWT of
the reduced text says. Only the byte before a substring differs between its occurrences. It belongs
in the row of an LMS suffix, and is the last but one of the substring before, so it is noted before
the scans and filled in after them.
"""

from typing import NamedTuple, Self

import numpy as np

from bwzip.runtime.arrays import Array, Bytes
from bwzip.transform.sorter._abridged import abridge, copy_bytes_before, fill_bwt
from bwzip.transform.sorter._induce import Leave
from bwzip.transform.sorter._substrings import translate
from bwzip.transform.sorter.buckets import SymbolBuckets
from bwzip.transform.sorter.naming import Distinct

_KEPT = 4  # Entries for each name.


class Abridged(NamedTuple):
    """What is kept, while the reduced text is sorted, to abridge the text afterwards."""

    substrings: Array
    names: Array
    ends: Array  # Room for the position at which the substring of each name ends.

    @staticmethod
    def fits(distinct: Distinct, text_size: int, lms_count: int, room: Array) -> bool:
        """Whether the BWT's array holds the abridged text, and the room can spare what is kept."""
        positions, lengths = distinct.substrings.T
        size = int(positions[0]) + int(lengths.sum(dtype=np.int64)) + len(lengths)
        # The reduced text needs its buckets, and two entries for each of its own LMS positions,
        # which are about a third. If the room is too small for that anyway, it keeps nearly all.
        for_next_level = min(lms_count * 7 // 10, len(room) * 7 // 8)
        needed = max(SymbolBuckets.room_for(len(lengths)), for_next_level)
        return size + lms_count <= text_size and _KEPT * len(lengths) + needed <= len(room)

    @classmethod
    def keep(cls, distinct: Distinct, room: Array) -> tuple[Self, Array]:
        """Move the substrings out of the way of the reduced text's order. Return the other room."""
        count = len(distinct.names)
        rest, kept = room[: -_KEPT * count], room[-_KEPT * count :]
        substrings, names, ends = kept[: 2 * count], kept[2 * count : -count], kept[-count:]
        names[:] = distinct.names  # First, since the copy of the substrings may cover them.
        substrings[:] = distinct.substrings.reshape(-1)
        return cls(substrings.reshape(-1, 2), names, ends), rest

    def induce_bwt(
        self, text: Bytes, lms_counts: Array, first_lms_row: int, order: Array, bwt: Bytes
    ) -> int:
        """Write the BWT, and return the row of the first suffix.

        `order` begins with the BWT of the reduced text, whose first suffix has `first_lms_row`.
        Until the end, `bwt` holds the abridged text and then the bytes before the LMS positions.
        """
        count, first_lms = int(lms_counts.sum()), int(self.substrings[0, 0])
        buckets = SymbolBuckets.of(text, 256, np.empty(SymbolBuckets.room_for(256), np.int32))
        buckets.counters[:] = lms_counts
        abridged = bwt[: abridge(text, self.substrings, self.names, bwt, self.ends)]
        positions = order[:count]
        translate(positions, self.ends)
        positions[first_lms_row] = first_lms
        copy_bytes_before(abridged, positions, bwt[-count:])
        first_row = buckets.induce_all(abridged, count, order, Leave.SYMBOLS_BEFORE)
        fill_bwt(order, count, bwt)
        return first_row
