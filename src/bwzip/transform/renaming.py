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
do, the rarest two neighbours share the code, and a second byte after it tells them apart. As
second bytes serve the two rarest of the other codes.
"""

from typing import NamedTuple, Self

import numpy as np

from bwzip.native.counts import count_bytes, smaller
from bwzip.runtime.arrays import Array, Bytes, allocate, empty
from bwzip.transform._suffixes import (
    decode,
    drop_second_rows,
    drop_seconds,
    encode,
    encode_with_seconds,
)
from bwzip.transform.block import allocate_bwt
from bwzip.transform.sorter import sort_suffixes


class Renaming(NamedTuple):
    last: int
    shared: int  # The lower of the two symbols that share a code, and that code.
    absent: int | None  # The one of them that does not occur.
    most_seconds: int  # How many bytes may need a second one: at most a 64th of the block.
    second_codes: Bytes  # The second byte of the lower symbol, and the greater one of the higher.

    @classmethod
    def of(cls, counts: Array, last: int) -> Self:
        """For a block with so many of each byte."""
        at_most = np.insert(counts, last, counts[last])  # For each symbol.
        rarest = int(at_most.argmin())
        if not at_most[rarest]:
            shared = max(rarest - 1, 0)
            return cls(last, shared, absent=rarest, most_seconds=0, second_codes=empty(0))
        pairs = at_most[:-1] + at_most[1:]
        shared = int(pairs.argmin())
        by_rarity = np.delete(at_most, shared).argsort()  # The codes.
        second_codes = np.sort(by_rarity[by_rarity != shared][:2]).astype(np.uint8)
        return cls(last, shared, None, int(pairs.min()), second_codes)

    def sort_to_bwt(self, text: Bytes, gt_bits: Bytes) -> tuple[Bytes, int]:
        """Return the block's BWT, as `allocate_bwt` pads it, and the row of its blank."""
        if self.absent is None:
            return self._sort_to_bwt_with_seconds(text, gt_bits)
        padded = allocate_bwt(len(text), self.last)
        bwt = padded[: len(text)]
        encode(text, gt_bits, self.shared, bwt)
        blank = sort_suffixes(bwt, empty(len(text), np.int32), bwt)
        decode(bwt, self.absent, self.last)
        return padded, blank

    def sort_to_order(self, text: Bytes, gt_bits: Bytes) -> Array:
        """Return the positions of the block's suffixes, in their order."""
        if self.absent is not None:
            codes, order = empty(len(text)), empty(len(text), np.int32)
            encode(text, gt_bits, self.shared, codes)
            sort_suffixes(codes, order)
            return order
        codes, is_second = self._encode_with_seconds(text, gt_bits)
        order = empty(len(codes), np.int32)
        sort_suffixes(codes, order)
        del codes
        in_each_word = np.bitwise_count(is_second)
        before_each_word = np.cumsum(in_each_word, dtype=np.uint32) - in_each_word
        drop_seconds(order, is_second, before_each_word)
        return order[: len(text)]

    def _sort_to_bwt_with_seconds(self, text: Bytes, gt_bits: Bytes) -> tuple[Bytes, int]:
        codes = self._encode_with_seconds(text, gt_bits)[0]
        # The last suffix is the first of its bucket, and no entry of the BWT leads to it.
        first_rows = smaller(count_bytes(codes))[self.second_codes]
        first_rows += self.second_codes == codes[-1]
        blank = sort_suffixes(codes, empty(len(codes), np.int32), codes)
        codes[blank] = min({0, 1, 2, 3} - {self.shared, *self.second_codes.tolist()})
        padded = allocate_bwt(len(text), self.last)
        return padded, drop_second_rows(
            codes, blank, self.shared, self.second_codes, first_rows, self.last, padded
        )

    def _encode_with_seconds(self, text: Bytes, gt_bits: Bytes) -> tuple[Bytes, Array]:
        """Return the codes, and a bit for each that is set if it is a second byte."""
        codes = empty(len(text) + self.most_seconds)
        is_second = allocate(len(codes) // 64 + 1, np.uint64)
        size = encode_with_seconds(text, gt_bits, self.shared, self.second_codes, codes, is_second)
        return codes[:size], is_second
