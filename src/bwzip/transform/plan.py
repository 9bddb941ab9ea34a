"""How the budget decides the size of the blocks, and with it the number of passes."""

from typing import NamedTuple, Self

from bwzip.runtime.arrays import MIB
from bwzip.runtime.scratch import CHUNK
from bwzip.transform.gaps import PIECE_MEMORY

MAX_BLOCK = 2000 * MIB  # The sorter counts in 31 bits, and renaming adds up to 1.6%.
_SORTER = MIB  # Its buckets, a thread's stack, and the rounding up to huge pages.


class Costs(NamedTuple):
    """Sixteenths of a byte of memory for each byte of a block: in the sort, and after it."""

    sort: int
    scan: int
    keep_positions: bool = False

    def merging(self, extra: int) -> Self:
        """For a payload whose merge needs `extra` bytes for each byte, beside block and gaps."""
        held = 3 + 4 * self.keep_positions
        return self._replace(scan=max(self.scan, 16 * (held + extra) + 4))


# Sort: the text, its renamed copy, the order, and bits. Scan: the BWT, its rank tables, the gaps.
BYTES = Costs(sort=106, scan=85)
# The positions stay through the scan.
POSITIONS = Costs(sort=106, scan=149, keep_positions=True)


def block_memory(size: int, threads: int, costs: Costs = BYTES) -> int:
    """The peak of one pass with a block of `size` bytes."""
    pieces = (threads + 2) * PIECE_MEMORY * min(size, CHUNK) // CHUNK
    # With the positions stay the gaps of each level at which two sides were joined.
    pieces += size * (threads - 1).bit_length() * costs.keep_positions
    return max(size * costs.sort // 16 + threads * _SORTER, size * costs.scan // 16 + pieces)


class Plan(NamedTuple):
    """Blocks are `chunks` whole chunks of the text, but for the leftmost."""

    chunks: int
    passes: int
    threads: int

    @classmethod
    def of(cls, size: int, memory: int, threads: int, costs: Costs = BYTES) -> Self:
        """Fewest passes first, then blocks of even size, which leave most room for scratch."""
        threads = max(1, min(threads, memory // (6 * PIECE_MEMORY)))
        total = -(-size // CHUNK)
        if size <= MAX_BLOCK and block_memory(size, threads, costs) <= memory:
            return cls(total, 1, threads)
        most = min(MAX_BLOCK // CHUNK, memory * 16 // costs.sort // CHUNK + 1)
        while most > 1 and block_memory(most * CHUNK, threads, costs) > memory:
            most -= 1
        passes = -(-total // most)
        return cls(-(-total // passes), passes, threads)


def memory(size: int) -> int:
    """What one thread needs to transform `size` bytes in one pass."""
    return block_memory(size, 1)


def count_passes(size: int, memory: int) -> int:
    return Plan.of(size, memory, 1).passes if size else 0
