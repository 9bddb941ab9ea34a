"""How the budget decides the size of the blocks, and with it the number of passes.

The arrays of a pass come and go in many places, so they are reserved by the formulas here. The
tests compare those with what is really allocated.
"""

from typing import NamedTuple, Self

from bwzip.runtime.arrays import MIB
from bwzip.runtime.scratch import CHUNK

MAX_BLOCK = 2000 * MIB  # The sorter counts in 31 bits, and renaming adds up to 1.6%.

# Costs are in sixteenths of a byte of memory, for each byte of a block.
_BYTE = 16
_BITS = _BYTE // 8
_TEXT = _BWT = _BYTE  # The BWT takes the place of the renamed text.
_ORDER = 4 * _BYTE
_GAPS = 2 * _BYTE
_RANK_TABLES = 2 * _BYTE + 1  # If all 256 bytes occur.
_SORT = _TEXT + _BWT + _ORDER + 5 * _BITS  # The bits are gt bits, and what renaming adds.
_SCAN = _BWT + _RANK_TABLES + _GAPS + 2 * _BITS

_SORTER = MIB  # For each thread: the sorter's reserve, a stack, and the rounding up to huge pages.
_PART = 11 * CHUNK // 2  # A part of the tail, packed and unpacked, and its ranks.
_PARTS_PER_THREAD = 6  # A thread is worth its parts if the memory holds so many for it.
_MERGE = 6 * CHUNK  # The chunks on their way in and out.


class Costs(NamedTuple):
    """What a payload needs for each byte of a block: in the sort, and after it."""

    sort: int
    scan: int
    keep_positions: bool = False

    def merging(self, extra: int) -> Self:
        """For a payload whose merge needs `extra` bytes for each byte, beside block and gaps."""
        held = _BWT + _GAPS + _ORDER * self.keep_positions + 2 * _BITS
        return self._replace(scan=max(self.scan, held + extra * _BYTE))

    def sampling(self, interval: int) -> Self:
        """With a row for every `interval`th position. The bits have room to spare for a few."""
        rows = -(-_ORDER // interval)
        return self._replace(sort=self.sort + max(rows - _BITS, 0), scan=self.scan + rows - 1)


BYTES = Costs(_SORT, _SCAN)
POSITIONS = Costs(_SORT, _SCAN + _ORDER, keep_positions=True)


def sort_memory(size: int, threads: int, costs: Costs) -> int:
    return size * costs.sort // _BYTE + threads * _SORTER


def parts_memory(size: int, threads: int) -> int:
    """What the gap scan of a block of `size` bytes needs for the parts of the tail."""
    return (threads + 2) * _PART * min(size, CHUNK) // CHUNK


def block_memory(size: int, threads: int, costs: Costs = BYTES) -> int:
    """The peak of one pass with a block of `size` bytes."""
    parts = parts_memory(size, threads)
    # With the positions stay the gaps of each depth at which two halves were joined.
    joins = size * (threads - 1).bit_length() if costs.keep_positions else 0
    return max(sort_memory(size, threads, costs), size * costs.scan // _BYTE + parts + joins)


def merge_memory(size: int, has_positions: bool, has_tail: bool) -> int:
    """What the merge of a block of `size` bytes needs. Positions have the gaps between halves."""
    return size * (_BWT + (_ORDER + _GAPS) * has_positions + _GAPS * has_tail) // _BYTE + _MERGE


class PassPlan(NamedTuple):
    """Blocks are `chunks` whole chunks of the text, but for the leftmost."""

    chunks: int
    passes: int
    threads: int

    @classmethod
    def of(cls, size: int, memory: int, threads: int, costs: Costs = BYTES) -> Self:
        """Fewest passes first, then blocks of even size, which leave most room for scratch."""
        threads = max(1, min(threads, memory // (_PARTS_PER_THREAD * _PART)))
        total = -(-size // CHUNK)
        if size <= MAX_BLOCK and block_memory(size, threads, costs) <= memory:
            return cls(total, 1, threads)
        most = min(MAX_BLOCK // CHUNK, memory * _BYTE // costs.sort // CHUNK + 1)
        while most > 1 and block_memory(most * CHUNK, threads, costs) > memory:
            most -= 1
        passes = -(-total // most)
        return cls(-(-total // passes), passes, threads)


def memory(size: int) -> int:
    """What one thread needs to transform `size` bytes in one pass."""
    return block_memory(size, 1)


def count_passes(size: int, memory: int) -> int:
    return PassPlan.of(size, memory, 1).passes if size else 0
