"""Lets a sorter that knows nothing of the tail put a block's suffixes in their true order.

The paper (section 3, step 1) changes the sorter, to give the end of the block the rank of the tail.
Here the block is changed instead. A comparison runs into the tail only after one suffix has reached
the block's last byte, and the other has an equal byte there. The gt bit after that byte then says
which is greater. So the value of the last byte is split into two *symbols*: a low one where the
suffix after it is smaller than the tail, and a high one where it is greater. The last byte itself
gets the high one, and with nothing after it, it sorts first among those:

    byte      0  1  ...  last  last      last + 1  ...  255
    symbol    0  1  ...  last  last + 1  last + 2  ...  256

That makes 257 symbols, and the sorter takes bytes. So two neighbours share a *code*, and the codes
of all higher symbols are one less. Usually some symbol does not occur, and nothing is lost. If all
do, the rarest two neighbours share the code, and a second byte after it tells them apart.
"""

from typing import NamedTuple, Self

import numpy as np

from bwzip.runtime.arrays import Array, Bytes, allocate, empty
from bwzip.transform._suffixes import decode, drop_seconds, encode, encode_with_seconds
from bwzip.transform.sorter import sort_suffixes


class Renaming(NamedTuple):
    last: int
    shared: int  # The lower of the two symbols that share a code, and that code.
    absent: int | None  # The one of them that does not occur.
    most_seconds: int  # How many bytes may need a second one: at most a 64th of the block.

    @classmethod
    def of(cls, counts: Array, last: int) -> Self:
        """For a block with so many of each byte."""
        at_most = np.insert(counts, last, counts[last])  # For each symbol.
        rarest = int(at_most.argmin())
        if not at_most[rarest]:
            return cls(last, shared=max(rarest - 1, 0), absent=rarest, most_seconds=0)
        pairs = at_most[:-1] + at_most[1:]
        return cls(last, shared=int(pairs.argmin()), absent=None, most_seconds=int(pairs.min()))

    def sort_to_bwt(self, text: Bytes, gt_bits: Bytes, bwt: Bytes) -> int:
        """Write the block's BWT, and return the row of its blank. A symbol must be `absent`."""
        assert self.absent is not None
        encode(text, gt_bits, self.shared, bwt)
        blank = sort_suffixes(bwt, empty(len(text), np.int32), bwt)
        decode(bwt, self.absent, self.last)
        return blank

    def sort_to_order(self, text: Bytes, gt_bits: Bytes) -> Array:
        """Return the positions of the block's suffixes, in their order."""
        size = len(text) + self.most_seconds
        codes, order = empty(size), empty(size, np.int32)
        if self.absent is not None:
            encode(text, gt_bits, self.shared, codes)
            sort_suffixes(codes, order)
            return order
        is_second = allocate(size // 64 + 1, np.uint64)
        size = encode_with_seconds(text, gt_bits, self.shared, codes, is_second)
        sort_suffixes(codes[:size], order[:size])
        del codes
        in_each_word = np.bitwise_count(is_second)
        before_each_word = np.cumsum(in_each_word, dtype=np.uint32) - in_each_word
        drop_seconds(order[:size], is_second, before_each_word)
        return order[: len(text)]
