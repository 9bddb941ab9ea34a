"""A sorted block."""

from collections.abc import Iterable
from typing import NamedTuple

from bwzip.runtime.arrays import Array, Bytes, empty

PAGE_SHIFT = 8  # Smaller pages make a rank quicker, and its tables larger.


class Block(NamedTuple):
    """The suffixes that start in a block, in the order that they have in the whole text.

    The block's BWT has a hole in row `first`, that of its first suffix. Whoever needs a byte there
    writes it. `positions` count from the block's start. They are kept only on request, and come in
    pieces, once.
    """

    padded: Bytes
    size: int
    first: int
    last: int
    counts: Array
    positions: Iterable[Array] | None

    @property
    def bwt(self) -> Bytes:
        return self.padded[: self.size]


def allocate_bwt(size: int, last: int) -> Bytes:
    """Return room for a BWT, padded with its last byte to the end of the page of row `size`."""
    padded = empty((size >> PAGE_SHIFT) + 1 << PAGE_SHIFT)
    padded[size:] = last
    return padded
