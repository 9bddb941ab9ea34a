"""The buckets of a text, and step 3: from the order of the LMS suffixes to that of all."""

from typing import NamedTuple, Self

import numpy as np

from bwzip.native.counts import count_bytes
from bwzip.runtime.arrays import Array
from bwzip.transform.sorter._induce import Leave, induce
from bwzip.transform.sorter._lms import find_buckets, place_sorted


class SymbolBuckets(NamedTuple):
    starts: Array  # The first row of each symbol, and then the number of rows.
    counters: Array  # Working space, with an entry for each symbol.

    @staticmethod
    def room_for(symbols: int) -> int:
        return 2 * symbols + 1

    @classmethod
    def of(cls, text: Array, symbols: int, room: Array) -> Self:
        starts, counters = room[: symbols + 1], room[symbols + 1 : cls.room_for(symbols)]
        if text.dtype == np.uint8:
            starts[0], starts[1:] = 0, count_bytes(text).cumsum()
        else:
            find_buckets(text, starts)
        return cls(starts, counters)

    def induce_all(self, text: Array, lms_count: int, order: Array, leave: Leave) -> int:
        """Sort all suffixes, and return the row of the first.

        `order` begins with the sorted LMS positions, and `counters` says how many each bucket has.
        """
        place_sorted(lms_count, self.counters, self.starts, order)
        return induce(text, self.starts, self.counters, order, leave)
