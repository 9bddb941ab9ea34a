"""A sorted block, and what its sort can keep beside the BWT."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from bwzip.runtime.arrays import Array, Bytes, empty
from bwzip.transform._ranks import INTERVAL_SHIFT
from bwzip.transform._suffixes import find_samples

_LONGEST_INTERVAL = (1 << 31) - 1  # No block is so long, so a longer one has no other effect.


class Block(NamedTuple):
    """The suffixes that start in a block, in the order that they have in the whole text.

    `bwt` is the paper's bwt_int. It has a blank, the paper's #, where the byte before the block
    belongs; whoever needs a byte there writes it. `positions` is sa_int, and counts from the
    block's start. It is kept only on request, and comes in parts, once.
    """

    padded: Bytes
    size: int
    first: int  # The row of the block's first suffix, and so of the blank.
    last: int  # The block's last byte.
    counts: Array  # Of each byte.
    positions: Iterable[Array] | None

    @property
    def bwt(self) -> Bytes:
        return self.padded[: self.size]


def allocate_bwt(size: int, last: int) -> Bytes:
    """Return room for a BWT, padded with `last` to the end of the interval of row `size`."""
    padded = empty((size >> INTERVAL_SHIFT) + 1 << INTERVAL_SHIFT)
    padded[size:] = last
    return padded


class BlockSamples(NamedTuple):
    """Every so many positions of a block, with room for the row of each."""

    positions: range
    rows: Array

    def within(self, start: int, end: int) -> Self:
        """Those in a part of the block, counted from its start. They share the room."""
        skipped, stop = (len(range(self.positions.start, at, self.interval)) for at in (start, end))
        first = self.positions.start + skipped * self.interval - start
        return type(self)(range(first, end - start, self.interval), self.rows[skipped:stop])

    @property
    def interval(self) -> int:
        return self.positions.step

    def find_rows(self, order: Array) -> None:
        if self.positions:
            interval = min(self.interval, _LONGEST_INTERVAL)
            find_samples(order, self.positions.start, interval, self.rows)


class Wanted(NamedTuple):
    """What the sort of a block keeps of its suffix array."""

    positions: bool = False
    samples: BlockSamples | None = None

    @property
    def needs_order(self) -> bool:
        return self.positions or self.samples is not None

    def within(self, start: int, end: int) -> Self:
        return self._replace(samples=self.samples and self.samples.within(start, end))
